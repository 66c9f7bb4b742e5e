"""A language model of one person's texts, as bonuses for the tokens that they are likely to say.

A model knows common words better than a few pages can show, and a bonus for them adds errors. So
only rare words count, and runs of three tokens that have come more than once.
"""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ownvoice.calibration import BeamWeights
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.offensive import is_offensive
from ownvoice.decoding.protocols import Prefix, Scorer, Tokenizer
from ownvoice.decoding.rarity import EVERYDAY_ZIPF
from ownvoice.decoding.words import COMMON_ZIPF
from ownvoice.text.words import bare
from ownvoice.units import Floats, Integers

# Of a token's surprise. What the model expects anyway earns nothing, or long words would win.
_MOST_FORGIVEN = 0.6
_UNSEEN = 3.0  # counts for each kind of token after a context, as in Witten-Bell smoothing
_UNSEEN_ALONE = 3000.0
_COMMON_TOKEN_ZIPF = 4.3635  # 23 uses in a million tokens
_FREE_REPEATS = 2  # so many of a run of common words earn nothing
_SHORT_WORD = re.compile(r"(?<![\w'\u2019-])\w{2,8}(?![\w'\u2019-])")
_BITS = 17  # of a token's number


class _Table(NamedTuple):
    keys: Integers  # sorted; the last token is in the lowest bits
    counts: Floats


class _Text(NamedTuple):
    tokens: Integers  # with two ends before each sentence
    is_rare: Floats  # 1 where the token is of a rare word
    words: frozenset[str]  # those for which the other scorers would charge


class Ngrams:
    """Trigrams of tokens, and the words of the texts that the person has vouched for."""

    def __init__(self, tables: Sequence[_Table], words: frozenset[str], end: int) -> None:
        self._tables = tables
        self.words = words
        self._end = end

    @classmethod
    def of(cls, texts: Sequence[tuple[str, float]], tokenizer: Tokenizer) -> "Ngrams":
        """Count in texts that have a sentence to a line. One with a weight below 1 is a guess.

        A line that starts with a space is a phrase from within a sentence.
        """
        read = [(_read(text, tokenizer), weight) for text, weight in texts]
        words = frozenset[str]().union(*(each.words for each, weight in read if weight >= 1))
        return cls(_counted(read, tokenizer), words, tokenizer.end)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Ngrams":
        """Read the counts of a bundle of format 2."""
        tables = [
            _Table(np.array(k, np.int64), np.array(c, np.float32)) for k, c in content["tables"]
        ]
        return cls(tables, frozenset(content["words"]), content["end"])

    def shares(self, prefix: Prefix, tokens: Integers, usual: Floats) -> Floats:
        """Return each token's probability after a prefix, and at least its `usual` one."""
        first, second = [self._end, self._end, *prefix[-2:]][-2:]
        contexts = (0, second, first << _BITS | second)
        shares = usual
        for order, ((keys, counts), context) in enumerate(zip(self._tables, contexts, strict=True)):
            start, stop = np.searchsorted(keys, [context << _BITS, (context + 1) << _BITS])
            if start == stop:
                continue
            wanted = context << _BITS | tokens
            found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            seen = np.where(keys[found] == wanted, counts[found], 0)
            unseen = _UNSEEN * (stop - start) + (0 if order else _UNSEEN_ALONE)
            smoothed = (seen + unseen * shares) / (counts[start:stop].sum() + unseen)
            shares = np.maximum(shares, smoothed)
        return shares


class NgramScorer(Scorer):
    """Favours the tokens that are more frequent in the person's texts than in the language."""

    def __init__(self, ngrams: Ngrams, tokenizer: Tokenizer, weights: BeamWeights) -> None:
        self._ngrams = ngrams
        self._tokenizer = tokenizer
        self._weights = weights

    def bonuses(self, prefix: Prefix, tokens: Sequence[int], scores: Floats) -> Floats:
        """Return the weighted log ratio of each token's own frequency to its usual one."""
        zipfs = np.array([self._tokenizer.zipf(each) for each in tokens])
        usual = 10.0 ** (zipfs - 9)
        own = self._ngrams.shares(prefix, np.array(tokens), usual)
        bonuses = self._weights.ngram_weight * np.log(own / usual)
        most = np.minimum(self._weights.most_ngram_bonus, -_MOST_FORGIVEN * scores)
        return np.asarray(np.minimum(bonuses, most), np.float32)


def _counted(read: Sequence[tuple[_Text, float]], tokenizer: Tokenizer) -> list[_Table]:
    tokens = np.concatenate([each.tokens for each, _ in read])
    is_rare = np.concatenate([each.is_rare for each, _ in read])[2:]
    weights = np.concatenate([np.full(len(e.tokens), weight) for e, weight in read])[2:]
    weights *= tokens[2:] != tokenizer.end
    pairs = tokens[1:-1] << _BITS | tokens[2:]
    tables: list[_Table] = []
    for keys in (tokens[2:], pairs, tokens[:-2] << 2 * _BITS | pairs):
        unique, where = np.unique(keys, return_inverse=True)
        counts = np.bincount(where, weights * is_rare, len(unique))
        if not tables:  # the first piece of a rare word may be a common word
            counts *= _is_uncommon(unique, tokenizer)
        elif len(tables) == 2:
            common = np.bincount(where, weights * (1 - is_rare), len(unique))
            counts += (common - _FREE_REPEATS).clip(0)
        tables.append(_Table(unique[counts > 0], counts[counts > 0].astype(np.float32)))
    return tables


@lru_cache(256)  # most of a profile's texts stay as they are, and so are read once
def _read(text: str, tokenizer: Tokenizer) -> _Text:
    language = tokenizer.language
    zipf = frequencies_of(language)
    if zipf:  # "Ive" is nobody's own word
        meant = cache(zipf.surely_meant)
        text = _SHORT_WORD.sub(lambda word: meant(word[0]), text)
    numbers: list[int] = []
    for line in text.split("\n"):
        ends = 1 if line.startswith(" ") and numbers else 2
        numbers += [*[tokenizer.end] * ends, *tokenizer.encode(line.strip())]
    tokens = np.array(numbers)
    words = {*map(bare, {*text.split()})}
    charged = (w for w in words if is_offensive(w, language) or (zipf and zipf(w) < COMMON_ZIPF))
    is_rare = _of_rare_words(tokens, tokenizer).astype(np.float32)
    return _Text(tokens.astype(np.int64), is_rare, frozenset(charged))


def _of_rare_words(tokens: Integers, tokenizer: Tokenizer) -> NDArray[np.bool_]:
    """Mark the uncommon tokens of letters, and the pieces of all but everyday words."""
    kinds, where = np.unique(tokens, return_inverse=True)
    spellings = [
        tokenizer.spelling([each]) if each < tokenizer.end else b"." for each in kinds.tolist()
    ]
    is_letters = np.array([e.strip().isalpha() or not e.isascii() for e in spellings])[where]
    opens = np.array([not e[:1].isalpha() and e[:1].isascii() for e in spellings])[where]
    goes_on = is_letters & ~opens & np.roll(is_letters, 1)
    is_piece = goes_on | np.roll(goes_on, -1)
    is_rare: NDArray[np.bool_] = is_letters & (_is_uncommon(kinds, tokenizer)[where] | is_piece)
    frequencies = frequencies_of(tokenizer.language)
    if frequencies is None:
        return is_rare
    zipf = cache(frequencies)
    starts = np.flatnonzero(is_piece & ~goes_on).tolist()
    lasts = np.flatnonzero(is_piece & ~np.roll(goes_on, -1)).tolist()
    for start, last in zip(starts, lasts, strict=True):
        if zipf(tokenizer.decode(tokens[start : last + 1].tolist())) > EVERYDAY_ZIPF:
            is_rare[start : last + 1] = False
    return is_rare


def _is_uncommon(tokens: Integers, tokenizer: Tokenizer) -> NDArray[np.bool_]:
    zipfs = np.array([tokenizer.zipf(each) for each in tokens.tolist()])
    return zipfs < _COMMON_TOKEN_ZIPF
