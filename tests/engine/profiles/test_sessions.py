import numpy as np

from ownvoice import Final
from ownvoice.audio.files import read_file
from ownvoice.profiles.sessions.events import log_event
from ownvoice.profiles.sessions.files import SessionRecorder, read_session
from ownvoice.utterance import Utterance

STREAM = np.arange(9000, dtype=np.float32) / 32768


def span(start, end):
    return Utterance(STREAM[start:end], start=start)


def test_a_session_returns_each_utterance_and_the_one_that_a_crash_cut_short():
    recorder = SessionRecorder("p", "tiny")
    recorder.keep(span(1000, 3000))
    recorder.add(span(1000, 2500), Final("one", utterance=1), 0)  # cut before what was kept
    recorder.add(span(2500, 4000), Final("two", utterance=2), 0)
    with (recorder.folder / "events.jsonl").open("a") as events:
        events.write('{"type": "utter')
    log_event(recorder.name, "correction", utterance=2, text="too")
    recorder.keep(span(7000, 8000))
    recorded = list(read_session(recorder.folder))
    assert [(each.final.text, each.text) for each in recorded] == [
        ("one", ""),
        ("two", "too"),
        ("", ""),
    ]
    for each, (start, end) in zip(
        recorded, [(1000, 2500), (2500, 4000), (7000, 8000)], strict=True
    ):
        np.testing.assert_array_equal(each.samples, STREAM[start:end])
    assert len(read_file(recorder.folder / "audio.wav")) == 4000
