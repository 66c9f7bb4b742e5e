import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ownvoice.audio.endpoints import Endpointer
from ownvoice_benchmarks.synthesis import speak
from speech import RATE, SENTENCES, chunks, silence, talk


def cut(pieces):
    endpointer = Endpointer()
    return [u for piece in pieces for u in endpointer.push(piece)] + endpointer.finish()


def test_each_sentence_is_one_utterance_with_all_of_its_sound():
    audio = np.concatenate([silence(2), talk(SENTENCES)])
    utterances = cut([audio])
    assert len(utterances) == len(SENTENCES)
    outside = audio.copy()
    for utterance in utterances:
        np.testing.assert_array_equal(utterance.samples, audio[utterance.start : utterance.end])
        outside[utterance.start : utterance.end] = 0
    assert abs(outside).max() < 0.01


@pytest.mark.slow
@given(st.lists(st.integers(100, 30_000), min_size=1, max_size=5))
def test_chunking_does_not_move_the_cuts(sizes):
    audio = talk(SENTENCES[:2])
    spans = [[(u.start, u.end) for u in cut(pieces)] for pieces in ([audio], chunks(audio, sizes))]
    assert spans[0] == spans[1]


def test_silence_and_noise_are_no_utterances():
    noise = np.random.default_rng(0).normal(0, 0.05, 5 * RATE).astype(np.float32)
    assert cut([silence(3), noise]) == []


def test_speech_without_a_pause_is_cut_to_fit_with_nothing_lost_or_doubled():
    sentence = np.trim_zeros(speak(SENTENCES[0]))[800:-2400]
    audio = np.tile(sentence, 30)
    utterances = cut([audio])
    assert len(utterances) > 1
    assert max(len(u.samples) for u in utterances) < 30 * RATE
    np.testing.assert_array_equal(
        np.concatenate([u.samples for u in utterances])[: len(audio)], audio
    )


def test_a_breath_late_in_a_long_sentence_does_not_end_it():
    sentence = np.trim_zeros(speak(SENTENCES[0]))[800:-2400]
    audio = np.concatenate([sentence, silence(0.45)] * (22 * RATE // (len(sentence) + RATE // 2)))
    assert len(cut([audio])) == 1
