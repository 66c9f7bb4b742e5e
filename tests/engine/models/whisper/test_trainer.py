from dataclasses import replace

import numpy as np
import pytest

from ownvoice.frontend.augmentation import Augmentation
from ownvoice.models.adapters import identity, sites_of
from ownvoice.models.examples import Label, SparsePosteriors, TrainingExample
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


def test_a_text_is_seldom_trained_on_once_it_is_right(tiny):
    trainer, features = tiny.trainer(Recipe()), tiny.features(speak("Open the door."))
    adapters, _ = trainer.prepare({}, [])

    def is_mostly_taken(example):
        return sum(map(len, trainer.batches([example] * 40, np.random.default_rng(0))[1])) > 20

    def needs(text, trust=1):
        found = tiny.align(features, text, trusted=True)
        flat = SparsePosteriors.of(np.zeros_like(found.log_posteriors))  # as if it had been lost
        label = Label(found.units, np.full(len(found.units), trust), flat)
        example = TrainingExample(features, label)
        before = is_mostly_taken(example)
        trainer.gradient(adapters, example, flat.dense())
        return before, is_mostly_taken(example)

    assert needs("Open the door.") == (True, False)
    assert needs("Oak and adore.") == (True, True)
    assert needs("Open the door.", trust=0.9) == (True, True)


def test_a_stored_version_of_a_higher_rank_takes_steps_of_the_usual_size(tiny):
    usual, rates = tiny.trainer(Recipe()).prepare({}, [])
    wide = [replace(each, rank=3 * each.rank) for each in sites_of(usual) if each.rank]
    _, slower = tiny.trainer(Recipe()).prepare(identity(wide, np.random.default_rng(0)), [])
    assert {round(rates[n] / slower[n]) for n in rates if n.endswith("in/up")} == {3}
