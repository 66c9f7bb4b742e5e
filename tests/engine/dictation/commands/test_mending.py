"""Held commands, command mode, numbers and choices, on a model that hears every word rightly."""

# ruff: noqa: E501 - a case to a line

import numpy as np
import pytest

from ownvoice import Final, Word
from ownvoice.dictation.commands.modes import Mode
from ownvoice.dictation.events import GlossaryWord
from ownvoice.dictation.roles import Role
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.sessions.files import session_folders
from ownvoice_benchmarks.closed_sets import outcome, provoking
from pages import site  # noqa: F401 - a fixture
from scripted import Scripted, applied, said, typed
from speech import talk

CAR = "The red car is fast."


@pytest.mark.parametrize(
    ("texts", "result"),
    [
        ("Select umbrella.", CAR),
        ("Delete umbrella.|Type that.", f"{CAR} Delete umbrella."),
        ("Delete umbrella.|Type that.|Scratch that.", CAR),
        ("Delete umbrella.|Scratch that.", CAR),
        ("Delete umbrella.|Good.|Type that.", f"{CAR} Good."),
        ("Delete the red car.", f"{CAR} Delete the red car."),
        ("Delete the red car.|Do that.", "Is fast."),
        ("Replace the red car with a bus.|Do that.", "A bus is fast."),
        ("Delete red.|Type that.", f"{CAR} Delete red."),
        ("Select red.|Type that.", f"{CAR} Select red."),
        ("Do that.|Type that.", f"{CAR} Do that."),
        ("Command mode.|Hello there.|Delete the red.", "Car is fast."),
        ("Command mode.|Hello there.|Type that.|Again.", f"{CAR} Hello there."),
        ("Command mode.|Go to sleep.|Wake up.|Hello.|Dictation mode.|Yes.", f"{CAR} Yes."),
        ("Go to sleep.|Delete red.|Hello.|Wake up.|Yes.", f"{CAR} Yes."),
        ("Show numbers.|Two.|Yellow.|5|Slow.|We sold it last week.", "The yellow car is slow. We sold it last week."),
        ("Show numbers.|Two to three.|Delete that.|Hide numbers.|Two.", "The is fast. Two."),
        ("Show numbers.|Two.|One.", "The read car is fast."),
        ("Show numbers.|Two.|Zero.|Three.|Spell that B U S.|Five.|Old.", "The red bus is old."),
        ("Show numbers.|Two.|Select three.|Van.|Undo that.", CAR),
        ("Show numbers.|Nine.|Umbrella.", CAR),
        ("Replace red with red.", "The read car is fast."),
        ("Select red.|Red.", "The read car is fast."),
        ("Delete read.", "The car is fast."),
        ("Replace red with bed.|Spell that B I G.|We sold it.", "The big car is fast. We sold it."),
        ("Replace red with bed.|Spell that.|B I G.|We sold it.", "The big car is fast. We sold it."),
        ("Select red.|Bed.|Spell that B I G.", "The big car is fast."),
        ("Replace red with bed.|Good.|Spell that K I M.", "The bed car is fast. Good. Kim."),
        ("Replace fast with fast.|Slow.|We sold it.", "The red car is slow. We sold it."),
        ("Select red car.|Spell that O L D space V A N.", "The old van is fast."),
        ("Select red car.|Spell that O L D space A 4.", "The old A4 is fast."),
        ("Select red.|Spell that B G.|Spell that B I G.", "The big car is fast."),
        ("Spell that K I M.|Spell that L E E.", f"{CAR} Kim. Lee."),
        ("Replace her with her.", CAR),
        ("Select red.|Spell that X hyphen R A Y.", "The x-ray car is fast."),
        ("Select red car.|Copy that.|Go to end.|Paste that.", f"{CAR} red car"),
        ("Select red.|Cut that.|Insert before fast.|Paste that.", "The car is red fast."),
        ("Delete the last two words.", "The red car"),
        ("Press enter two times.", f"{CAR}\n\n"),
    ],
)  # fmt: skip
def test_a_text_is_mended(texts, result):
    assert applied(said(f"{CAR}|{texts}")) == result


@pytest.mark.parametrize(
    ("texts", "result"),
    [
        ("Yes, we can.|Delete comma.", "Yes we can."),
        ("Yes, we can.|Replace comma with full stop.", "Yes. We can."),
        ("Ask Mr. Jones today. He knows.|Select Mr.|Delete full stop.", "Ask Mr Jones today. He knows."),
        ("Yes. It is.|Select last sentence.|Is it?", "Yes. Is it?"),
        ("The US had lambs.|Replace US with sheep.", "The sheep had lambs."),
        ("Ask Bob today.|Replace Bob with siobhan.", "Ask Siobhan today."),
        ("It is 2,500. We paid.|Delete comma.", "It is 2,500. We paid."),
        ("I need three things Colin.|Show numbers.|5|Colon.", "I need three things:"),
        ("It costs $15.|Replace fifteen dollars with $20.", "It costs $20."),
        ("It costs $15.|Delete last word.", "It costs"),
        ("It is Peter's.|Replace Peter with Sam.", "It is Sam's."),
        ("A three-day trip.|Replace day with week.", "A three-week trip."),
        ("Come at 6 p.m.|Nobody is in.|Delete last sentence.", "Come at 6 p.m."),
        ("Yes.|Come at 6 p.m. Friday.|Delete last sentence.", "Yes."),
        ("We have two. Sorry, three of them were sold.", "We have two. Sorry, three of them were sold."),
        ("There is a long notice period.", "There is a long notice period."),
        ("Take one point two five at ten thirty a.m.", "Take 1.25 at 10:30 a.m."),
        ("At one point two men won twenty thirty times.", "At one point two men won twenty thirty times."),
        ("He said, we are busy, unquote.", 'He said, "we are busy".'),
    ],
)  # fmt: skip
def test_marks_amounts_and_parts_of_words(texts, result):
    assert applied(said(texts)) == result


def test_a_replacement_reaches_a_possessive():
    assert typed("It is John's.", replacements={"John": "Jon"}) == "It is Jon's."


@pytest.mark.parametrize(
    ("language", "texts"),
    [
        ("de", "Zeige Nummern.|Zwei bis drei.|neu"),
        ("nl", "Toon nummers.|Twee tot drie.|neu"),
        ("fr", "Affiche les numéros.|Deux à trois.|neu"),
        ("es", "Muestra los números.|Dos a tres.|neu"),
    ],
)
def test_each_language_mends_by_numbers(language, texts):
    assert applied(said(f"So rot alt gut.|{texts}", language=language)) == "So neu gut."


def test_digits_alone_reach_every_word_of_a_long_text():
    first, second = (" ".join(f"{letter}x{n}" for n in range(20)) + "." for letter in "AB")
    events = said(f"{first}|{second}|Show numbers.|Show numbers.|One two.")
    assert [each.numbered.words[0] for each in events[2:4]] == ["Bx0", "Ax0"]
    assert events[-1].numbered.selected == (12,)
    assert events[-1].numbered.choices[-1] == ""


def test_digits_alone_change_a_capital():
    events = said("We met mark today.|Show numbers.|Three.")
    number = events[-1].numbered.choices.index("Mark") + 1
    assert (
        applied(said(f"We met mark today.|Show numbers.|Three.|{number}")) == "We met Mark today."
    )


def test_the_numbers_take_the_place_of_earlier_choices():
    *_, replaced, shown = said(f"{CAR}|Replace red with red.|Show numbers.")
    assert replaced.numbered.choices
    assert shown.numbered.line == "1 The  2 read  3 car  4 is  5 fast."


def test_the_cursor_comes_back_when_a_replacement_has_needed_a_second_step():
    events = said(f"{CAR}|Replace red car with red car.|Blue van.|We sold it.")
    assert events[1].state.selected
    assert applied(events) == "The blue van is fast. We sold it."


def test_the_cursor_is_shown_where_the_next_command_acts_and_letters_still_go_on():
    events = said(f"{CAR}|Show numbers.|Two.|Spell that.|B L.|U E.")
    assert [each.state.after for each in events[-2:]] == ["", ""]
    assert applied(events) == "The blue car is fast."


def test_a_word_that_is_spelt_as_it_stands_is_not_refused():
    dictation = Dictation()
    said(f"{CAR}|Select red.", dictation)
    with DictationStream(Scripted("Spell that R E D."), dictation) as stream:
        *_, event = stream.play([np.zeros(16_000, np.float32), talk(["Hello."])])
    assert event.message == "Spelt \u201cred\u201d."


def test_a_sentence_like_command_for_a_doubtful_word_is_held():
    sure, doubtful = (
        said(f"Bring the {word}.|Replace the abo with the harp.") for word in ("abo", "abo*")
    )
    assert applied(sure) == "Bring the abo. Replace the abo with the harp."
    assert doubtful[-1].is_held
    assert (
        applied(said("Bring the abo*.|Replace the abo with the harp.|Do that."))
        == "Bring the harp."
    )


def test_spelling_that_is_not_understood_is_never_typed():
    (_, event) = said(f"{CAR}|Spell that, kilo, Tesera, oscar, Albert, bravo.")
    assert event.is_held
    assert event.state.text == CAR


def test_numbers_end_when_a_hand_changes_the_text():
    dictation = Dictation()
    said(f"{CAR}|Show numbers.", dictation)
    dictation.show("Other words.", 12, 12)
    assert said("Two.", dictation)[0].written == " Two."


def test_keys_are_pressed_as_often_as_is_said():
    events = said("Press tab three times.|Press F5.|Paste that.", Dictation(has_keyboard=True))
    assert [(e.keys[-3:], e.presses) for e in events[:2]] == [("Tab", 3), ("F5", 1)]
    assert events[2].keys.endswith("+v")


def test_help_is_short_and_fits_the_moment():
    events = said(f"{CAR}|What can I say?|Show numbers.|Two.|What can I say?")
    writing, choosing = (events[n].message.partition("\n")[0] for n in (1, 4))
    assert "replace fast with" in writing
    assert "choose 1" in choosing
    assert "scratch" not in choosing
    assert max(len(writing), len(choosing)) < 140


def test_a_doubtful_number_is_pointed_out():
    (event,) = said("Ring 077090123* today*.")
    assert event.doubtful == ("077090123", "today")
    assert "077090123" in event.message


def test_guessed_words_and_a_name_that_is_replaced_at_once_teach_nothing():
    assert said("Ask Bob today.|Select Bob.|Sam.")[-1].taught
    assert not said("Ask Bob today.|Select Bob.|Aka* for*.")[-1].taught
    events = said("Spell that K A T Y.|Select Katy.|Spell that K A T I E.")
    assert GlossaryWord("Katy") in events[-1].untaught


def test_a_command_survives_a_breath_and_a_sentence_loses_no_word_to_one():
    class Joining(Scripted):
        def listener(self, start_s=0):
            def hear(samples, partial=False):
                text = self.texts.pop(0)
                return Final(text, tuple(Word(e, start_s, start_s, 1) for e in text.split()))

            return hear

        def audio_scorer(self, samples):
            return lambda text: float(". " in text)

    for rest, result in (
        ("red.", "The car is fast."),
        ("my account.", f"{CAR} Delete my account."),
    ):
        dictation = Dictation()
        said(CAR, dictation)
        with DictationStream(Joining("Delete.", rest, f"Delete {rest}"), dictation) as stream:
            [*stream.play([np.zeros(16_000, np.float32), talk(["Hello.", "Hello."], 1.2)])]
        assert dictation.document.state.text == result


@pytest.mark.parametrize(
    ("roles", "texts", "stored"),
    [
        ([Role.LINES], ["Delete umbrella."], []),
        ([Role.LINES] * 2, ["Delete umbrella.", "Type that."], ["Delete umbrella."]),
        ([Role.UNKNOWN, Role.LINES], ["Delete umbrella.", "Type that."], []),
        ([Role.LINES, Role.UNKNOWN], ["Delete umbrella.", "Type that."], []),
        ([Role.LINES] * 3, ["It is red.", "Delete it.", "Do that."], ["It is red."]),
    ],
)
def test_only_what_is_typed_into_a_plain_field_is_stored(site, roles, texts, stored):  # noqa: F811
    site.start()
    now = []
    with DictationStream(site.live, Dictation(), role=lambda: now[-1]) as stream:
        for role, text in zip(roles, texts, strict=True):
            now.append(role)
            site.hears(text=text)
            [*stream.play([talk(["Hello."])])]
        site.live.settle()
    assert [each.heard for each in site.profile.utterances.all()] == stored
    files = [path for folder in session_folders() for path in folder.glob("*.jsonl")]
    assert any("umbrella" in path.read_text() for path in files) == ("umbrella" in str(stored))


def test_the_page_turns_command_mode_on_only_while_it_listens(site):  # noqa: F811
    assert "Start dictating" in site.start().ask("command-mode?draft=", {})[1]
    assert site.dictate(CAR, "Command mode.", "Hello.", "Delete red.") == "The car is fast."


def test_the_mode_outlasts_spelling_and_the_window():
    dictation = Dictation()
    said("Command mode.|Spell that.|K I M|Undo that.", dictation)
    dictation.enter(Mode.CHOOSING)
    dictation.leave_window()
    assert dictation.mending()["mode"] == "commands"


def test_no_provoking_sentence_changes_the_text_before_it():
    cases = provoking()
    assert len(cases) == 600
    changed = [each for each in cases[::3] if outcome(*each, Scripted()) == "text changed"]
    assert changed == []
