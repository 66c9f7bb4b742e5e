"""A language model from the word lists, for families that have none of their own.

It knows how frequent each word is, which words have a capital, and that the most frequent words
seldom stand before a mark. It knows nothing of which word follows which.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.names import likely_has_capital
from ownvoice.decoding.protocols import Tokenizer
from ownvoice.text.words import is_spaceless, spaced_words, stripped
from ownvoice.units import Floats

# Round figures for prose. Each is a probability.
_MARK_AFTER_WORD = {".": 0.06, ",": 0.06, "?": 0.01, "!": 0.005}
_OTHER_MARK = 0.003
_WRONG_CASE = 0.02
_END_AFTER_STOP = 0.5
_END_AFTER_WORD = 0.02
# Between these Zipf frequencies, a mark after a word goes from as likely as usual to a twentieth.
_FUNCTION_ZIPF = (5.8, 7.2)
_FUNCTION_MARKS = (0.0, math.log(0.05))
# A word that no list has: its Zipf frequency falls with its length.
_UNLISTED_ZIPF = 2.0
_WITHOUT_LIST_ZIPF = 7.0
_ZIPF_PER_LETTER = 0.2
_ZIPF_PER_LETTER_WITHOUT_LIST = 0.5
_NUMBER_ZIPF = 7.0  # less 1 for each digit
_STOPS = ".?!"
_FULL_WIDTH = str.maketrans("\u3002\uff0c\uff01\uff1f", ".,!?")
# Nats for the language that was spoken last, and against one that only "auto" allows
_LAST_LANGUAGE_LEAN = 3.0
_UNLISTED_LANGUAGE_COST = 3.0


class WordListModel:
    """A function from a text to the log probability that a text starts so."""

    def __init__(self, language: str) -> None:
        self._language = language

    def __call__(self, text: str) -> float:
        score = 0.0
        before = ""
        for written in _pieces(text.translate(_FULL_WIDTH)):
            if stripped(written):
                score += _word_score(written, self._language) + self._case_score(written, before)
            else:
                score += self._mark_score(written, before)
            before = written
        return score

    def token_scores(self, tokens: Sequence[int], tokenizer: Tokenizer) -> Floats:
        """Return a score for each token and for the end. A word's tokens share its score."""
        scores = np.zeros(len(tokens) + 1, np.float32)
        reached = 0.0
        for span in tokenizer.words(tokens):
            further = self(tokenizer.decode(tokens[: span.stop]))
            scores[span] = (further - reached) / (span.stop - span.start)
            reached = further
        is_closed = tokenizer.decode(tokens).translate(_FULL_WIDTH).endswith(tuple(_STOPS))
        scores[-1] = math.log(_END_AFTER_STOP if is_closed else _END_AFTER_WORD)
        return scores

    def _mark_score(self, mark: str, before: str) -> float:
        if not stripped(before):
            return math.log(_OTHER_MARK)
        zipf = _zipf(before.lower(), self._language)
        rarer = float(np.interp(zipf, _FUNCTION_ZIPF, _FUNCTION_MARKS))
        return math.log(_MARK_AFTER_WORD.get(mark, _OTHER_MARK)) + rarer

    def _case_score(self, word: str, before: str) -> float:
        if not before or word.lower() == word.upper():
            return 0.0
        wants_capital = before in _STOPS or likely_has_capital(word, self._language)
        return 0.0 if word[0].isupper() == wants_capital else math.log(_WRONG_CASE)


def likeliest_language(text: str, last: str, listed: Sequence[str], others: Sequence[str]) -> str:
    """Return the language whose list fits a text's words best. `last` is the first guess."""
    words = [each for each in _pieces(text) if stripped(each)]

    def merit(code: str) -> float:
        score = sum(_word_score(each, code) for each in words)
        if code == last:
            return score + _LAST_LANGUAGE_LEAN
        return score if code in listed else score - _UNLISTED_LANGUAGE_COST

    # Without a list, a language would take every word for one of its own.
    codes = [*listed, *(code for code in others if code == last or frequencies_of(code))]
    return max(dict.fromkeys(codes), key=merit)


def _pieces(text: str) -> list[str]:
    """Return a text's words and marks, each by itself."""
    pieces = []
    for each in spaced_words(text):
        word = stripped(each)
        before, _, after = each.partition(word) if word else (each, "", "")
        pieces += [*re.findall(r"\S", before), *filter(None, [word]), *re.findall(r"\S", after)]
    return pieces


def _word_score(word: str, language: str) -> float:
    return math.log(10) * (_zipf(word.lower(), language) - 9)


@lru_cache(4096)
def _zipf(word: str, language: str) -> float:
    digits = sum(map(str.isdigit, word))
    if digits:
        return _NUMBER_ZIPF - digits
    frequencies = frequencies_of(language)
    if frequencies is None or is_spaceless(word):
        return _WITHOUT_LIST_ZIPF - _ZIPF_PER_LETTER_WITHOUT_LIST * len(word)
    return frequencies.estimate(word) or _UNLISTED_ZIPF - _ZIPF_PER_LETTER * len(word)
