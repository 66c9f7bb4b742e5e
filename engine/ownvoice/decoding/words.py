"""Scorers that judge each word once it is complete: by its frequency, and by whether it offends."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ownvoice.calibration import BeamWeights
from ownvoice.decoding.frequencies import WordFrequencies
from ownvoice.decoding.offensive import is_offensive
from ownvoice.decoding.protocols import Prefix, Scorer, Tokenizer
from ownvoice.text.words import bare
from ownvoice.units import Floats

COMMON_ZIPF = 2.5  # the decoder knows better than a list which of the common words fits
_EVERYDAY_ZIPF = 4.5
# Two words that are more often one than chance would have them meet, by so many Zipf units
_SPLIT_ZIPF = (0.5, 3.5)
_OFFENCE_NATS = 4.0  # so such a word must be 55 times as likely as any other
_LONGEST_WORD_TOKENS = 8


class LastWord(NamedTuple):
    """The word that a token completes."""

    written: str  # with its case and marks
    before: str  # the word before it, likewise


class WordScorer(Scorer):
    """Charges for a word at the token after it. A subclass should spare the `own` words."""

    def __init__(self, tokenizer: Tokenizer, own: Collection[str]) -> None:
        self._tokenizer = tokenizer
        self._own = own

    def cost(self, word: LastWord) -> float:
        """Return the nats that a word costs."""
        raise NotImplementedError

    def bonuses(self, prefix: Prefix, tokens: Sequence[int], scores: Floats) -> Floats | float:
        """Return the last word's cost for the tokens that complete it."""
        tokenizer = self._tokenizer
        completes = [*map(tokenizer.starts_word, tokens)]
        if not (prefix and any(completes)):
            return 0.0
        start = next((n for n in range(len(prefix))[::-1] if tokenizer.starts_word(prefix[n])), 0)
        before = tokenizer.decode(prefix[:start][-_LONGEST_WORD_TOKENS:]).rpartition(" ")[2]
        cost = self.cost(LastWord(tokenizer.decode(prefix[start:]), before))
        return np.array(completes, np.float32) * np.float32(-cost)


class KnownWords(WordScorer):
    """Prefers words that exist. The cost is bounded, so a clearly spoken word is written."""

    def __init__(
        self,
        tokenizer: Tokenizer,
        own: Collection[str],
        frequencies: WordFrequencies,
        weights: BeamWeights,
    ) -> None:
        super().__init__(tokenizer, own)
        self._frequencies = frequencies
        self._weights = weights

    def cost(self, word: LastWord) -> float:
        """A rare word costs, and so does a compound in two parts, or the parts would always win."""
        zipf = self._frequencies
        text = bare(word.written)
        before = word.before
        if not text or text.removesuffix("'s") in self._own:
            return 0.0
        # Names are in no list. German nouns look like them, and are where most of its errors lie.
        is_capital = word.written[0].isupper() and before[-1:] not in ".?!"
        is_name = is_capital and self._tokenizer.language != "de"
        rarity = 0.0 if is_name else max(0, COMMON_ZIPF - zipf.estimate(text))
        cost = self._weights.cost_per_zipf * rarity
        if before.isalpha() and (joined := zipf(before + text)):
            by_chance = zipf(before) + zipf(text) - 9
            cost += float(
                np.interp(joined - by_chance, _SPLIT_ZIPF, (0, self._weights.most_split_cost))
            )
        return cost


class LoneWords(Scorer):
    """Tells "nine" from "nein" for a model that takes no language, where no other word does."""

    def __init__(
        self,
        tokenizer: Tokenizer,
        own: Collection[str],
        frequencies: WordFrequencies,
        weights: BeamWeights,
    ) -> None:
        self._tokenizer = tokenizer
        self._own = own
        self._frequencies = frequencies
        self._cost_per_zipf = weights.lone_cost_per_zipf

    def bonuses(self, prefix: Prefix, tokens: Sequence[int], scores: Floats) -> Floats | float:
        """Charge at the end for a text of one word that is no everyday one."""
        ends = np.equal(tokens, self._tokenizer.end)
        words = [*map(bare, self._tokenizer.decode(prefix).split())] if ends.any() else []
        if len(words) != 1 or words[0] in self._own:
            return 0.0
        zipf = np.clip(self._frequencies.estimate(words[0]), COMMON_ZIPF, _EVERYDAY_ZIPF)
        return np.asarray(ends * self._cost_per_zipf * (zipf - _EVERYDAY_ZIPF), np.float32)


class NoInsults(WordScorer):
    """Keeps a guess from becoming an obscenity or a slur."""

    def cost(self, word: LastWord) -> float:
        """A word with stars in it costs the same, so that clear swearing is written in full."""
        text = bare(word.written)
        offends = is_offensive(text, self._tokenizer.language) and text not in self._own
        return _OFFENCE_NATS * (offends or "*" in word.written)
