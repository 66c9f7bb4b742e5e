from dataclasses import replace

import numpy as np
import pytest

from ownvoice.frontend.augmentation import Augmentation
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.recipe import Recipe
from ownvoice_benchmarks.synthesis import speak

NOTHING = Augmentation(0, 0, 0, 0, 0, 0, 0, 0)


@pytest.mark.parametrize(
    "change", [{"noise_chance": 1}, {"echo_chance": 1}, {"band_masks": 9, "widest_band_mask": 12}]
)
def test_only_speech_with_a_guessed_text_is_heard_through_another_channel(tiny, change):
    features = tiny.features(speak("Open the door."))

    def heard(augmentation, trust):
        example = TrainingExample(features, Label([0], np.array([trust]), None))
        trainer = tiny.trainer(Recipe(augmentation=augmentation))
        return next(trainer.batches([example], np.random.default_rng(0))[1])[0].features

    channel, plain = replace(NOTHING, **change), heard(NOTHING, 1)
    assert np.array_equal(heard(channel, 1), plain)
    assert not np.array_equal(heard(channel, 0.9), plain)
    assert len(heard(Augmentation(), 1)) != len(plain)
