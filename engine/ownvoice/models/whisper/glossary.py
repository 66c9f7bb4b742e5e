"""A second look at the words of a text that sound like an entry of the glossary.

Spelling finds the few places that are worth it, whatever the glossary's size, and the decoder
judges each by the audio. The weights are rounded from logistic regressions on whether an exchange
removed an error, fitted on other sentences than the benchmark's.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ownvoice.decoding.rarity import is_rare
from ownvoice.models.whisper.decoder import Decoder
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.models.whisper.search import Hypothesis
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.units import Floats

Entries = dict[str, list[list[int]]]  # its tokens within a sentence, and at the start of one

_LEAST_LIKENESS = 0.45
_TRIED_PER_TOKEN = 0.4
_HOPE_PER_RARITY = 1.5
_MOST_RARITY = 7  # or a long entry's bonus would outweigh any audio
_CONTEXT_TOKENS = 2  # after an entry, which must follow it as well as they followed the words
_CONTEXT_WEIGHT = 0.4


class _Match(NamedTuple):
    hope: float  # above 0, it is worth asking the decoder
    credit: float  # its lead, before the scores of its own tokens
    likeness: float
    start: int  # of the tokens that it would replace
    end: int
    tokens: list[int]

    def overlaps(self, other: "_Match") -> bool:
        return self.start < other.end and other.start < self.end


def entries_of(phrases: Sequence[str], table: Tokens) -> Entries:
    """A sentence may give an entry a capital, unless it has one of its own, as "iPhone" has."""
    return {
        each: [table.encode(each), table.encode(each.capitalize() if each.islower() else each)]
        for each in phrases
    }


class Glossary:
    """Entries, ready to be compared with text."""

    def __init__(self, entries: Entries) -> None:
        self.entries = entries
        self._tokens = [*entries.values()]
        self.first_tokens = [tokens[0] for both in self._tokens for tokens in both]
        letters = [letters_of(each) for each in entries]
        self._spellings, self._most_letters = Spellings(letters), max(map(len, letters), default=0)
        self._wider: tuple[object, Glossary] | None = None

    def with_more(self, phrases: Sequence[str], table: Tokens) -> "Glossary":
        """Beside many entries that is slow, so the last result is kept."""
        key, wider = ([*phrases], table.language), self._wider
        if wider is None or wider[0] != key:
            wider = self._wider = key, Glossary(entries_of(phrases, table) | self.entries)
        return wider[1]

    def applied(
        self, found: Hypothesis, attention: Floats, decoder: Decoder, table: Tokens
    ) -> tuple[Hypothesis, Floats]:
        """A text with the entries that the audio bears out, and the decoder's attention for it."""
        if not self.entries or not found.is_speech:
            return found, attention
        prompt, leads = len(table.prompt), []
        decoder.hold([*table.prompt, *found.tokens])
        # From the last place back, so that the decoder's cache stays right for each.
        most = 1 + int(_TRIED_PER_TOKEN * len(found.tokens))
        tried = _worth_trying(self._matches(found, decoder, table), found, most)
        for match in sorted(tried, key=lambda each: -each.start):
            decoder.rewind(prompt + match.start - 1)
            if (lead := _lead(match, found, decoder, table)) > 0:
                leads.append((lead, match))
        taken: list[_Match] = []
        for _, match in sorted(leads, reverse=True):
            if not any(map(match.overlaps, taken)):
                taken.append(match)
        tokens, scores, rows = [*found.tokens], [*found.log_posteriors], [*range(len(attention))]
        for *_, like, start, end, new in sorted(taken, key=lambda each: -each.start):
            tokens[start:end] = new
            scores[start:end] = [float(np.log(like)) / len(new)] * len(new)
            # The new tokens take the old ones' time.
            old = np.linspace(prompt - 1 + start, prompt - 1 + end, len(new), endpoint=False)
            rows[prompt - 1 + start : prompt - 1 + end] = old.astype(int).tolist()
        return replace(found, tokens=tokens, log_posteriors=scores), attention[rows]

    def _matches(self, found: Hypothesis, decoder: Decoder, table: Tokens) -> list[_Match]:
        """Each run of words with each entry that is like it."""
        words, runs = table.words(found.tokens), []
        for first, word in enumerate(words):
            for last in words[first:]:
                end = last.stop
                while end - 1 > last.start and _is_ending(found.tokens[end - 1], table):
                    end -= 1
                letters = letters_of(table.decode(found.tokens[word.start : end]))
                if len(letters) > 1.5 * self._most_letters:
                    break
                runs.append((word.start, end, letters))
        if not runs:
            return []
        likenesses = self._spellings.likeness([run[2] for run in runs])
        matches = []
        scores = [*found.log_posteriors, found.end_score or 0.0]
        for (start, end, _), alike in zip(runs, likenesses, strict=True):
            opens = not start or table.spelling(found.tokens[start - 1 : start])[-1:] in b".?!"
            old, context = scores[start:end], scores[end : end + _CONTEXT_TOKENS]
            # The score of an entry's first token is known already, and rules most of them out.
            known = decoder.watched_scores[len(table.prompt) + start][opens::2]
            hopes = known + _promise(alike, old)
            hopeful = (hopes > -_HOPE_PER_RARITY * _MOST_RARITY) & (alike >= _LEAST_LIKENESS)
            for column in np.flatnonzero(hopeful | (alike == 1)):
                tokens, like = self._tokens[column][opens], float(alike[column])
                rarity = _rarity(tokens, table)
                hope = float(hopes[column]) + _HOPE_PER_RARITY * rarity
                credit = _bonus(rarity, like) - sum(old) - _CONTEXT_WEIGHT * sum(context)
                matches.append(_Match(hope, credit, like, start, end, tokens))
        return matches


def _worth_trying(matches: list[_Match], found: Hypothesis, most: int) -> list[_Match]:
    """An entry that is written already gives way only to a longer one."""
    right = [each for each in matches if found.tokens[each.start : each.end] == each.tokens]

    def is_free(match: _Match) -> bool:
        return all(len(match.tokens) > len(each.tokens) for each in right if match.overlaps(each))

    return heapq.nlargest(most, (each for each in matches if each.hope > 0 and is_free(each)))


def _lead(match: _Match, found: Hypothesis, decoder: Decoder, table: Tokens) -> float:
    """By how many nats the entry, with its bonus, beats the words that it would replace."""
    wanted = match.tokens + [*found.tokens, table.end][match.end : match.end + _CONTEXT_TOKENS]
    if len(decoder) + len(wanted) >= MAX_TOKENS:
        return 0
    before = [*table.prompt, *found.tokens][len(decoder)]
    scores = decoder.feed([before, *wanted[:-1]])[range(len(wanted)), wanted]
    own, context = np.split(scores, [len(match.tokens)])
    return float(own.sum() + _CONTEXT_WEIGHT * context.sum()) + match.credit


def _rarity(tokens: list[int], table: Tokens) -> int:
    """The tokens of an entry's rare words. Whisper underrates each, but no common word."""
    words = [tokens[span] for span in table.words(tokens)]
    return min(max(1, sum(len(word) for word in words if is_rare(word))), _MOST_RARITY)


def _promise(alike: Floats, old: Sequence[float]) -> Floats:
    """In nats. The surer Whisper was of the `old` tokens, the more alike an entry must be."""
    return 45 * alike + (5 * math.log(0.02 + abs(sum(old))) - 0.9 * len(old) - 26.3)


def _bonus(rarity: int, like: float) -> float:
    """In nats."""
    return 2 * rarity + 3.4 * max(0, rarity - 3) + 6.7 * like - 1.9


def _is_ending(token: int, table: Tokens) -> bool:
    return table.is_punctuation(token) or table.spelling([token]) == b"'s"
