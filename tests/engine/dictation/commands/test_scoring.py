"""Commands in real audio that the model has written down wrongly, and what they teach."""

import pytest

from ownvoice import Final
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak

TEXT = "The contract was signed."


def heard(said, text, start=0):
    return Utterance(speak(said), final=Final(text), start=start, language="en")


@pytest.mark.parametrize(
    ("said", "text", "result"),
    [
        ("Delete last word.", "The lead last word.", "The contract was"),
        ("Delete contract.", "Delete contact.", "The was signed."),
        ("Replace signed with lost.", "We place sign with lost.", "The contract was lost."),
        ("Spell that, kilo india mike.", "Spell that, Kilo India like.", f"{TEXT} Kim."),
        ("Spell that, alpha sierra kilo.", "Spell that, Alpha C. R. Kilo.", f"{TEXT} Ask."),
        ("Repeat the last word.", "Repeat the last word.", f"{TEXT} Repeat the last word."),
        ("Complete the contract.", "Complete the contract.", f"{TEXT} Complete the contract."),
    ],
)
def test_the_audio_decides_whether_a_text_was_a_command(tiny, said, text, result):
    (dictation := Dictation()).show(TEXT, len(TEXT), len(TEXT))
    assert dictation.handle(heard(said, text), tiny).change.result.text == result


def test_a_long_sentence_is_not_scored(tiny, monkeypatch):
    monkeypatch.setattr(type(tiny), "closed_search", lambda *_: pytest.fail("scored"))
    (dictation := Dictation()).show(TEXT, 0, 0)
    said = "My sister bought a new car last week in the town."
    assert not dictation.is_command(heard(said, said), tiny)


def test_a_command_is_found_in_the_audio_though_its_text_is_nothing_like_it(tiny):
    (dictation := Dictation()).show(TEXT, len(TEXT), len(TEXT))
    assert dictation.handle(heard("Show numbers.", "Yeah."), tiny).command == "numbers"


@pytest.fixture
def speaker():
    """A function that hands a stream speech with its recognised text, and the profile."""
    personal = AdaptedModel("me", create=True, model="tiny")
    live = ProfileService(personal, None, record=False)
    live.learns = True  # without a learner's process
    with DictationStream(live, Dictation()) as stream:
        count = iter(range(0, 10**8, 10**5))

        def say(*texts, said=None):
            for text in texts:
                event = stream._finished(heard(said or text, text, next(count)))
                stream.lessons.settle()
                live.settle()
            return event

        yield say, personal.profile


def labels(profile):
    return {each.heard: each.text for each in profile.utterances.all() if each.text}


@pytest.mark.slow
def test_a_replacement_is_learnt_only_if_it_was_said_and_is_undone_and_redone(speaker):
    (say, profile), said = speaker, "Please close the window before you leave."
    say(wrong := said.replace("window", "widow"), said=said)
    say("Replace widow with garage.")
    assert labels(profile) == {}
    say("Select garage.", "Window.")
    assert labels(profile) == {wrong: said}
    say("Undo that.")
    assert (labels(profile), len(profile.utterances.all())) == ({}, 1)
    say("Redo that.")
    assert (labels(profile), len(profile.utterances.all())) == ({wrong: said}, 2)


@pytest.mark.slow
def test_a_spelt_word_is_in_the_glossary_until_it_is_undone(speaker):
    say, profile = speaker
    profile.glossary.add(["Tom"])
    say("Spell that K I M.", "Spell that T O M.")
    assert profile.glossary.all() == ["Kim", "Tom"]
    say("Undo that.", "Undo that.")
    assert profile.glossary.all() == ["Tom"]


@pytest.mark.slow
def test_a_misheard_command_is_a_label_unless_it_is_undone(speaker):
    say, profile = speaker
    say(TEXT)
    for then, expected in (("Undo that.", []), ("Good.", ["Delete last word."])):
        say("The lead last word.", said="Delete last word.")
        say(then)
        assert [*labels(profile).values()] == expected
