"""Scorers that propose the person's own words where the greedy text sounds like one of them.

Spelling finds the few places that are worth trying, however many entries there are, and the
decoder judges each by the audio.
"""

import copy
import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ownvoice.calibration import Calibration
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.protocols import Hypothesis, Proposal, Scorer, Tokenizer
from ownvoice.decoding.rarity import EVERYDAY_ZIPF, is_rare
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import bare
from ownvoice.units import Floats

Surprise = Callable[[Sequence[int]], float]  # in nats, at a word's tokens by language alone

_TRIED_PER_TOKEN = 0.4
_LEAST_LIKENESS = 0.45
_KNOWN_ZIPF = 3.5  # a term pays no more for replacing a word that is more frequent
_USUAL_RARITY = 3  # tokens
_LEAST_DOUBT = 0.02  # nats, which keeps its log finite
_LIKENESS = (0.3, 0.6)  # to the words that it replaces: for none of a taught word's bonus, and all


class _Run(NamedTuple):
    """Neighbouring words of the greedy text, beside every entry."""

    start: int
    end: int
    old: Sequence[float]  # the scores of its tokens
    likeness: Floats  # of each entry, from 0 to 1
    first: Floats  # the score of each entry's first token here, which rules most of them out
    entries: Sequence[list[int]]  # as they would be written here


def opening_form(entry: str) -> str:
    """Return an entry as it starts a sentence: with a capital, unless it has one, as "iPhone"."""
    return entry.capitalize() if entry.islower() else entry


class PhraseScorer(Scorer):
    """Compares a text with entries. A subclass says which are worth trying, and their bonus."""

    def __init__(
        self, entries: Sequence[str], tokenizer: Tokenizer, calibration: Calibration
    ) -> None:
        self._tokenizer = tokenizer
        self._calibration = calibration
        opening = [*map(opening_form, entries)]
        self._entries = [[*map(tokenizer.encode, forms)] for forms in (entries, opening)]
        self.watched = [tokens[0] for forms in self._entries for tokens in forms]
        letters = [*map(letters_of, entries)]
        self._spellings = Spellings(letters)
        self._most_letters = 1.5 * np.array([*map(len, letters)]) + 2  # that each may replace

    def candidates(self, run: _Run) -> Iterator[tuple[float, int]]:
        """Yield the priority and number of entries for a run. Above 0, one is worth decoding."""
        raise NotImplementedError

    def bonus(self, tokens: list[int], likeness: float) -> float:
        """Return the nats that an entry earns in the place of words so much like it."""
        raise NotImplementedError

    def proposals(self, text: Hypothesis, watched: Floats) -> Iterator[Proposal]:
        """Yield the likeliest entries. One that is written already gives way only to a longer."""
        found = [
            (priority, Proposal(run.start, run.end, run.entries[n], 0, float(run.likeness[n])))
            for run in self._runs(text, watched)
            for priority, n in self.candidates(run)
        ]
        written = [e for _, e in found if text.tokens[e.start : e.end] == e.tokens]

        def is_free(new: Proposal) -> bool:
            beside = (e for e in written if e.start < new.end and new.start < e.end)
            return all(len(new.tokens) > len(each.tokens) for each in beside)

        hopeful = [(priority, each) for priority, each in found if priority > 0 and is_free(each)]
        tried = heapq.nlargest(1 + int(_TRIED_PER_TOKEN * len(text.tokens)), hopeful)
        for each in (*written, *(proposal for _, proposal in tried)):
            yield each._replace(bonus=self.bonus(each.tokens, each.confidence))

    def _runs(self, text: Hypothesis, watched: Floats) -> Iterator[_Run]:
        tokenizer = self._tokenizer
        tokens = text.tokens
        words = tokenizer.words(tokens)
        spans = {}
        for first, word in enumerate(words):
            for last in words[first:]:
                end = last.stop
                while end - 1 > last.start and self._is_ending(tokens[end - 1]):
                    end -= 1
                letters = letters_of(tokenizer.decode(tokens[word.start : end]))
                if len(letters) > self._most_letters.max():
                    break
                spans[word.start, end] = letters
        likenesses = self._spellings.likeness([*spans.values()])
        for ((start, end), letters), likeness in zip(spans.items(), likenesses, strict=True):
            # A transducer passes over words at little cost, so a short entry would swallow them.
            likeness[len(letters) > self._most_letters] = 0
            opens = not start or tokenizer.spelling(tokens[start - 1 : start])[-1:] in b".?!"
            scores = watched[start].reshape(2, -1)[int(opens)]
            old = text.log_posteriors[start:end]
            yield _Run(start, end, old, likeness, scores, self._entries[opens])

    def _is_ending(self, token: int) -> bool:
        return self._tokenizer.is_punctuation(token) or self._tokenizer.spelling([token]) == b"'s"


class ListedPhrases(PhraseScorer):
    """Names and phrases that somebody has listed. Only their rare words earn a bonus."""

    _most_rarity = 7  # tokens, or a long entry's bonus would outweigh any audio

    def candidates(self, run: _Run) -> Iterator[tuple[float, int]]:
        """The surer the decoder was of the old words, the more alike an entry must be."""
        weights = self._calibration.glossary
        doubt = math.log(_LEAST_DOUBT + abs(sum(run.old)))
        here = (
            weights.priority
            + weights.priority_per_doubt * doubt
            + weights.priority_per_old_token * len(run.old)
        )
        priorities = run.first + weights.priority_per_likeness * run.likeness + here
        has_a_chance = priorities > -weights.priority_per_rare_token * self._most_rarity
        is_worth_it = (has_a_chance & (run.likeness >= _LEAST_LIKENESS)) | (run.likeness == 1)
        for n in np.flatnonzero(is_worth_it).tolist():
            rarity = self._rarity(run.entries[n])
            yield priorities[n] + weights.priority_per_rare_token * rarity, n

    def bonus(self, tokens: list[int], likeness: float) -> float:
        """The bonus grows with the rare tokens, each of which the decoder underrates."""
        weights = self._calibration.glossary
        rarity = self._rarity(tokens)
        return (
            weights.bonus
            + weights.bonus_per_likeness * likeness
            + weights.bonus_per_rare_token * rarity
            + weights.bonus_per_further_token * max(0, rarity - _USUAL_RARITY)
        )

    def _rarity(self, tokens: list[int]) -> int:
        words = [tokens[span] for span in self._tokenizer.words(tokens)]
        rare_tokens = sum(len(word) for word in words if is_rare(word, self._tokenizer))
        return min(max(1, rare_tokens), self._most_rarity)


class CommandPhrases(ListedPhrases):
    """Spoken commands and marks, which a model knows however many tokens they have."""

    _most_rarity = _USUAL_RARITY


class Terms(ListedPhrases):
    """Names and jargon that were found in documents. Most of them will never be said."""

    def proposals(self, text: Hypothesis, watched: Floats) -> Iterator[Proposal]:
        """The more terms there are, the likelier it is that one sounds like a right word by chance.

        So a term pays for their number where it replaces words that exist.
        """
        zipf = frequencies_of(self._tokenizer.language)
        tenfolds = math.log10(len(self.watched) / 2)
        for each in super().proposals(text, watched):
            old = text.tokens[each.start : each.end]
            if old == each.tokens:
                yield each
                continue
            words = map(bare, self._tokenizer.decode(old).split())
            known = min(map(zipf.estimate, words), default=0) if zipf else _KNOWN_ZIPF / 2
            cost = tenfolds * self._calibration.glossary.term_cost * min(known, _KNOWN_ZIPF)
            yield each._replace(bonus=each.bonus - cost)


class TaughtWords(PhraseScorer):
    """Rare words that the person has said and corrected. They may be heard as quite other words."""

    _surprise: Surprise

    def judged_by(self, surprise: Surprise) -> "TaughtWords":
        """Return the same words for one version of a model, which they must not keep alive."""
        words = copy.copy(self)
        words._surprise = surprise
        return words

    def candidates(self, run: _Run) -> Iterator[tuple[float, int]]:
        """A word is tried wherever the decoder has considered its first token."""
        weights = self._calibration.taught
        near = run.first - run.old[0] + weights.first_token_behind
        for n in np.flatnonzero((near > 0) & (run.likeness > _LIKENESS[0])).tolist():
            yield near[n] + weights.priority_per_likeness * (run.likeness[n] - _LIKENESS[0]), n

    def bonus(self, tokens: list[int], likeness: float) -> float:
        """The bonus makes up for how far the decoder underrates the word."""
        weights = self._calibration.taught
        thresholds = self._calibration.language
        word = self._tokenizer.decode(tokens)
        zipf = frequencies_of(self._tokenizer.language)
        if zipf and zipf(word) > EVERYDAY_ZIPF:
            return 0.0
        unusual = self._surprise(tokens) - thresholds.usual_surprise
        if word[:1].isupper() and self._tokenizer.language != "de":  # German nouns are no names
            unusual += thresholds.name_surprise
        underrated = max(weights.bonus_per_surprise * unusual, weights.least_bonus)
        most = min(weights.most_bonus_per_token * len(tokens), weights.most_bonus)
        return min(underrated, most) * float(np.interp(likeness, _LIKENESS, (0, 1)))
