import numpy as np
import pytest

from ownvoice.graph.runtime import Session
from ownvoice.recognition.files import transcribe_all
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says, silence

SAID = [*SENTENCES, "Yes.", " ".join(SENTENCES[:2])]


@pytest.fixture
def runs(monkeypatch):
    """The number of utterances in each run of a decoder."""
    run, counts = Session.run, []

    def counting(self, inputs):
        counts.extend([len(inputs["tokens"]) // len(inputs["mask"])] if "mask" in inputs else [])
        return run(self, inputs)

    monkeypatch.setattr(Session, "run", counting)
    return counts


def test_utterances_decoded_together_get_the_words_that_each_gets_alone(tiny_float, runs):
    speech = [(speak(text), float(start_s)) for start_s, text in enumerate(SAID)]
    alone = [tiny_float.listener(start_s)(samples) for samples, start_s in speech]
    steps = len(runs)
    for one, other in zip(alone, tiny_float.recognize_all(speech), strict=True):
        assert [(w.text, w.start, w.end) for w in one.words] == [
            (w.text, w.start, w.end) for w in other.words
        ]
        confidences = ([word.confidence for word in each.words] for each in (one, other))
        np.testing.assert_allclose(*confidences, atol=0.005)
    assert max(runs[steps:]) == len(SAID)
    assert len(runs) - steps < steps / 2


def test_a_decoder_of_an_earlier_bundle_takes_one_utterance_at_a_time(tiny, runs, monkeypatch):
    monkeypatch.setitem(tiny.network.session("decoder").shapes, "audio_keys_0", [6, 64, "audio"])
    found = tiny.recognize_all([(speak(text), 0) for text in SENTENCES[:2]])
    assert all(map(says, (each.text for each in found), SENTENCES))
    assert set(runs) == {1}


@pytest.mark.parametrize("workers", [1, 2])
def test_each_recording_gets_its_own_text_in_order(tiny, workers, monkeypatch):
    monkeypatch.setattr(type(tiny), "batch_s", 4)
    long = [speak(SENTENCES[1]), silence(3), speak(SENTENCES[2])]
    recordings = [[speak(SENTENCES[0])], [], long, [silence(1)], [speak(SENTENCES[3])]]
    first, empty, second, quiet, last = transcribe_all(tiny, recordings, workers)
    assert says(first.text, SENTENCES[0]) and says(last.text, SENTENCES[3])
    assert says(second.text, " ".join(SENTENCES[1:3]))
    assert second.words[-1].start > 5
    assert empty.text == quiet.text == ""
