"""Finding what was dictated in a text that its user has edited since."""

import re
from itertools import accumulate, combinations

from rapidfuzz.distance import Levenshtein

from ownvoice.text.words import bare, spaced_words

_MOST_ADDED = 3  # words at an end of the stretch
_REWRITTEN = 0.6  # of its words; then the few that are left may be any sentence's
_BREAK = re.compile("[.!?\u3002\uff01\uff1f]\\W*$")


def has_its_ends(typed: str, text: str) -> bool:
    """Whether a text starts and ends with the words of the one that was typed."""
    old, new = ([word.strip() for word in spaced_words(each)] for each in (typed, text))
    return (old[:1], old[-1:]) == (new[:1], new[-1:])


def stretch_in(text: str, typed: str, start: int, end: int) -> tuple[int, int]:
    """Where `typed` stands now, given where it would if all edits had been within it."""
    spaced, old = spaced_words(text), [*map(bare, spaced_words(typed))]
    ends = [*accumulate(map(len, spaced))]
    starts = [stop - len(word.lstrip()) for stop, word in zip(ends, spaced, strict=True)]
    new = [*map(bare, spaced)]
    expected = [n for n in range(len(new)) if starts[n] <= end and ends[n] >= start]

    def cost(span: tuple[int, ...]) -> tuple[int, int]:
        off = abs(starts[span[0]] - start) + abs(ends[span[1] - 1] - end)
        return Levenshtein.distance(old, new[span[0] : span[1]]), off

    best = min(combinations(range(len(new) + 1), 2), key=cost, default=None)
    if best is None or cost(best)[0] > _REWRITTEN * len(old):
        if not expected or not text[max(0, start) : max(0, end)].strip():
            return start, start
        return starts[expected[0]], ends[expected[: 2 * len(old) + _MOST_ADDED][-1]]

    def goes_on_to(n: int) -> bool:
        return not ("\n" in spaced[n] or _BREAK.search(spaced[n - 1]))

    (first, stop), own = best, [word.strip() for word in spaced_words(typed)]
    if spaced[first].strip() != own[0]:
        while first - 1 in expected and best[0] - first < _MOST_ADDED and goes_on_to(first):
            first -= 1
    if spaced[stop - 1].strip() != own[-1]:
        while stop in expected and stop - best[1] < _MOST_ADDED and goes_on_to(stop):
            stop += 1
    return starts[first], ends[stop - 1]
