"""What a mend leaves around it, and what the utterance after it means."""

# ruff: noqa: E501 - a case to a line

import pytest

from ownvoice.dictation.document.history import Mend
from ownvoice.dictation.events import GlossaryWord
from ownvoice.dictation.writer import Dictation
from scripted import applied, said

LETTER = "The contact was signed. We will post it today."
DICTATED = "The contact was signed.|We will post it today."
RING = "Please ring me when it comes."

SEAMS = [
    ("It costs \u00a315 today.|Replace 15 with 50.", "It costs \u00a350 today."),
    ("It costs $15 today.|Select 15.|50.", "It costs $50 today."),
    ("It costs $15 today.|Select 15.|Fifty.", "It costs $50 today."),
    ("It costs $15 today.|Replace 15 with 2 million.", "It costs 2 million today."),
    ("It costs $15 today.|Replace 15 with .5", "It costs .5 today."),
    ("Acme Inc. has now left.|Delete has.", "Acme Inc. now left."),
    (
        "We met on Main St. Then we left.|Replace St with Road.",
        "We met on Main Road. Then we left.",
    ),
    (
        'He said "wait" and left.|Replace wait with stop exclamation mark.',
        'He said "stop!" and left.',
    ),
    ("It rose 15% today.|Replace 15 with 20.", "It rose 20% today."),
    ("It costs $15 today.|Replace 15 with \u00a350.", "It costs \u00a350 today."),
    ("It costs $15 today.|Replace 15 with more.", "It costs more today."),
    ("It is late, we go.|Replace comma with and.", "It is late and we go."),
    ("It is late. We go.|Insert before We.|Replace full stop with and.", "It is late and we go."),
    ("It is late, we go.|Replace comma with dash.", "It is late \u2013 we go."),
    ("It is late, we go.|Replace comma with new paragraph.", "It is late\n\nWe go."),
    ("It is late and we go.|Replace and with full stop.", "It is late. We go."),
    ("It is late we go.|Insert after late.|Full stop.", "It is late. We go."),
    ("It is late. We go.|Insert before We.|Select full stop.|Delete that.", "It is late we go."),
    ("I met Dr. Smith today.|Delete Dr.", "I met Smith today."),
    ("I met Dr. Smith today.|Replace Dr. with Professor.", "I met Professor Smith today."),
    ("Come at 6 p.m. on Friday.|Delete on Friday.", "Come at 6 p.m."),
    ("Come at 6 p.m. on Friday.|Delete p.m.", "Come at 6 on Friday."),
    ("Come at 6 p.m. We wait.|Delete p.m.", "Come at 6. We wait."),
    ("Come at 6 p.m. on Friday.|Replace on with next.", "Come at 6 p.m. next Friday."),
    ("Come at noon on Friday.|Replace noon with 6 p.m.", "Come at 6 p.m. on Friday."),
    ("Come at noon.|Replace noon with 6 p.m.", "Come at 6 p.m."),
    ("It is Peter's car.|Replace Peter with Sam's.", "It is Sam's car."),
    ("It is Peter's car.|Delete Peter.", "It is car."),
    ("A well-known man came.|Delete well.", "A known man came."),
    ("A well-known man came.|Delete known.", "A well man came."),
    ("A well known man came.|Insert after well.|Hyphen.", "A well-known man came."),
    ('He said "hello there" to me.|Delete hello.', 'He said "there" to me.'),
    ('He said "hello there" to me.|Delete there.', 'He said "hello" to me.'),
    ("He came (very late) today.|Delete very.", "He came (late) today."),
    ("We will come. It is late.|Insert after come.|New paragraph.", "We will come.\n\nIt is late."),
    ("Dear Sam, thank you.|Insert before thank.|New paragraph.", "Dear Sam,\n\nThank you."),
]


@pytest.mark.parametrize(("texts", "result"), SEAMS)
def test_a_mend_fits_between_its_neighbours_and_one_undo_takes_it_back(texts, result):
    dictation = Dictation()
    events = said(texts, dictation)
    assert applied(events) == result
    assert applied(events + said("Undo that.", dictation)) == texts.partition("|")[0]


@pytest.mark.parametrize(
    ("texts", "result"),
    [
        ("Select all.|Delete that.|Undo that.|Yours sincerely.", f"{LETTER} Yours sincerely."),
        (f"Show numbers.|Two.|Contract.|Undo that.|{RING}", f"{LETTER} {RING}"),
        (f"Show numbers.|Two.|Hide numbers.|{RING}", f"{LETTER} {RING}"),
        (f"Show numbers.|Delete two.|{RING}", f"The was signed. We will post it today. {RING}"),
        ("Show numbers.|Delete seven to eight.", "The contact was signed. We will today."),
        ("Show numbers.|Delete twenty.", LETTER),
        (f"Correct contact.|Contract.|Undo that.|{RING}", f"{LETTER} {RING}"),
        (f"Replace was with got.|Spell that I S.|Undo that.|{RING}", f"The contact got signed. We will post it today. {RING}"),
        ("Select contact.|Replace signed* sealed.|Replace signed sealed.", LETTER),
        ("Delete last word.|Replace contact contract.", "The contact was signed. We will post it"),
        ("Um, undo that.", "The contact was signed."),
        ("Select contact.|Um, delete that.", "The was signed. We will post it today."),
        ("Show numbers.|Two.|Contract.|Question mark.", "The contract was signed. We will post it today?"),
        ("Go to start.|Go to end.|Full stop.", LETTER),
        ("Select umbrella.|Um.|Type that.", f"{LETTER} Select umbrella."),
        ("Select umbrella.|What can I say?|Type that.", f"{LETTER} Select umbrella."),
        ("Select umbrella.|Show numbers.|Type that.", f"{LETTER} Select umbrella."),
        ("Select contact.|Choose 1.", LETTER),
        ("Choose one.", f"{LETTER} Choose one."),
        ("Show numbers.|New paragraph.|Kind regards.", f"{LETTER}\n\nKind regards."),
        ("Command mode.|Show numbers.|New paragraph.|Kind regards.", LETTER),
        ("Delete two.", LETTER),
        ("Select umbrella.|Undo that.", LETTER),
        (f"Select contact.|Undo that.|{RING}", f"{LETTER} {RING}"),
        ("Select contact.|Undo that.|Undo that.", "The contact was signed."),
        ("Select umbrella.|Do that.|Type that.", f"{LETTER} Select umbrella."),
        (f"Correct contact.|Cancel.|{RING}", f"{LETTER} {RING}"),
        ("Cancel.", f"{LETTER} Cancel."),
        (f"Correct contact.|Contract.|{RING}", f"The contract was signed. We will post it today. {RING}"),
        (f"Replace contact with contract.|Capitalize that.|{RING}", f"The Contract was signed. We will post it today. {RING}"),
        (f"Replace was with got.|Delete that.|{RING}", f"The contact signed. We will post it today. {RING}"),
        (f"Replace contact with deed.|Copy that.|{RING}", f"The deed was signed. We will post it today. {RING}"),
        ("Replace was with got.|Delete that.|Type that.", "The contact got signed. We will post it today. Delete that."),
        (f"Replace was with got.|Delete that.|Scratch that.|{RING}", f"The contact got signed. We will post it today. {RING}"),
        (f"Replace was with got.|All caps that.|Undo that.|{RING}", f"The contact got signed. We will post it today. {RING}"),
        ("Replace was with got.|Copy that.|Delete that.", "The contact signed. We will post it today."),
        (f"Replace was with got.|Cut that.|{RING}", f"The contact signed. We will post it today. {RING}"),
        ("Replace was with got.|All caps that.|Lower case that.", "The contact got signed. We will post it today."),
        (f"Select all.|Oops.|Scratch that.|{RING}", f"{LETTER} {RING}"),
        ("Select was.|God.|Scratch that.|Got.", "The contact got signed. We will post it today."),
        ("Select was.|Select was.|Undo that.", LETTER),
        ("New line.|Delete last word.|Yours sincerely.", "The contact was signed. We will post it.\nYours sincerely."),
        ("Select We.|Cut that.|Paste that.", LETTER),
        ("Insert before We.|I think", "The contact was signed. I think We will post it today."),
        ("Insert after post.|Press enter.", "The contact was signed. We will post\n it today."),
    ],
)  # fmt: skip
def test_the_next_utterance_changes_only_what_was_asked_for(texts, result):
    assert applied(said(f"{DICTATED}|{texts}")) == result


@pytest.mark.parametrize(
    ("language", "text", "command", "result"),
    [
        ("en", "Run this:\nsudo apt install it", "Delete sudo.", "Run this:\napt install it"),
        ("en", "Shopping\n- green apples\n- pears", "Delete green.", "Shopping\n- apples\n- pears"),
        ("de", "Es gibt z. B. gro\u00dfe alte Katzen.", "L\u00f6sche gro\u00dfe.", "Es gibt z. B. alte Katzen."),
        ("de", "Er rief \u201eHallo\u201c und ging.", "L\u00f6sche und.", "Er rief \u201eHallo\u201c ging."),
        ("de", "Er rief \u201eHallo Welt\u201c.", "L\u00f6sche Welt.", "Er rief \u201eHallo\u201c."),
        ("de", "Er rief \u201eHallo Welt\u201c.", "Ersetze Welt durch Anna.", "Er rief \u201eHallo Anna\u201c."),
        ("de", "Die Ein- und Ausgabe.", "L\u00f6sche und.", "Die Ein- Ausgabe."),
        ("fr", "Je vois l'homme ici.", "Remplace homme par enfant.", "Je vois l'enfant ici."),
        ("nl", "Ja, 's avonds eten we.", "Verwijder Ja.", "'s avonds eten we."),
    ],
)  # fmt: skip
def test_a_mend_in_typed_text_leaves_the_rest_as_it_was(language, text, command, result):
    dictation = Dictation()
    dictation.show(text, len(text), len(text))
    said(command, dictation, language)
    assert dictation.document.state.text == result


@pytest.mark.parametrize(
    ("texts", "result"),
    [
        ("We came at noon. Then we left.|Select noon.|5 p.m.|on Monday", "We came at 5 p.m. on Monday. Then we left."),
        ("We came at 5 p.m. Then we left.|Insert after p.m.|on Monday.", "We came at 5 p.m. on Monday. Then we left."),
        ("We came at 5 p.m. Monday.|Insert after p.m.|last.", "We came at 5 p.m. last Monday."),
        ("Ring the U.S. Embassy.|Insert after U.S.|London", "Ring the U.S. London Embassy."),
        ("We met Dr. Smith.|Insert after Dr.|Sam.", "We met Dr. Sam Smith."),
    ],
)  # fmt: skip
def test_an_abbreviation_and_its_sentence_both_keep_their_dot_when_more_follows(texts, result):
    assert applied(said(texts)) == result


@pytest.mark.parametrize(
    ("texts", "is_held"),
    [
        ("Replace what* we is.", True),
        ("Replace what we is.", False),
        ("Delete today.|Replace her with a book.", True),
        ("Replace her with a book.", False),
        ("Delete today.|We replace her with a book.", False),
        ("Select seats* in the second row, as near to the door as you can.", False),
        ("Insert your* ticket.", False),
        ("Replace the cheese with ham*.", False),
        ("Replace the contact with a contract.", True),
        ("Replace the contact with the lease.", False),
    ],
)
def test_a_command_s_verb_holds_a_sentence_back_if_more_speaks_for_a_command(texts, is_held):
    dictation = Dictation()
    *earlier, last = said(f"{DICTATED}|{texts}", dictation)
    whole = f"{earlier[-1].state.text} {last.text}"
    assert (last.is_held, last.state.text == whole) == (is_held, not is_held)
    assert (said("Type that.", dictation)[0] if is_held else last).state.text == whole


def test_a_sentence_that_was_held_for_its_verb_can_be_carried_out():
    texts = f"{DICTATED}|Delete today.|Replace the contact with the lease.|Do that."
    events = said(texts)
    assert events[-2].is_held
    assert applied(events) == "The lease was signed. We will post it."


@pytest.mark.parametrize(("letter", "word"), [("alpha", "a"), ("A", "a"), ("India", "I")])
def test_a_word_of_one_letter_can_be_spelt(letter, word):
    texts = f"Then at cold supper.|Select at.|Spell that, {letter}."
    assert applied(said(texts)) == f"Then {word} cold supper."


def test_after_a_replacement_that_is_the_new_word():
    last = said("We met Kate.|It is late.|Replace Kate with Katie.|Add that to the glossary.")[-1]
    assert last.taught == (GlossaryWord("Katie"),)


def test_a_capital_that_dictation_gives_stays_with_its_word():
    dictation = Dictation()
    last = said("It is late we go.|Insert after late.|Today full stop", dictation)[-1]
    history = dictation.document.history
    assert history.text == "It is late today. We go."
    assert history.texts_of({history.done[-1].utterance}).popitem()[1] == "today."
    assert all(each.new.endswith("We go.") for each in last.taught if isinstance(each, Mend))
