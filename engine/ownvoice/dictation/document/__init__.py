"""Our copy of the text around one cursor, and the edits that keep the real text in step."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from ownvoice.dictation.writing.layout import Written
from ownvoice.text.sounds import letters_of
from ownvoice.text.words import is_spaceless

_REMEMBERED = 100  # changes that can be taken back
_MOST_PARTS = 200

Span = tuple[int, int]  # a start and an end, in characters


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


class Part(NamedTuple):
    """The range of the text that one utterance has written, with any later changes inside it."""

    name: int  # the utterance's first sample
    start: int
    end: int


class State(NamedTuple):
    """The document at one moment."""

    before: Written = Written()  # the text up to the cursor
    after: str = ""
    selected: int = 0  # characters before the cursor
    parts: tuple[Part, ...] = ()  # oldest first

    @property
    def text(self) -> str:
        """The whole text."""
        return self.before.text + self.after

    @property
    def selection(self) -> Span:
        """The selected range, which is empty at a cursor."""
        return len(self.before.text) - self.selected, len(self.before.text)

    def part_texts(self) -> dict[int, str]:
        """Return the text that each utterance has now."""
        text = self.text
        return {name: text[start:end] for name, start, end in self.parts}

    def with_space_after(self) -> "State":
        """Return the same with a space after the cursor."""
        cursor = self.selection[1]
        parts = _moved(self.parts, (cursor, cursor), 1, mends=False)
        return self._replace(after=f" {self.after}", parts=tuple(parts))

    def edit_to(self, new: "State") -> Edit:
        """Return the edit that leads to a new state. It moves no further left than a cursor is."""
        kept = min(Postfix.similarity(self.text, new.text), max(len(self.after), len(new.after)))
        old, text = (each.text[: len(each.text) - kept] for each in (self, new))
        same = Prefix.similarity(old, text)
        return Edit(len(old) - same, text[same:], len(self.after) - kept, kept - len(new.after))

    def change_to(self, new: "State") -> Change:
        """Return the change of the smallest range that leads to a new state."""
        erase, text, move, _ = self.edit_to(new)
        end = len(self.before.text) + move
        same = Postfix.similarity(self.text[end - erase : end], text)
        return Change(end - erase, end - same, text[: len(text) - same], new.selection, self.text)


class Step(NamedTuple):
    """A change that can be taken back."""

    name: int  # the first sample of its speech
    state: State | None  # on its other side, if that can return
    lesson: object = None  # what was learnt with it, for whoever can take that back


class Document:
    """Places count characters of `state.text`. A change is named by its speech's first sample."""

    def __init__(self, place: Callable[[], object], touched: Callable[[], object]) -> None:
        """`place` gives another value whenever the cursor is in another window, and `touched`
        whenever what was written can no longer be erased, as the user has typed after it.
        """
        self._place, self._touched = place, touched
        self.seen: tuple[object, object] | None = None  # their values, for which the state holds
        self.state = State()
        self.history: list[Step] = []
        self.undone: list[Step] = []
        self.is_shown = False  # the field itself has told its text
        self.has_moved = False  # the cursor, since the last change
        self._parted = State()  # the last state whose parts were known

    def look(self) -> None:
        """Give up what the user's keys, or a change of window, have put in doubt."""
        before, self.seen = self.seen, (self._place(), self._touched())
        if before != self.seen:
            self.doubt(has_left=before is None or before[0] != self.seen[0])

    def doubt(self, *, has_left: bool) -> None:
        """Erase nothing that is written. It still gives spaces, unless the cursor `has_left`."""
        known = self.state if self.state.parts else self._parted
        if has_left:
            self.forget()
        else:
            self.state = State(self.state.before.fixed_now())
            self._give_up_steps()
        self._parted, self.is_shown = known, False

    def show(self, view: View) -> None:
        """Take what the field holds for the truth."""
        seen, self.seen = self.seen, (self._place(), self._touched())
        old, text, self.is_shown = self.state, view.text, True
        start, end = sorted(max(0, min(each, len(text))) for each in (view.start, view.end))
        if (old.text, old.selection, old.before.fixed) == (text, (start, end), 0):
            return
        # A program may change quotes and capitals as they are typed, which the user has not done.
        is_ours = seen == self.seen and spelling_of(old.text) == spelling_of(text)
        is_here = is_ours and len(old.after) == len(text) - end and start == end
        if old.text != text and not is_ours:
            self._give_up_steps()
        self.has_moved |= not is_here
        firm = min(old.before.firm, end) if is_here else end
        parts = _found_again(old if old.parts else self._parted, text)
        self.state = State(Written(text[:end], firm=firm), text[end:], end - start, parts)

    def forget(self) -> None:
        """Keep nothing of the text."""
        self.state, self._parted, self.history, self.undone = State(), State(), [], []

    def erasable(self) -> list[int]:
        """Return the changes that can still be undone in the real text, oldest first."""
        self.look()
        return [step.name for step in self.history if step.state]

    def begin(self, name: int, lesson: object = None) -> None:
        """Start a change that `undo` takes back as a whole."""
        self.history = [*self.history[1 - _REMEMBERED :], Step(name, self.state, lesson)]
        self.undone, self.has_moved = [], False

    def state_before(self, name: int) -> State:
        """Return the state without the changes from this one on, which speech may yet revise."""
        return next((e.state for e in self.history if e.name >= name and e.state), self.state)

    def undo(self) -> Step:
        """Take the last change back, as far as that can be done, and return it."""
        return self._turn(self.history, self.undone)

    def redo(self) -> Step:
        """Make the change again that was last undone, and return it."""
        return self._turn(self.undone, self.history)

    def select(self, start: int, end: int) -> None:
        """Select a range, with the cursor at its end. What the user has typed after is left out."""
        before, text = self.state.before, self.state.text
        start, end = (max(before.fixed, min(each, len(text))) for each in (start, end))
        self.state = State(before.with_text(text[:end]), text[end:], end - start, self.state.parts)

    def replace(self, start: int, end: int, text: str) -> None:
        """Put a text in the place of a range, with the cursor after it."""
        self.select(start, end)
        self.write(lambda before: before.with_text(before.text + text))

    def write(self, extend: Callable[[Written], Written], name: int | None = None) -> None:
        """Erase the selection, and let a function extend the text before the cursor.

        The new words become the part of the utterance `name`, which may lie in an older one.
        """
        before, after, selected, parts = self.state
        start, end = self.state.selection
        new = extend(before.with_text(before.text[:start]) if selected else before)
        start = min(start, Prefix.similarity(before.text, new.text))
        in_word = re.fullmatch(r"\w\w", seam := new.text[max(0, start - 1) : start + 1])
        mends = bool(letters_of(before.text[start:]) or (in_word and not is_spaceless(seam)))
        parts = tuple(_moved(parts, (start, end), len(new.text) - start, mends=mends))
        first = len(new.text) - len(re.sub(r"^[\s.,;:!?\u3002]+", "", new.text[start:]))
        last = len(new.text.rstrip())
        if name is not None and first < last:
            parts = (*parts[1 - _MOST_PARTS :], Part(name, first, last))
        self.state = State(new, after, 0, parts)

    def _turn(self, source: list[Step], target: list[Step]) -> Step:
        step = source.pop()
        if step.state or step.lesson:
            target.append(step._replace(state=step.state and self.state))
        self.state = step.state or self.state
        return step

    def _give_up_steps(self) -> None:
        self.history = [step._replace(state=None) for step in self.history]
        self.undone = [step._replace(state=None) for step in self.undone if step.lesson]


def spelling_of(text: str) -> str:
    """Return what stays of a text when a program changes its quotes and capitals."""
    return re.sub(r"[^\w\s]", ".", text.casefold())


def _moved(parts: tuple[Part, ...], old: Span, length: int, *, mends: bool) -> Iterator[Part]:
    """Yield the parts after a range has got a text of this length."""
    (first, last), growth = old, length - old[1] + old[0]
    for name, start, end in parts:
        if (start <= first and last <= end) if mends else (start < first and last < end):
            end += growth
        elif start >= first:
            start, end = max(start, last) + growth, end + growth
        else:
            end = min(end, first)
        if start < end:
            yield Part(name, start, end)


def _found_again(old: State, text: str) -> tuple[Part, ...]:
    """Return the parts in a text that someone else has changed, as far as they can be told."""
    first = Prefix.similarity(old.text, text)
    kept = Postfix.similarity(old.text[first:], text[first:])
    last, length = len(old.text) - kept, len(text) - kept - first
    moved = {p.name: p for p in _moved(old.parts, (first, last), length, mends=False)}
    found = []
    for name, own in old.part_texts().items():
        part = moved.get(name)
        if not (part and text[part.start : part.end] == own) and text.count(own) == 1:
            part = Part(name, text.find(own), text.find(own) + len(own))
        found += [part] if part else []
    return tuple(found)
