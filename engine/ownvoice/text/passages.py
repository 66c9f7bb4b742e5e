"""A text together with its past, as passages that know when they came and went, and from whom.

The changes of a text are numbered from 1, and called steps. A passage stays in the list after a
step has removed it, so the list gives the text at any step. Each character has a serial number,
by which it is found again wherever it has moved.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

Span = tuple[int, int]  # a start and an end, in characters
_LONGEST_PHRASE = 2000  # characters that are searched on each side of a step's change


class Passage(NamedTuple):
    """A run of characters with one past."""

    text: str
    serial: int  # of its first character; the others count on from that
    utterances: tuple[int, ...] = ()  # a sentence, and then any speech that has mended it here
    is_doubtful: bool = False
    is_copy: bool = False  # of words that stood elsewhere in the text too
    added: int = 0  # the step that has added it; 0 if no undo reaches that far
    removed: int = 0  # the step that has removed it, if any

    @property
    def serials(self) -> range:
        """The serial numbers of its characters."""
        return range(self.serial, self.serial + len(self.text))

    def stands_at(self, step: int) -> bool:
        """Whether it is a part of the text after this step."""
        return self.added <= step and not 0 < self.removed <= step

    def part(self, start: int, end: int | None = None) -> "Passage":
        """Return some of its characters."""
        return self._replace(text=self.text[start:end], serial=self.serial + start)


Passages = tuple[Passage, ...]


def standing(passages: Passages, step: int) -> Passages:
    """Return the passages of the text after a step."""
    return tuple(each for each in passages if each.stands_at(step))


def joined(passages: Iterable[Passage]) -> str:
    """Return their characters."""
    return "".join(each.text for each in passages)


def within(passages: Passages, start: int, end: int) -> Passages:
    """Return a range of the text that these passages make."""
    found = []
    place = 0
    for passage in passages:
        if place >= end:
            break
        if place + len(passage.text) > start and start < end:
            found.append(passage.part(max(0, start - place), end - place))
        place += len(passage.text)
    return tuple(found)


def changed(
    passages: Passages,
    serials: Iterable[range],
    change: Callable[[Passage], Passage | None],
) -> Passages:
    """Apply a function to the characters with these serials. None takes them out for good."""
    wanted = _merged(serials)
    stops = [each.stop for each in wanted]
    found: list[Passage | None] = []
    for passage in passages:
        done = 0
        index = bisect_right(stops, passage.serial)
        while index < len(wanted) and wanted[index].start < passage.serial + len(passage.text):
            start = max(0, wanted[index].start - passage.serial)
            end = wanted[index].stop - passage.serial
            found += [passage.part(done, start), change(passage.part(start, end))]
            done = end
            index += 1
        found.append(passage.part(done) if done else passage)
    return tuple(each for each in found if each and each.text)


def without(passages: Passages, step: int, serials: Iterable[range]) -> Passages:
    """Take characters out of a text and all of its past, with any space that is then too much."""
    marked = changed(passages, serials, lambda each: each._replace(serial=-1))
    found: list[Passage] = []
    is_after_gap = False
    for passage in marked:
        if passage.serial < 0:
            is_after_gap = is_after_gap or passage.stands_at(step)
            continue
        if passage.stands_at(step):
            if is_after_gap and passage.text.startswith(" ") and _follows_space(passage, found):
                passage = passage.part(1)
            is_after_gap = False
        if passage.text:
            found.append(passage)
    return tuple(found)


def _follows_space(passage: Passage, before: Sequence[Passage]) -> bool:
    """Whether a passage comes after a space, or starts the text, at every step that has it."""
    for other in reversed(before):
        if 0 < other.removed <= passage.added:
            continue  # the two never stand together
        if not other.text[-1].isspace():
            return False
        if other.added <= passage.added and not other.removed:
            break
    return True


def spoken_in(passages: Passages, utterances: Iterable[int]) -> list[range]:
    """Return the serials of all that these utterances have ever had in the text."""
    wanted = set(utterances)
    return [each.serials for each in passages if wanted.intersection(each.utterances)]


def every_wording(passages: Passages) -> Iterator[Passages]:
    """Yield the text at its earliest step, and then the part around what each step has changed."""
    steps = {step for each in passages for step in (each.added, each.removed)}
    old = ""
    for step in sorted(steps):
        state = standing(passages, step)
        new = joined(state)
        start = Prefix.similarity(old, new)
        end = len(new) - Postfix.similarity(old[start:], new[start:])
        yield within(state, max(0, start - _LONGEST_PHRASE), end + _LONGEST_PHRASE)
        old = new


def compacted(passages: Iterable[Passage]) -> Passages:
    """Join neighbours that differ in nothing, as those of single keystrokes."""
    found: list[Passage] = []
    for passage in passages:
        if found and _continues(found[-1], passage):
            found[-1] = found[-1]._replace(text=found[-1].text + passage.text)
        else:
            found.append(passage)
    return tuple(found)


def _continues(first: Passage, second: Passage) -> bool:
    return first.serial + len(first.text) == second.serial and first[2:] == second[2:]


def _merged(serials: Iterable[range]) -> Sequence[range]:
    found: list[range] = []
    for each in sorted(filter(None, serials), key=lambda each: each.start):
        if found and each.start <= found[-1].stop:
            found[-1] = range(found[-1].start, max(found[-1].stop, each.stop))
        else:
            found.append(each)
    return found
