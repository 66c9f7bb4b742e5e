"""Rare words that the user has taught, and a search that gives them a second look."""

import heapq
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ownvoice.models.whisper.beam import Beam
from ownvoice.models.whisper.decoder import Decoder
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.models.whisper.search import Hypothesis, greedy_search
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.text.words import bare, is_spaceless, stripped
from ownvoice.units import Floats

Lexicon = dict[str, list[int]]  # a word -> its tokens
_BONUS_PER_TOKEN = 4.0  # nats. The more tokens a word has, the more Whisper underrates it.
_LARGEST_BONUS = 14.0
_FIRST_TOKEN_BEAM = 10.0  # nats behind the best token
# Per utterance; these bound the cost for any size of lexicon.
_MOST_SCORED = 10
_MOST_TRIED = 3
_COMMON_TOKENS = 12_000  # tokens are numbered from the most frequent on


class _Chance(NamedTuple):
    score: float
    position: int
    word: list[int]


def is_rare(word: Sequence[int]) -> bool:
    """Whether Whisper seldom writes the word that has these tokens."""
    return len(word) > 1 or word[0] > _COMMON_TOKENS


def rare_words(correction: str, heard: str, table: Tokens) -> list[str]:
    """The words of a correction that were not recognised, and that Whisper seldom writes."""
    known = set(map(bare, heard.split()))
    new = [word for word in correction.split() if bare(word) not in known]
    words = [re.sub("['\u2019]s$", "", stripped(word)) for word in new if not is_spaceless(word)]
    return [
        word
        for word in dict.fromkeys(words)
        if re.sub("[-'\u2019]", "", word).isalpha()
        and all(is_rare(table.encode(spelling)) for spelling in (word, word.lower()))
    ]


def search_with_lexicon(
    decoder: Decoder,
    table: Tokens,
    bound: int,
    draft: Sequence[int],
    lexicon: Lexicon,
    beam: Beam | None = None,
) -> tuple[Hypothesis, Floats]:
    """Search; then try taught words where they might start, and compare whole texts.

    Where none of them wins, the beam has its turn. Returns the best text and the decoder's
    attention for it.
    """
    entries = list(lexicon.values())
    firsts = np.array([tokens[0] for tokens in entries], np.int64)
    chances: list[_Chance] = []

    def note_chances(position: int, scores: Floats) -> None:
        if beam:
            beam.watch(position, scores)
        near = np.flatnonzero(scores[firsts] > scores.max() - _FIRST_TOKEN_BEAM)
        chances.extend(_Chance(float(scores[firsts[i]]), position, entries[i]) for i in near)

    plain = best = greedy_search(
        decoder, table, bound, draft, watch=note_chances if entries or beam else None
    )
    attention = decoder.attention()
    growth = 0  # tokens gained by the words accepted so far, all of which lie earlier
    for _, position, word in _promising(chances, plain, decoder, table):
        place = position + growth
        if place < 0 or best.tokens[place:] != plain.tokens[position:]:
            continue
        decoder.rewind(0)
        found = greedy_search(decoder, table, bound, best.tokens, prefix=best.tokens[:place] + word)
        better = _favoured_score(found, entries) > _favoured_score(best, entries)
        if better and _is_whole_word(found, place + len(word), table):
            best, attention = found, decoder.attention()
            growth = len(found.tokens) - len(plain.tokens)
    if beam and best is plain and (tokens := beam.better(plain, decoder, bound)):
        decoder.rewind(0)
        found = greedy_search(decoder, table, bound, prefix=tokens)
        if found.teachable and _taught_bonus(found, entries) >= _taught_bonus(plain, entries):
            return found, decoder.attention()
    return best, attention


def _promising(
    chances: list[_Chance], plain: Hypothesis, decoder: Decoder, table: Tokens
) -> list[_Chance]:
    """Score the likeliest chances to their word's end, and keep the best, in the text's order."""
    starts = {span.start for span in table.words(plain.tokens)}
    new = [
        c
        for c in chances
        if c.position in starts and plain.tokens[c.position :][: len(c.word)] != c.word
    ]
    scored = []
    # From the last position back, so that the decoder's cache stays right for each.
    for chance in sorted(heapq.nlargest(_MOST_SCORED, new), key=lambda c: -c.position):
        score, position, word = chance
        if 1 < len(word) < MAX_TOKENS - len(table.prompt) - position:
            decoder.rewind(len(table.prompt) + position)
            score += float(decoder.feed(word[:-1])[range(len(word) - 1), word[1:]].sum())
        lead = score + _bonus(word) - sum(plain.log_posteriors[position : position + len(word) + 1])
        if lead > 0:
            scored.append(_Chance(lead, position, word))
    return sorted(heapq.nlargest(_MOST_TRIED, scored), key=lambda chance: chance.position)


def _bonus(word: Sequence[int]) -> float:
    return min(_BONUS_PER_TOKEN * len(word), _LARGEST_BONUS)


def _favoured_score(found: Hypothesis, entries: Sequence[list[int]]) -> float:
    """A text's score with the bonus of each taught word in it."""
    return found.score + _taught_bonus(found, entries)


def _taught_bonus(found: Hypothesis, entries: Sequence[list[int]]) -> float:
    places = range(len(found.tokens))
    return sum(
        _bonus(word) for word in entries for i in places if found.tokens[i : i + len(word)] == word
    )


def _is_whole_word(found: Hypothesis, end: int, table: Tokens) -> bool:
    return not table.spelling(found.tokens[end : end + 1])[:1].isalnum()
