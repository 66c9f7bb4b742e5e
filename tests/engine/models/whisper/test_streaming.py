import re
from dataclasses import replace

import numpy as np
import pytest

from ownvoice.models.tokens.recognition import Recognition
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.synthesis import speak
from speech import RATE, SENTENCES, says, silence


@pytest.fixture
def model(tiny):
    tiny.recognition.second_tries.clear()
    return tiny


def stopping(monkeypatch, kept, *, always=False):
    """Make the stand-ins end the text after some words. Returns each pass's kind."""
    recognize, passes = Recognition.run, []

    def stopped(self, *arguments):
        passes.append("short" if self.network.stand_ins.layouts else "full")
        found = recognize(self, *arguments)
        if passes[-1] == "full" and not always:
            return found
        best = replace(found.best, tokens=found.best.tokens[:kept])
        return found._replace(best=best, words=found.words[:kept])

    monkeypatch.setattr(Recognition, "run", stopped)
    return passes


@pytest.mark.parametrize("kept", [0, 1, 3])
def test_speech_that_no_word_covers_gets_the_full_window(model, monkeypatch, kept):
    passes = stopping(monkeypatch, kept)
    assert says(model.listener()(speak(SENTENCES[0])).text, SENTENCES[0])
    assert passes == ["short", "full"]
    assert model.recognition.second_tries == {"uncovered speech": 1}


def test_a_growing_utterance_gets_the_full_window_in_vain_only_once(model, monkeypatch):
    passes, listener = stopping(monkeypatch, 0, always=True), model.listener()
    samples = speak(SENTENCES[0])
    assert [listener(samples[:end]).text for end in (-RATE // 2, -RATE // 4, None)] == [""] * 3
    assert passes.count("full") == 1


def test_plain_speech_with_pauses_is_recognised_once(model):
    samples = np.concatenate([speak(SENTENCES[0]), silence(1.2), speak(SENTENCES[1])])
    assert says(model.listener()(samples).text, " ".join(SENTENCES[:2]))
    assert not model.recognition.second_tries


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "word", "times", "after"),
    [
        ("The code is seven,", "zero", 8, "four, please write it down."),
        ("My brother said", "no", 10, "and then he opened the door."),
        ("They shouted", "stop", 12, "but the driver did not hear them."),
    ],
)
def test_a_repetition_keeps_about_its_length_and_what_follows(model, before, word, times, after):
    heard = model.listener(10)(speak(f"{before} {f'{word}, ' * times}{after}"))
    assert says(" ".join(heard.text.split()[-3:]), " ".join(after.split()[-3:]))
    assert abs(len(re.findall(rf"(?i)\b({word}|0)\b", heard.text)) - times) <= 4
    starts = [each.start for each in heard.words]
    assert starts == sorted(starts)
    assert starts[0] >= 10


@pytest.mark.parametrize("end_score", [None, -0.1], ids=["endless", "ending"])
def test_a_loop_that_nobody_said_goes_and_the_speech_after_it_stays(model, monkeypatch, end_score):
    samples, recognize = np.concatenate([*map(speak, SENTENCES[:2])]), Recognition.run

    def looping(self, cepstra, *arguments):
        found = recognize(self, cepstra, *arguments)
        if len(cepstra) < len(samples) // 160:
            return found
        loop = replace(
            found.best, tokens=found.best.tokens[:2] * 12, end_score=end_score, repeats=True
        )
        assert not loop.teachable
        return found._replace(best=loop, words=found.words[:2] * 12)

    monkeypatch.setattr(Recognition, "run", looping)
    assert says(model.listener()(samples).text, " ".join(SENTENCES[:2]))
    assert model.recognition.second_tries == {"repetition": 1}


def test_a_word_with_no_silence_before_it_keeps_its_first_sound_and_its_time(model):
    right = 0
    for word in ("five", "six", "seven", "three", "zero", "yes", "stop", "Peter"):
        samples = speak(f"{word}.")
        loud = np.flatnonzero(abs(samples) > 0.05)
        heard = transcribe(model, [samples[loud[0] : loud[-1]]])
        right += says(heard.text, word)
        assert all(each.start < 0.2 for each in heard.words[:1])
    assert right >= 6
