"""Operations on ranges of a text, and the forms in which a field or a keyboard takes them."""

import re
from itertools import accumulate
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein, Postfix, Prefix

from ownvoice.text.passages import Span


class Operation(NamedTuple):
    """A range of a text, and what takes its place."""

    start: int
    end: int
    text: str

    @property
    def growth(self) -> int:
        """The characters by which it makes the text longer."""
        return len(self.text) - (self.end - self.start)


class View(NamedTuple):
    """What a field holds. Its selection runs from `start` to `end`; a cursor is an empty one."""

    text: str
    start: int
    end: int


class Change(NamedTuple):
    """A range of a field gets a new text, and the field then has this selection."""

    start: int = 0
    end: int = 0
    text: str = ""
    selection: Span = (0, 0)
    old: str = ""  # the whole text in which `start` and `end` count

    @property
    def result(self) -> View:
        """What the field holds afterwards."""
        return View(self.old[: self.start] + self.text + self.old[self.end :], *self.selection)


class Edit(NamedTuple):
    """A change as keys make it. Its numbers count characters; a move to the left is negative."""

    erase: int = 0  # before the cursor
    text: str = ""  # which is typed in their place
    move_before: int = 0
    move_after: int = 0


def edit_between(old: View, new: View) -> Edit:
    """Return the keys that lead to a new view. They move no further left than a cursor is."""
    old_rest = len(old.text) - old.end
    new_rest = len(new.text) - new.end
    kept = min(Postfix.similarity(old.text, new.text), max(old_rest, new_rest))
    erased = old.text[: len(old.text) - kept]
    typed = new.text[: len(new.text) - kept]
    same = Prefix.similarity(erased, typed)
    return Edit(len(erased) - same, typed[same:], old_rest - kept, kept - new_rest)


def change_between(old: View, new: View) -> Change:
    """Return the change of the smallest range that leads to a new view."""
    edit = edit_between(old, new)
    end = old.end + edit.move_before
    start = end - edit.erase
    same = Postfix.similarity(old.text[start:end], edit.text)
    text = edit.text[: len(edit.text) - same]
    return Change(start, end - same, text, (new.start, new.end), old.text)


def operations_between(old: str, new: str, least_shared: int) -> list[Operation]:
    """Return changes of whole words that make one text of another, in the order of the text.

    Two changes with fewer than `least_shared` characters between them become one.
    """
    old_words = re.findall(r"\w+|\W", old)
    new_words = re.findall(r"\w+|\W", new)
    old_places = list(accumulate(map(len, old_words), initial=0))
    new_places = list(accumulate(map(len, new_words), initial=0))
    found: list[Operation] = []
    new_start = 0
    for block in Levenshtein.opcodes(old_words, new_words):
        if block.tag == "equal":
            continue
        start = old_places[block.src_start]
        if found and start - found[-1].end < least_shared:
            start = found.pop().start
        else:
            new_start = new_places[block.dest_start]
        text = new[new_start : new_places[block.dest_end]]
        found.append(Operation(start, old_places[block.src_end], text))
    return [_past_marks(each, old) for each in found]


def _past_marks(operation: Operation, old: str) -> Operation:
    """A new sentence stands after the full stop of the one before, though ". New" would fit too."""
    start, end, text = operation
    if start == end and not text[0].isalnum() and old[start : start + 1] == text[0] != " ":
        return Operation(start + 1, end + 1, text[1:] + text[0])
    return operation


def carried_over(operations: list[Operation], others: list[Operation]) -> list[Operation]:
    """Return operations for a text that has had others meanwhile. Those win where both meet."""
    found = []
    for start, end, text in operations:
        if not any(other.start < end and start < other.end for other in others):
            shift = sum(other.growth for other in others if other.end <= start)
            found.append(Operation(start + shift, end + shift, text))
    return found


def spelling_of(text: str) -> str:
    """Return what stays of a text when its quotes, capitals and kinds of space are changed."""
    return re.sub(r"\s", " ", re.sub(r"[^\w\s]", ".", text.casefold()))
