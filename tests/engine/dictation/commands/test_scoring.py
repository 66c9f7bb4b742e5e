"""Commands in real audio that the model has written down wrongly, and what they teach."""

from dataclasses import replace

import pytest

from ownvoice import Final, Word
from ownvoice.decoding.closed_set import ClosedSearch, ScoredText
from ownvoice.dictation.commands.scoring import Evidence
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


def dictated(model, *pairs):
    """The events of utterances, each given as what was said and what was written down of it."""
    dictation = Dictation()
    events = []
    for start, (said, text) in enumerate(pairs):
        words = tuple(Word(each, 0, 0, 0.5) for each in text.split())
        utterance = replace(heard(said, text, start), final=Final(text, words))
        events.append(dictation.handle(utterance, model))
    return events


def test_new_words_that_are_misheard_again_are_found_in_the_two_recordings(tiny):
    *_, event = dictated(
        tiny,
        ("Please close the window now.", "Please close the widow now."),
        ("Replace widow with window.", "Replace widow with winnow."),
    )
    assert event.state.text == "Please close the window now."
    assert event.taught == ()  # as it is a guess


def test_the_first_recording_does_not_overrule_a_change_of_mind(tiny):
    *_, event = dictated(
        tiny,
        ("We meet on Tuesday.", "We meet on Tuesday."),
        ("Replace Tuesday with Friday.", "Replace Tuesday with Friday."),
    )
    assert event.state.text == "We meet on Friday."


def test_several_misheard_letters_of_a_long_word_are_found(tiny):
    said = "Spell that, charlie, hotel, alpha, papa, tango, echo, romeo, sierra."
    text = "Spell that, Charlie, Hotel, Albert, Pepper, Tango, Echo, Rodeo, Tizera."
    assert dictated(tiny, (said, text))[0].state.text == "Chapters."


def test_a_long_spelt_word_is_found_though_its_command_was_misheard(tiny):
    letters = "charlie, hotel, alpha, papa, tango, echo, romeo, sierra."
    events = dictated(tiny, (f"Spell that, {letters}", f"Space at {letters.title()}"))
    assert events[0].state.text == "Chapters."


@pytest.mark.parametrize(
    ("before", "text", "result"),
    [
        ("Select contract.", "Pow that Mike Oscar Oscar Romeo.", "The moor was signed."),
        ("Select contract.", "To have that Mike, Otcar, Otcar Romeo.", "The moor was signed."),
        ("Select contract.", "Mike, Oscar, Oscar, Rome ill.", "The moor was signed."),
        ("Select contract.", "Romeo and Juliet.", "The Romeo and Juliet was signed."),
        ("Good.", "Tell that to Mike and Oscar.", f"{TEXT} Good. Tell that to Mike and Oscar."),
        ("Good.", "Mike, Oscar, Romeo.", f"{TEXT} Good. Mike, Oscar, Romeo."),
    ],
)
def test_the_alphabet_s_words_tell_spelling_whatever_was_heard_before_them(
    tiny, before, text, result
):
    is_spelt = "moor" in result
    said = text.partition("Mike")[0] + "Mike, Oscar, Oscar, Romeo." if is_spelt else text
    assert dictated(tiny, (TEXT, TEXT), (before, before), (said, text))[-1].state.text == result


def test_a_letter_that_the_search_has_passed_over_is_put_back(tiny, monkeypatch):
    text = "Spell that, golf, romeo, upper, tango, echo."
    lost = [ScoredText("Spell that, Golf, Romeo, Tango, Echo.", -1.0)]
    monkeypatch.setattr(ClosedSearch, "best", lambda *_: lost)
    assert dictated(tiny, (text.replace("upper", "alpha"), text))[0].state.text == "Grate."


def test_a_word_of_the_alphabet_is_not_taken_for_several_letters(tiny, monkeypatch):
    said = "Spell that, golf, lima, alpha, sierra, sierra."
    found = [ScoredText("Spell that, Golf, Lima, Alpha, T 0 T, T 0 T.", 20.0)]
    monkeypatch.setattr(ClosedSearch, "best", lambda *_: found)
    assert dictated(tiny, (said, said.replace("sierra", "tierra")))[0].state.text == "Glass."


def test_a_word_that_is_very_like_one_of_the_alphabet_is_that_letter(tiny, monkeypatch):
    monkeypatch.setattr(ClosedSearch, "best", lambda *_: [])  # as where the search has lost it
    said = "Spell that, hotel, yankee, like, november."
    assert dictated(tiny, (said, said))[0].state.text == "Hymn."


@pytest.mark.parametrize(("verb", "is_held"), [("Replace", True), ("Repaint", False)])
def test_a_command_that_is_far_behind_is_held_if_its_verb_was_heard(
    tiny, monkeypatch, verb, is_held
):
    monkeypatch.setattr(
        Evidence, "shortfall", lambda self, _: 5 + 99 * (self.call.name != "replace")
    )
    dictation = Dictation()
    dictation.show(TEXT, len(TEXT), len(TEXT))
    event = dictation.handle(heard("Replace signed with lost.", f"{verb} sight we lost."), tiny)
    assert (event.is_held, bool(event.written)) == (is_held, not is_held)


def test_what_is_undone_and_said_again_is_taken_for_a_command(tiny):
    said = ("Toe numbered.", "Toe numbered.")
    undo = ("Undo that.", "Undo that.")
    events = dictated(tiny, (TEXT, TEXT), said, undo, said, ("Do that.", "Do that."))
    assert events[1].written
    assert events[3].is_held
    assert (events[4].command, events[4].label) == ("numbers", "Show numbers.")


def test_words_far_from_any_command_that_are_undone_and_said_again_are_written(tiny, monkeypatch):
    monkeypatch.setattr(Evidence, "shortfall", lambda *_: 15)
    text = "Toe numbered."
    events = dictated(tiny, (TEXT, TEXT), (text, text), ("Undo that.", "Undo that."), (text, text))
    assert events[-1].state.text == f"{TEXT} {text}"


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


@pytest.mark.slow
def test_a_command_that_the_user_has_confirmed_is_a_label(speaker):
    say, profile = speaker
    say(TEXT, "Toe numbered.", "Undo that.", "Toe numbered.", "Do that.", "Hide numbers.")
    assert labels(profile) == {"Toe numbered.": "Show numbers."}
