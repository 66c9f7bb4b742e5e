"""Stammers, self-corrections and spoken formatting, and the right text that only looks like them."""

# ruff: noqa: E501 - a case to a line

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ownvoice.models.whisper.stock import open_whisper
from ownvoice.text.corrections import described, made_again
from scripted import typed

OWN = {"my address": "12 Mill Lane, Leeds", "my signature": "Regards,\nAda"}


@pytest.fixture(scope="module")
def base():
    return open_whisper("base")


@pytest.mark.parametrize("judge", [pytest.param("base", marks=pytest.mark.slow), "word lists"])
def test_sentences_that_are_written_to_provoke_a_rule_do_not_change(request, judge):
    model = request.getfixturevalue("base") if judge == "base" else None
    lines = Path(__file__).with_name("provoking.tsv").read_text(encoding="utf-8").splitlines()
    cases = [line.split("\t") for line in lines]
    assert len(cases) >= 150
    found = [(s, typed(s, language=code, replacements=OWN, model=model)) for code, s in cases]
    assert [(sentence, text) for sentence, text in found if text != sentence] == []


@pytest.mark.parametrize(
    ("language", "heard", "meant"),
    [
        ("en", "I, I, I want to go to, to the, the shop.", "I want to go to the shop."),
        ("en", "They. They. They are late.", "They are late."),
        ("en", "Can you, can you open it?", "Can you open it?"),
        ("en", "I need to. I need to call her.", "I need to call her."),
        ("en", "Put it in the, in the box.", "Put it in the box."),
        ("en", "My b-b-brother and I-I-I st- stopped.", "My brother and I stopped."),
        ("en", "Send it on Monday. No wait Tuesday.", "Send it on Tuesday."),
        ("en", "It costs 20 pounds. Sorry, I mean 30 pounds.", "It costs 30 pounds."),
        ("en", "Order twenty five boxes, I mean thirty, for us.", "Order thirty boxes, for us."),
        ("en", "Give it to Peter, I mean Robert, after lunch.", "Give it to Robert, after lunch."),
        ("en", "Put it in the kitchen, no wait, in the garage.", "Put it in the garage."),
        ("en", "Move it from May to June, no wait, July.", "Move it from May to July."),
        ("en", "Call the bank scratch that call the school.", "Call the school."),
        ("en", "It is cold. We go by bus, no, scratch that, nobody goes.", "It is cold. Nobody goes."),
        ("en", "We leave on Monday, scratch that, Friday.", "We leave on Friday."),
        ("en", "Hello.|We leave today.|No, scratch that.", "Hello."),
        ("de", "Ich, ich komme am Montag, nein warte, am Freitag.", "Ich komme am Freitag."),
        ("nl", "We, we komen op maandag, nee wacht, dinsdag.", "We komen op dinsdag."),
        ("fr", "Je, je pars lundi, non pardon, mardi.", "Je pars mardi."),
        ("es", "Quiero, quiero tres, perdón, cuatro libros.", "Quiero cuatro libros."),
    ],
)  # fmt: skip
def test_what_is_stammered_or_taken_back_is_not_written(language, heard, meant):
    assert typed(*heard.split("|"), language=language) == meant


def test_verbatim_keeps_stammers_and_self_corrections():
    said = "We, we, um, we meet on Monday, no wait, Friday."
    assert (typed(said, verbatim=True), typed(said)) == (said, "We meet on Friday.")
    assert typed(said, commands=False) == "We meet on Monday, no wait, Friday."


@pytest.mark.parametrize(
    ("language", "heard", "meant"),
    [
        ("en", "To do bullet point wash up bullet point pay the rent", "To do\n- Wash up\n- Pay the rent"),
        ("en", "Bullet point, milk.|Next item, eggs.", "- Milk.\n- Eggs."),
        ("en", "Numbered list, tea, next item, rice, next item, plums.", "1. Tea\n2. Rice\n3. Plums."),
        ("en", "Do this: #1, open it #2, read it.", "Do this:\n1. Open it\n2. Read it."),
        ("en", "Numbered list, buy milk.|Number two, rest.|Number five, please.", "1. Buy milk.\n2. Rest. Number five, please."),
        ("en", "That is settled.|Next item, the budget.", "That is settled. Next item, the budget."),
        ("en", "She wrote quote see you soon unquote on the card.", 'She wrote "see you soon" on the card.'),
        ("en", "He said, quote, we are busy.|Come later, unquote.", 'He said, "we are busy. Come later".'),
        ("en", "Please do all caps not touch it.", "Please do NOT touch it."),
        ("en", "It says all caps on keep out all caps off on the gate.", "It says KEEP OUT on the gate."),
        ("en", "Bring a pen and slash or a pencil.", "Bring a pen and/or a pencil."),
        ("en", "She is a singer slash actor.", "She is a singer/actor."),
        ("en", "Order some paper scratch that we have enough.", "We have enough."),
        ("en", "If you are late coma please call me.", "If you are late, please call me."),
        ("en", "The train leaves at 7.15.", "The train leaves at 7:15."),
        ("en", "The girls are aged 9-7-2.", "The girls are aged 9, 7, 2."),
        ("en", "The code for the safe is 2, 8, 5, 1.", "The code for the safe is 2851."),
        ("de", "Er sagte, Zitat, das ist gut, Zitat Ende.", "Er sagte, \u201edas ist gut\u201c."),
        ("nl", "Kopen opsommingsteken appels opsommingsteken rijst", "Kopen\n- Appels\n- Rijst"),
        ("fr", "Il a dit, je cite, tout va bien, fin de citation.", "Il a dit, « tout va bien »."),
        ("es", "Trae pan y barra o arroz.", "Trae pan y/o arroz."),
    ],
)  # fmt: skip
def test_spoken_formatting(base, language, heard, meant):
    assert typed(*heard.split("|"), language=language, model=base) == meant


@pytest.mark.parametrize(
    ("language", "heard", "meant"),
    [
        ("en", "Hello comma how are you question mark", "Hello, how are you?"),
        ("en", "It is late full stop we must go", "It is late. We must go"),
        ("en", "It is late, period, we go.", "It is late. We go."),
        ("en", "To do bullet point wash up bullet point pay", "To do\n- Wash up\n- Pay"),
        ("de", "Hallo Komma wie geht es Fragezeichen", "Hallo, wie geht es?"),
        ("nl", "Hallo komma kom je vraagteken", "Hallo, kom je?"),
        ("en", "Dear Sam, new line thanks", "Dear Sam,\nThanks"),
    ],
)
def test_the_word_lists_alone_tell_the_plain_names_of_marks(language, heard, meant):
    assert typed(heard, language=language) == meant


def test_a_stock_text_waits_for_its_phrase_alone_and_a_spelling_does_not():
    own = OWN | {"my email": "ada@example.org", "my sequel": "MySQL", "see plus plus": "C++"}
    said = "I read my email about my sequel and see plus plus at my address."
    assert typed(said, replacements=own) == "I read my email about MySQL and C++ at my address."
    assert typed("Write to", "My email.", replacements=own) == "Write to ada@example.org"
    assert typed("Thank you. My signature.", replacements=own) == "Thank you. Regards,\nAda"


@pytest.mark.parametrize(
    ("heard", "word"), [("c plus plus", "C++"), ("see sharp", "C#"), ("dot net", ".NET")]
)
def test_a_word_is_offered_with_its_signs(heard, word):
    earlier = [(f"Is it {heard}?", f"Is it {word}?")]
    assert made_again((f"I like {heard}.", f"I like ({word})."), earlier) == [(heard, word)]
    assert described(*earlier[0]) == f"\u201c{word}\u201d, not \u201c{heard}\u201d"


PHRASES = "I|the|to|5|Monday|Sam|no wait|I mean|scratch that|quote|unquote|all caps|slash|number one|number two|#3|bullet point|next item|coma|tea"


@given(
    st.lists(
        st.tuples(st.sampled_from(PHRASES.split("|")), st.sampled_from([" ", " ", ", ", ". ", ""])),
        max_size=9,
    )
)
def test_no_order_of_the_rules_words_makes_up_a_word(parts):
    said = "".join(phrase + gap for phrase, gap in parts).strip()
    assert {*filter(str.isalpha, typed(said).lower())} <= {*said.lower()}
