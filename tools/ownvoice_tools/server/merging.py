"""The differences between two texts, and carrying them over to a third."""

import re
from itertools import accumulate
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein, Postfix, Prefix

_LEAST_SHARED = 12  # characters between two changes; fewer are alike by chance


class Splice(NamedTuple):
    """A range of a text, and what takes its place."""

    start: int
    end: int
    text: str


def splices(old: str, new: str) -> list[Splice]:
    """Return what makes one text of another, in the order of the text."""
    first = Prefix.similarity(old, new)
    kept = Postfix.similarity(old[first:], new[first:])
    was, now = (re.findall(r"\w+|\W", each[first : len(each) - kept]) for each in (old, new))
    a, b = ([*accumulate(map(len, words), initial=first)] for words in (was, now))
    found: list[list[int]] = []
    for step in Levenshtein.opcodes(was, now):
        if step.tag == "equal":
            continue
        if not found or a[step.src_start] - found[-1][1] >= _LEAST_SHARED:
            found.append([a[step.src_start], 0, b[step.dest_start], 0])
        found[-1][1::2] = a[step.src_end], b[step.dest_end]
    return [Splice(start, end, new[since:until]) for start, end, since, until in found]


def moved(place: int, changes: list[Splice], *, after: bool = True) -> int:
    """Return where a place is once a text has changed. A new text at that place comes before it,
    unless it is not to be `after` that.
    """
    growth = 0
    for start, end, text in changes:
        if place < start or (place == start and (start < end or not after)):
            break
        if place < end:
            return start + growth + len(text) * after
        growth += len(text) - end + start
    return place + growth


def rebased(base: str, wanted: str, current: str) -> list[Splice]:
    """Return the changes from `base` to `wanted`, for a text that has become `current` meanwhile.

    Where both have changed the same place, both new texts stay, and what either erased is gone.
    """
    others, found = splices(base, current), []
    for change in splices(base, wanted):
        if change in others:  # as when a request is sent again
            continue
        start, text = change.start, change.text
        for other in others:
            if change.start <= other.start and start <= other.end and other.start < change.end:
                found.append(_carried(Splice(start, max(start, other.start), ""), others))
                start = min(other.end, change.end)
        found.append(_carried(Splice(start, change.end, text), others))
    return [each for each in found if each.text or each.start < each.end]


def _carried(change: Splice, others: list[Splice]) -> Splice:
    start = moved(change.start, others)
    return Splice(start, max(start, moved(change.end, others, after=False)), change.text)
