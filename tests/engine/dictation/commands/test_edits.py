"""Writing and mending a text by voice, on a model that hears every word rightly."""

import numpy as np
import pytest

from ownvoice import Final, OwnvoiceError
from ownvoice.dictation.commands.table import COMMANDS
from ownvoice.dictation.document import View
from ownvoice.dictation.events import GlossaryWord
from ownvoice.dictation.tables import load_table
from ownvoice.dictation.writer import Dictation
from ownvoice.storage.home import config_path
from ownvoice.utterance import Utterance
from scripted import Scripted, applied


class Field:
    """A field whose text is written with [ and ] around its selection."""

    def __init__(self, marked="[]", language="en", **options):
        self.dictation, self.language, self.events = Dictation(**options), language, []
        self.hold(marked)

    def hold(self, marked):
        text = marked.replace("[", "").replace("]", "")
        self.view = View(text, marked.index("["), marked.index("]") - 1)
        self.dictation.show(*self.view)

    def say(self, texts):
        for text in texts.split("|"):
            final, start = Final(text), len(self.events)
            heard = Utterance(np.zeros(1), final=final, start=start, language=self.language)
            self.events.append(event := self.dictation.handle(heard, Scripted()))
            assert event.change.old == self.view.text
            self.view = event.change.result
        text, start, end = self.view
        return f"{text[:start]}[{text[start:end]}]{text[end:]}"


SIGNED, TWO = "The contract was signed.[]", "The garden is large. It has a pond.[]"


@pytest.mark.parametrize(
    ("before", "said", "after"),
    [
        ("The [contract] was signed.", "Agreement.", "The agreement[] was signed."),
        ("[The] contract was signed.", "Our.", "Our[] contract was signed."),
        ("It was [signed].", "Sealed.", "It was sealed[]."),
        ("Dear [Bo]", "Sam.", "Dear Sam[]"),
        ("[]", "Hello.", "Hello.[]"),
        ("[]It rains.", "We stay at home.", "We stay at home.[] It rains."),
        ("Call []Sam.", "Dear old.", "Call dear old[] Sam."),
        ("A ([]) b", "Small.", "A (small[]) b"),
        ("Yes []we can.", "Comma.", "Yes,[] we can."),
        (SIGNED, "Select Contract.", "The [contract] was signed."),
        (SIGNED, "Select contract through signed.", "The [contract was signed]."),
        (SIGNED, "Select all.|It is done.", "It is done.[]"),
        (SIGNED, "Select last word.|Unselect.", "The contract was signed[]."),
        (TWO, "Select last sentence.", "The garden is large. [It has a pond.]"),
        ("One.\n\nTwo.\nThree.[]", "Select last paragraph.", "One.\n\n[Two.\nThree.]"),
        ("A cat, a cat, a cat.[]", "Select cat.|Next one.|Next one.", "A cat, a [cat], a cat."),
        (SIGNED, "Replace contract with new lease.", "The new lease was signed.[]"),
        (SIGNED, "Replace signed with torn.|Good.", "The contract was torn. Good.[]"),
        (SIGNED, "Delete was.", "The contract signed.[]"),
        (SIGNED, "Delete the.", "Contract was signed.[]"),
        (SIGNED, "Delete signed.", "The contract was.[]"),
        (SIGNED, "Delete last word.|Lost.", "The contract was lost.[]"),
        (TWO, "Delete last sentence.", "The garden is large.[]"),
        (SIGNED, "Good.|Delete that.", SIGNED),
        ("The [big] cat.", "Scratch that.", "The[] cat."),
        (SIGNED, "Select contract was.|Capitalize that.", "The Contract Was[] signed."),
        (SIGNED, "Select the.|Lower case that.", "the[] contract was signed."),
        (SIGNED, "Well done.|All caps that.", "The contract was signed. WELL DONE.[]"),
        (SIGNED, "Insert before contract.|New.", "The new[] contract was signed."),
        (SIGNED, "Insert after was.|Not.|Go to end.", "The contract was not signed.[]"),
        (SIGNED, "Go to start.", "[]The contract was signed."),
        ("One.\nTwo.[]", "Go to start of line.", "One.\n[]Two."),
        ("O[]ne.\nTwo.\n\nSix.", "Go to the end of the paragraph.", "One.\nTwo.[]\n\nSix."),
        (SIGNED, "Move left 3 words.|Move right two characters.", "The co[]ntract was signed."),
        ("One.\nTwo.[]", "Move up.", "[]One.\nTwo."),
        (SIGNED, "Delete last word.|Go to start.|Undo that.", SIGNED),
        (SIGNED, "Delete was.|Undo that.|Redo that.", "The contract signed.[]"),
        ("[]", "One.|Two.|Scratch that.|Undo that.", "One. Two.[]"),
        ("Call [Shivon] now.", "Spell that S-I-O-B-H-A-N.", "Call Siobhan[] now."),
        ("Call [Tim] now.", "Spell that.|Kilo, India.|M.", "Call Kim[] now."),
        ("Ask Katy.[]", "Spell that.|K A T I|E|She knows.", "Ask Katie. She knows.[]"),
        (
            "Use[]",
            "Spelling mode.|Capital X, double L.|Hello there.|4 two|Stop spelling.|Now.",
            "Use Xll42 now.[]",
        ),
        (SIGNED, "Correct contract.|Lease.", "The lease was signed.[]"),
        ("One.[]", "Press enter.|Two.", "One.\nTwo.[]"),
        (SIGNED, "Select a colour.", "The contract was signed. Select a colour.[]"),
        ("[]", "Spell that word for me.", "Spell that word for me.[]"),
    ],
)
def test_speech_edits_the_text(before, said, after):
    assert Field(before).say(said) == after


@pytest.mark.parametrize(
    ("language", "said"),
    [
        ("de", "Ersetze rot durch blau.|Markiere alt.|neu|Gehe zum Ende.|Lösche das letzte Wort."),
        ("es", "Reemplaza rot por blau.|Selecciona alt.|neu|Ve al final.|Borra la última palabra."),
        ("fr", "Remplace rot par blau.|Sélectionne alt.|neu|Va à la fin.|Supprime le dernier mot."),
        ("nl", "Vervang rot door blau.|Selecteer alt.|neu|Ga naar einde.|Verwijder laatste woord."),
    ],
)
def test_each_language_has_every_command(language, said, tmp_path):
    assert Field("So rot, alt, gut hier[]", language).say(said) == "So blau, neu, gut[]"
    english = load_table("en", tmp_path).commands
    own = {*load_table(language, tmp_path).commands.values()}
    wanted = {e for e in english.values() if COMMANDS.get(e.split()[0]) and e != "erase"}
    assert wanted <= own


def test_keys_give_the_same_text_as_changes_of_ranges():
    field = Field()
    field.say("One cat.|Two dogs.|Select cat.|Bird.|Go to end.|Delete two.|Undo that.|Six.")
    assert applied(field.events) == field.view.text == "One bird. Two dogs. Six."


def test_an_undo_in_another_programs_field_leaves_the_users_words_alone():
    field = Field()
    field.say("Call Sam today.|Buy milk.")
    field.hold("Well. Call Sam today. Buy milk. Soon.[]")
    assert field.say("Undo that.") == "Well. Call Sam today.[] Soon."
    field.say("Replace Sam with Paris.")
    assert [each[1:3] for each in field.events[-1].taught] == [
        ("Call Sam today.", "Call Paris today.")
    ]


@pytest.mark.parametrize("now", ["[]", "The other field.[]", "The lease was[]"])
def test_nothing_is_put_back_into_a_field_that_may_be_another(now):
    field = Field(SIGNED)
    field.say("Delete last word.")
    field.hold(now)
    field.say("Undo that.")
    assert field.events[-1].message == "Nothing was done: the text has been changed since."
    assert not any(field.events[-1].edit)


def test_a_sentence_that_is_moved_in_another_programs_field_is_found_again():
    field = Field()
    field.say("Call Sam.|Buy milk.")
    field.hold("Buy milk. Call Sam.[]")
    field.say("Replace Sam with Paris.")
    assert [each[1:3] for each in field.events[-1].taught] == [("Call Sam.", "Call Paris.")]


@pytest.mark.parametrize("said", ["Delete last word.", "Select Sam.", "Undo that.", "Go to start."])
def test_text_that_the_user_has_typed_after_is_left_alone(said):
    keys = []
    field = Field(touched=keys.copy)
    field.say("Call Sam.")
    keys.append("x")
    field.say(said)
    assert not any(field.events[-1].edit)
    assert field.events[-1].message.startswith("Nothing was done")


def test_a_spelt_word_and_a_selection_join_the_glossary():
    field = Field("Ask [Bo] in Upper Slaughter.")
    field.say("Spell that.|B E|A U|Select Upper Slaughter.|Add that to the glossary.|Undo that.")
    taught = [lesson for each in field.events for lesson in each.taught]
    taught = [each for each in taught if isinstance(each, GlossaryWord)]
    assert taught == [
        GlossaryWord("Be"),
        GlossaryWord("Beau", "Be"),
        GlossaryWord("Upper Slaughter"),
    ]
    assert field.events[-1].untaught == (GlossaryWord("Upper Slaughter"),)


def test_a_user_binds_a_phrase_to_keys_but_to_no_program():
    (folder := config_path("languages")).mkdir(parents=True)
    (folder / "en.toml").write_text('version = 1\n[commands]\n"save it" = "press Ctrl+S"\n')
    field = Field(has_keyboard=True)
    field.say("Save it.|Press control shift Z.|Press enter.|Show all commands.")
    assert [each.keys for each in field.events] == ["ctrl+s", "ctrl+shift+z", "Return", ""]
    assert "save it" in field.events[-1].message
    (folder / "en.toml").write_text('version = 1\n[commands]\n"run it" = "press a exec id"\n')
    with pytest.raises(OwnvoiceError, match="is no key"):
        Field().say("Hello.")


def test_names_near_the_cursor_are_favoured_but_not_our_own():
    field = Field("We met Ragnhild there. []")
    field.say("So did Shivon.")
    assert field.dictation.names_near("en") == ["Ragnhild"]
    field.hold("[]")
    assert field.dictation.names_near("en") == []
