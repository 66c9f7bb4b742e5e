"""Words that are spelt in parts, respelt or taken back, and sentences that only look like it."""

# ruff: noqa: E501 - a case to a line

import pytest

from ownvoice.dictation.events import GlossaryWord
from scripted import applied, said

MET = "I met Katy today."


@pytest.mark.parametrize(
    ("texts", "result"),
    [
        (f"{MET}|Select Katy.|Spell that kilo alpha tangle* india echo.|Kilo alpha tango.|India echo.", "I met Katie today."),
        (f"{MET}|Select Katy.|Spell that K A T.|I E.", "I met Katie today."),
        (f"{MET}|Book that hotel* in November, Mike.", f"{MET} Book that hotel in November, Mike."),
        (f"{MET}|Replace Katy with Cathy.|Spell that K A T.|I E.|Undo that.|We had lunch.", "I met Kat today. We had lunch."),
        ("I met Katy.|Spell that K A T I E.|I see.", "I met Katie. I see."),
        ("I met Katy.|Spell that K A T I E.|Mike.", "I met Katie. Mike."),
        ("Did you meet Katy?|Spell that K A T I E.", "Did you meet Katie?"),
        ("Did you meet Kat?|Spell that K A T.|I E.", "Did you meet Katie?"),
        ("Dear Katy comma|Spell that K A T I E.", "Dear Katie,"),
        ("I met McDonald today.|Select McDonald.|Spell that M A C capital D O N A L D.", "I met MacDonald today."),
        ("My Phone broke.|Select Phone.|Spell that I capital P H O N E.", "My iPhone broke."),
        (f"{MET}|Show numbers.|Three.|One.|Spell that C A T E.", "I met Cate today."),
        ("My code is|Spelling mode.|A B one two.|Nine.|Scratch that.|Five.", "My code is ab125"),
        ("My code is|Spelling mode.|A B.|Nine.|Eight.|Undo that.|Undo that.|Five.", "My code is ab5"),
        ("Get a|Spelling mode.|A B.|Undo that.|C D.", "Get a cd"),
        (f"{MET}|Replace Katy with Cathy.|Pow* that kilo india mike.|Type that.", "I met Cathy today. Pow that kilo india mike."),
    ],
)  # fmt: skip
def test_a_spelt_word_comes_out_whole_and_leaves_its_neighbours(texts, result):
    assert applied(said(texts)) == result


@pytest.mark.parametrize(
    "sentence",
    [
        "I like that hotel*, Mike.",
        "I hope that you like the hotel*.",
        "I know that you like golf*.",
        "Is that Mike's* bike?",
        "Mike, Oscar* and Juliet.",
    ],
)
def test_a_sentence_with_a_few_of_the_alphabet_s_words_is_written(sentence):
    events = said(f"{MET}|Replace Katy with Cathy.|{sentence}")
    assert applied(events) == f"I met Cathy today. {sentence.replace('*', '')}"


def test_letters_without_their_command_stay_out_of_the_glossary():
    last = said(f"{MET}|Select Katy.|Pow* that kilo india mike.")[-1]
    assert last.state.text == "I met Kim today."
    assert not any(isinstance(each, GlossaryWord) for each in last.taught)
