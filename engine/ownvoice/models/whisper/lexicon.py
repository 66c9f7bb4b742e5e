"""Rare words that the user has taught, and a search that gives them a second look."""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ownvoice.models.whisper.beam import Beam
from ownvoice.models.whisper.decoder import Decoder
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.models.whisper.search import Hypothesis, greedy_search
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import differences
from ownvoice.units import Floats

Lexicon = dict[str, list[int]]  # a word -> its tokens
Nats = Callable[[Sequence[int]], float]  # for a word's tokens
# Whisper underrates a name, which surprises it by about 23 nats. An ordinary Dutch or German word
# has as many tokens, but surprises it by 13, and a name's bonus would put it in everywhere.
_USUAL_SURPRISE, _BONUS_PER_NAT = 14.0, 2.0
_NAME_SURPRISE = 3.0  # more, as a well-known name has other spellings. German nouns are no names.
_LEAST_BONUS, _MOST_PER_TOKEN, _LARGEST_BONUS = 2.0, 4.0, 14.0
_LIKENESS = (0.3, 0.6)  # to the words that it replaces: for none of its bonus, and for all
_FIRST_TOKEN_BEAM = 10.0  # nats behind the best token
# Per utterance; these bound the cost for any size of lexicon.
_MOST_SCORED = 10
_MOST_TRIED = 3


class _Chance(NamedTuple):
    score: float
    position: int
    word: list[int]


def search_with_lexicon(
    decoder: Decoder,
    table: Tokens,
    bound: int,
    draft: Sequence[int],
    lexicon: Lexicon,
    surprise: Nats,
    beam: Beam | None = None,
) -> tuple[Hypothesis, Floats]:
    """Search; then try taught words where they might start, and compare whole texts.

    Where none of them wins, the beam has its turn. `surprise` is the model's at a word where
    nothing is heard. Returns the best text and the decoder's attention for it.
    """
    entries = list(lexicon.values())
    firsts = np.array([tokens[0] for tokens in entries], np.int64)
    chances: list[_Chance] = []

    def worth(word: Sequence[int]) -> float:
        is_name = table.decode(word)[:1].isupper() and table.language != "de"
        return _bonus(word, surprise(word) + _NAME_SURPRISE * is_name)

    def bonus(found: Hypothesis) -> float:
        said, places = found.tokens, range(len(found.tokens))
        return sum(worth(e) for e in entries for i in places if said[i : i + len(e)] == e)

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
    for _, position, word in _promising(chances, plain, decoder, table, worth):
        place = position + growth
        if place < 0 or best.tokens[place:] != plain.tokens[position:]:
            continue
        decoder.rewind(0)
        found = greedy_search(decoder, table, bound, best.tokens, prefix=best.tokens[:place] + word)
        share = _share(best, found, table)
        better = share and found.score + share * (bonus(found) - bonus(best)) > best.score
        if better and _is_whole_word(found, place + len(word), table):
            best, attention = found, decoder.attention()
            growth = len(found.tokens) - len(plain.tokens)
    if beam and best is plain and (tokens := beam.better(plain, decoder, bound)):
        decoder.rewind(0)
        found = greedy_search(decoder, table, bound, prefix=tokens)
        if found.teachable and bonus(found) >= bonus(plain):
            return found, decoder.attention()
    return best, attention


def _promising(
    chances: list[_Chance], plain: Hypothesis, decoder: Decoder, table: Tokens, worth: Nats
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
        lead = score - sum(plain.log_posteriors[position : position + len(word) + 1])
        if lead + _most_bonus(word) > 0 and (lead := lead + worth(word)) > 0:
            scored.append(_Chance(lead, position, word))
    return sorted(heapq.nlargest(_MOST_TRIED, scored), key=lambda chance: chance.position)


def _most_bonus(word: Sequence[int]) -> float:
    return min(_MOST_PER_TOKEN * len(word), _LARGEST_BONUS)


def _bonus(word: Sequence[int], surprise: float) -> float:
    underrated = _BONUS_PER_NAT * (surprise - _USUAL_SURPRISE)
    return min(max(underrated, _LEAST_BONUS), _most_bonus(word))


def _share(old: Hypothesis, new: Hypothesis, table: Tokens) -> float:
    """Of its bonus, what a word earns. It earns none for replacing what sounds nothing like it."""
    before, after = ([*map(letters_of, table.decode(e.tokens).split())] for e in (old, new))
    for replaced, added in differences(before, after):
        alike = Spellings(["".join(after[added])]).likeness(["".join(before[replaced])])
        return float(np.interp(alike[0, 0], _LIKENESS, (0, 1)))
    return 1


def _is_whole_word(found: Hypothesis, end: int, table: Tokens) -> bool:
    return not table.spelling(found.tokens[end : end + 1])[:1].isalnum()
