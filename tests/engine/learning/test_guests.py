from dataclasses import replace

import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.audio.voices import Voice, sounds_like
from ownvoice.models.adapters import scaled
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says


def test_a_profile_knows_its_owners_voice_from_a_guests(ada, clips):
    voices = AdaptedModel(ada).profile.voices()
    assert all(sounds_like(voices, Voice.of(read_file(clip.path))) for clip in clips[14:])
    assert not any(sounds_like(voices, Voice.of(speak(sentence))) for sentence in SENTENCES)


def test_a_guest_gets_the_stock_model_where_the_owners_is_far_from_it(ada):
    personal = AdaptedModel(ada)
    versions, samples = personal.profile.versions, speak(SENTENCES[0])
    far = scaled(versions.adapters(1), 12)
    assert not says(personal.stock.merged(far).listener()(samples).text, SENTENCES[0])
    versions.add(far, 1, versions.current().report)
    assert says(personal.refresh().listener()(samples).text, SENTENCES[0])


@pytest.mark.slow
def test_the_owner_keeps_their_model_at_a_microphone_that_is_not_known(ada, clips):
    own = AdaptedModel(ada).refresh()
    unknown, heard = (
        own.with_options(replace(own.options, is_owner=lambda samples: False)),
        [read_file(c.path) for c in clips[:6]],
    )
    assert np.mean([unknown.listener()(x).text == own.listener()(x).text for x in heard]) > 0.8
