"""What the word lists tell of a tokenizer whose numbers say nothing."""

import numpy as np
import pytest

from ownvoice.calibration import BeamWeights
from ownvoice.decoding.ngrams import Ngrams, NgramScorer
from ownvoice.decoding.rarity import rare_words
from ownvoice.decoding.word_model import WordListModel
from spelling_model import Letters


class Unlisted(Letters):
    language = "cy"


def test_a_frequent_word_is_not_rare_however_many_tokens_it_has():
    assert rare_words("because Ragnhild saw a pelican", "", Letters()) == ["Ragnhild", "pelican"]


def test_without_a_list_every_word_in_pieces_is_rare():
    assert rare_words("bore da", "", Unlisted()) == ["bore", "da"]


def test_only_the_pieces_of_a_rare_word_earn_a_bonus():
    letters = Letters()
    scorer = NgramScorer(Ngrams.of([("because pelican", 1)], letters), letters, BeamWeights())

    def bonus(start):
        *before, last = letters.encode(start)
        return scorer.bonuses(tuple(before), [last], np.array([-9.0]))[0]

    assert bonus("becau") == 0
    assert bonus("pelic") > 1


@pytest.mark.parametrize(
    ("word", "is_name"),
    [("paris", True), ("i", True), ("ragnhild", True), ("thank", False), ("window", False)],
)
def test_a_name_is_listed_or_unknown(word, is_name):
    assert Letters().is_name(word) == is_name


@pytest.mark.parametrize(
    ("language", "likelier", "other"),
    [
        ("en", "We saw the house", "We saw the hoose"),
        ("en", "We went to Paris", "We went to paris"),
        ("en", "We went to bed", "We went to Bed"),
        ("en", "We saw the garden. Then", "We saw garden the. Then"),
        ("en", "It is late. We go", "It is late. we go"),
        ("de", "Wir haben Zeit", "Wir haben zeit"),
        ("zh", "今天", "今天天气"),
    ],
)
def test_the_language_model_prefers_usual_words_capitals_and_ends(language, likelier, other):
    score = WordListModel(language)
    assert 0 > score(likelier) > score(other)


def test_a_texts_tokens_share_its_score():
    text, model = "We saw Paris, twice.", WordListModel("en")
    scores = model.token_scores(Letters().encode(text), Letters())
    assert scores[:-1].sum() == pytest.approx(model(text))
