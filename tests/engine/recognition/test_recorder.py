import numpy as np
import pytest

from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.models import loading
from ownvoice.models.base import Fit
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.units import to_pcm
from scripted import Scripted, applied
from speech import SENTENCES, chunks, talk


@pytest.fixture
def dictating(monkeypatch):
    """Opens a recogniser on the profile "p", whose learner never starts."""
    monkeypatch.setattr(ProfileService, "notify", lambda self: None)

    def start(*texts, record=True, **options):
        model = Scripted(*texts)
        monkeypatch.setattr(loading, "KINDS", [lambda *_: model])
        personal = AdaptedModel("p", create=True, model="scripted")
        live = ProfileService(personal, Recipe(), record=record)
        return DictationStream(live, Dictation(**options)), personal.profile

    return start


def say(recognizer, number):
    events = [e for c in chunks(talk([SENTENCES[number]]), [4000]) for e in recognizer.push(c)]
    events += recognizer.flush()
    recognizer._live.settle()  # dictation gives its text without waiting for the disk
    return events


def stored_bytes(home):
    return b"".join(path.read_bytes() for path in home.rglob("*") if path.is_file())


def test_no_byte_is_left_of_what_was_scratched(dictating, home):
    texts = ["Kept.", "It is hunter2.", "", "Scratch that.", "Or swordfish, scratch that.", "Last."]
    recognizer, profile = dictating(*texts)
    with recognizer:
        events = say(recognizer, 0) + say(recognizer, 1)
        recognizer.correct("It is Xyzzy.")
        loud = profile.utterances.samples(events[-1].utterance)
        sound = to_pcm(loud[np.abs(loud).argmax() :][:16])
        secrets = [b"hunter2", b"Xyzzy", sound]
        assert stored_bytes(home).count(sound) >= 2
        assert all(secret in stored_bytes(home) for secret in secrets)
        events += [event for number in (2, 2, 2, 3) for event in say(recognizer, number)]
    assert applied(events) == "Kept. Last."
    assert [s for s in [*secrets, b"swordfish", b"cratch that"] if s in stored_bytes(home)] == []
    stored, (session,) = profile.utterances.all(textless=True), session_folders()
    assert [each.heard for each in stored] == ["Kept.", "Last."]
    samples = [profile.utterances.samples(each.id) for each in stored]
    assert (session / "audio.wav").read_bytes()[44:] == to_pcm(np.concatenate(samples))
    assert [len(each.samples) for each in read_session(session)] == [*map(len, samples)]


def test_what_stays_in_another_window_stays_on_the_disk(dictating):
    window = ["mail"]
    recognizer, profile = dictating(
        "One.", "Two.", "Scratch that. Scratch that.", place=window.copy
    )
    with recognizer:
        say(recognizer, 0)
        window[0] = "chat"
        assert applied(say(recognizer, 1) + say(recognizer, 2)) == ""
    assert [each.heard for each in profile.utterances.all()] == ["One."]


@pytest.mark.parametrize(
    ("fitting", "sources"), [(0, "correction textless"), (1, "heard correction")]
)
def test_a_correction_reaches_an_utterance_without_text_but_passes_over_a_cough(
    dictating, monkeypatch, fitting, sources
):
    recognizer, profile = dictating("One.", "")
    with recognizer:
        say(recognizer, 0), say(recognizer, 1)
        assert [each.heard for each in profile.utterances.all()] == ["One."]  # all that is learnt
        right = len(profile.utterances.samples(profile.utterances.all(textless=True)[fitting].id))
        monkeypatch.setattr(Scripted, "fit", lambda _, x, __: Fit(3 * (len(x) == right)))
        recognizer.correct("Won.")
    assert [each.source for each in profile.utterances.all(textless=True)] == sources.split()
    texts = [each.text for each in read_session(*session_folders())]
    assert texts == [""] * fitting + ["Won."]


def test_without_recording_an_utterance_without_text_goes_with_the_run(dictating):
    recognizer, profile = dictating("", record=False)
    with recognizer:
        say(recognizer, 0)
        assert len(profile.utterances.all(textless=True)) == 1
    assert (profile.utterances.all(textless=True), session_folders()) == ([], [])
