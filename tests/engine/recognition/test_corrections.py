import numpy as np
import pytest

from ownvoice import Final, OwnvoiceError
from ownvoice.dictation.commands.modes import Mode
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.sessions.files import session_folders
from ownvoice.profiles.store.versions import Report
from ownvoice.recognition.corrections import Corrections, meant_by
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from scripted import Scripted
from speech import SENTENCES, chunks, talk

MISHEARD = "Please close the widow before you leave."


@pytest.fixture
def personal(tiny, monkeypatch):
    monkeypatch.setattr("ownvoice.profiles.adapted.open_model", lambda *_, **__: tiny)
    return AdaptedModel("me", create=True, model="tiny")


def stored(personal, said, heard):
    return personal.store(Utterance(speak(said), final=Final(heard), written=heard))


def test_an_undo_leaves_neither_the_text_nor_its_words_nor_a_version_that_knows_it(personal):
    heard, profile = "Call Ragnall today.", personal.profile
    number = stored(personal, "Call Ragnhild today.", heard)
    audio, live = profile.utterances.samples(number), ProfileService(personal, None, record=False)
    corrections = Corrections(live)
    assert (
        corrections.consider("Call Ragnhild today.", number).summary == "“Ragnhild”, not “Ragnall”"
    )
    assert corrections.consider("Call Ragnhild today.", number) is None
    assert profile.utterances.lexicon() == ["Ragnhild"]
    profile.versions.add({}, 0, Report(last_utterance=number))
    corrections.undo()
    found = profile.utterances.find(number)
    assert (found.source, found.text, found.heard) == ("heard", "", heard)
    assert (profile.utterances.lexicon(), profile.versions.all()) == ([], [])
    assert np.array_equal(profile.utterances.samples(number), audio)
    with pytest.raises(OwnvoiceError, match="no correction to undo"):
        corrections.undo()
    corrections.consider("Call Ragnhild today.", number)
    corrections.consider(heard, number)  # the user has put it back
    assert profile.utterances.find(number).source == "heard"
    corrections.give("Ring Ragnall today.", number, force=True)  # which the audio would not bear
    corrections.consider("Ring Ragnhild today.", number)
    assert profile.utterances.find(number).text == "Ring Ragnhild today."
    live.close(finish=False)


@pytest.mark.parametrize(
    ("said", "heard", "parts"),
    [
        (SENTENCES[0], MISHEARD, ["widow", "window"]),
        (SENTENCES[0], "Please close the win do before you leave.", ["Win do", "window"]),
        (SENTENCES[0], "Please close you window before you leave.", ["you", "the"]),
        (SENTENCES[0], MISHEARD, ["Please close the window", "before you leave."]),
        ("Call Ragnhild.", "Call Ragnall.", ["Call", "Ragnhild."]),
        ("Call Ragnhild.", "Call Ragnall.", ["Ragnall", "Ragnhild"]),
    ],
)
def test_two_words_are_the_wrong_and_the_right_one_or_else_the_whole(personal, said, heard, parts):
    stored(personal, said, heard)
    assert meant_by(personal, parts, None)[0] == said


def hear(dictation, text, start=0):
    heard = Utterance(np.zeros(1), final=Final(text), start=start, language="en")
    return dictation.handle(heard, Scripted())


def test_commands_are_whole_utterances_and_nothing_is_written_during_sleep():
    dictation = Dictation(on_desktop=True, replacements=lambda: {"wakey": "start listening"})
    said = [
        "Two.",
        "Stop listening to him.",
        "Stop listening.",
        "Correct that.",
        "Wakey!",
        "Cancel.",
    ]
    events = [hear(dictation, text, start) for start, text in enumerate(said)]
    assert [getattr(each, "name", None) for each in events] == [
        None,
        None,
        "sleep",
        "",
        "wake",
        None,
    ]
    dictation.enter(Mode.CHOOSING)
    said = ["Number two.", "3", "Too.", "Cancel.", "I have two dogs."]
    assert [hear(dictation, text).name for text in said] == ["2", "3", "2", "cancel", ""]
    assert hear(Dictation(), "Stop listening.").command == "sleep"


def test_a_text_is_retyped_only_as_it_was_written_and_only_at_an_untouched_cursor():
    touches = [0]
    dictation = Dictation(touched=lambda: touches[0])
    hear(dictation, "One.", 1), hear(dictation, "Call Sam now.", 2)
    dictation.editor.identify(1, 1), dictation.editor.identify(2, 2)
    assert dictation.correct(1, "On.", "Won.") is None
    assert dictation.correct(2, "Call Sam now.", "Call Pam now.").edit == (8, "Pam now.", 0, 0)
    assert not dictation.can_revise(2)  # or a later pause would have it recognised again
    assert dictation.editor.scratch().edit == (len(" Call Pam now."), "", 0, 0)
    hear(dictation, "Call Pam now.", 2)
    dictation.editor.identify(2, 2)
    touches[0] += 1
    assert dictation.correct(2, "Call Pam now.", "Call Tam now.") is None


def test_what_is_overheard_during_sleep_is_stored_nowhere(personal):
    live = ProfileService(personal, None, record=True)
    live.learns = True  # without a learner's process
    (dictation := Dictation(on_desktop=True)).asleep = True
    with DictationStream(live, dictation) as recognizer:
        for samples in chunks(talk([SENTENCES[0], "Start listening.", SENTENCES[1]], 1), [8000]):
            recognizer.push(samples)
    (session,) = session_folders()
    assert [each.heard for each in personal.profile.utterances.all(textless=True)] == [SENTENCES[1]]
    assert (session / "audio.wav").stat().st_size < 2 * (len(speak(SENTENCES[1])) + 16_000)


def test_a_model_that_cannot_learn_takes_corrections_without_a_learner(monkeypatch, cli):
    monkeypatch.setattr("ownvoice.profiles.adapted.open_model", lambda *_, **__: Scripted())
    personal = AdaptedModel("me", create=True, model="scripted")
    number = personal.store(Utterance(np.ones(9), final=Final("Call Sam.")))
    cli("correct", "Call Pam.", "--profile", "me")
    assert personal.profile.utterances.find(number).text == "Call Pam."
