import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ownvoice
from ownvoice.audio.convert import Converter, to_samples
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.files import transcribe
from ownvoice.text.words import word_errors
from ownvoice.units import from_pcm, to_pcm
from ownvoice_benchmarks.synthesis import JOHN, speak, write_audio
from speech import COMMANDS, RATE, SENTENCES, chunks, music, says, silence, talk


def hiss(shape, level):
    return np.random.default_rng(0).normal(0, level, shape).astype(np.float32)


FAULTS = {
    "one of four channels": lambda x: hiss((len(x), 4), 1e-3) + np.outer(x, [0, 0, 1, 0]),
    "one side inverted": lambda x: np.outer(x, [1, -1]),
    "an offset": lambda x: (x + hiss(len(x), 0.01)) / 30 + 0.4,
    "very quiet": lambda x: from_pcm(to_pcm((x + hiss(len(x), 0.01)) / 400)),
    "clipped": lambda x: (x * 15).clip(-1, 1),
    "starts at once": lambda x: x[np.argmax(abs(x) > 0.01) :],
    "not numbers": lambda x: np.where(np.arange(len(x)) % 5000, x, np.nan),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_poor_input_gives_the_same_words(tiny, grammar, fault):
    assert says(
        transcribe(tiny, [to_samples(FAULTS[fault](speak(SENTENCES[0])), RATE)]).text, SENTENCES[0]
    )
    assert (
        ownvoice.open(grammar=grammar).transcribe(FAULTS[fault](speak(COMMANDS[0]))).text
        == COMMANDS[0]
    )


def test_two_people_on_a_channel_each_are_both_heard(tiny):
    left, right = talk(SENTENCES[:1], 0.3), speak(SENTENCES[1], JOHN) / 4
    stereo = np.concatenate([np.outer(left, [1, 0]), np.outer(right, [0, 1])])
    assert says(transcribe(tiny, [to_samples(stereo, RATE)]).text, " ".join(SENTENCES[:2]))


@given(
    st.lists(st.integers(1, 9000), min_size=1, max_size=4).filter(lambda sizes: sum(sizes) > 200)
)
def test_chunking_does_not_change_the_downmix(sizes):
    audio, converter = np.outer(speak(SENTENCES[0]), [1, -0.5, 0]), Converter(RATE)
    pieces = [*map(converter.push, chunks(audio, sizes)), converter.finish()]
    np.testing.assert_array_equal(np.concatenate(pieces), to_samples(audio, RATE))


def test_one_word_is_an_utterance(tiny):
    assert says(transcribe(tiny, [silence(1), speak("Yes."), silence(1)]).text, "yes")


def test_silence_noise_and_music_give_no_text_and_teach_nothing(tmp_path, cli):
    sounds = [
        silence(5),
        hiss(5 * RATE, 0.2),
        hiss(5 * RATE, 3e-4),
        music(15),
        np.full(RATE, np.nan),
    ]
    for sound in sounds:
        with ownvoice.open("p", model="tiny", partials=False) as recognizer:
            assert recognizer.push(sound) + recognizer.flush() == []
    assert Profile("p").utterances.all() == []
    assert (
        cli("transcribe", write_audio(tmp_path / "a.wav", silence(0.0001)), "--model", "tiny")
        == "\n"
    )


def test_twenty_silent_seconds_in_one_stream_cause_no_loop():
    recognizer = ownvoice.open(model="tiny", partials=False)
    audio = np.concatenate([speak(SENTENCES[0]), hiss(20 * RATE, 1e-3), speak(SENTENCES[1])])
    finals = recognizer.push(audio) + recognizer.flush()
    assert says(" ".join(each.text for each in finals), " ".join(SENTENCES[:2]))


@pytest.mark.slow
def test_speech_without_a_pause_loses_and_doubles_no_word(tiny, clips):
    texts = [each.text for each in clips]
    spoken = [each[slice(*np.flatnonzero(abs(each) > 0.01)[[0, -1]])] for each in map(speak, texts)]
    assert sum(map(len, spoken)) > 55 * RATE
    whole = transcribe(tiny, spoken).text
    assert abs(len(whole.split()) - len(" ".join(texts).split())) <= 2
    apart = " ".join(transcribe(tiny, [each]).text for each in spoken)
    assert word_errors(" ".join(texts), whole) <= word_errors(" ".join(texts), apart) + 4


@pytest.mark.slow
def test_a_long_file_takes_no_more_memory_than_a_short_one(tmp_path, grammar):
    recognizer, minute = ownvoice.open(grammar=grammar), talk(COMMANDS * 2, 3.5)
    peaks = []
    for count in (1, 8):
        path = write_audio(tmp_path / "long.wav", np.tile(minute, count))
        tracemalloc.start()
        text = recognizer.transcribe(path).text
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert text == " ".join(COMMANDS * 2 * count)
    assert peaks[1] < peaks[0] + 1e6
