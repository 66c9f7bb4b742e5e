"""Our copy of the text around one cursor, and the edits that keep the real text in step."""

from collections.abc import Callable
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from ownvoice.dictation.layout import Written

_REMEMBERED = 100  # utterances that can be taken back


class Edit(NamedTuple):
    """An edit replaces any range. Its numbers count characters; a move to the left is negative."""

    erase: int = 0  # before the cursor
    text: str = ""  # which is typed in their place
    move_before: int = 0
    move_after: int = 0


class State(NamedTuple):
    """The document at one moment."""

    before: Written = Written()  # the text up to the cursor
    after: str = ""
    selected: int = 0  # characters before the cursor

    @property
    def text(self) -> str:
        """The whole text."""
        return self.before.text + self.after

    def edit_to(self, new: "State") -> Edit:
        """Return the edit that leads to a new state. It moves no further left than a cursor is."""
        kept = min(Postfix.similarity(self.text, new.text), max(len(self.after), len(new.after)))
        old, text = (each.text[: len(each.text) - kept] for each in (self, new))
        same = Prefix.similarity(old, text)
        return Edit(len(old) - same, text[same:], len(self.after) - kept, kept - len(new.after))


class Document:
    """Places count characters of `state.text`. A change is named by its speech's first sample."""

    def __init__(self, place: Callable[[], object], touched: Callable[[], object]) -> None:
        """`place` gives another value whenever the cursor is in another window, and `touched`
        whenever what was written can no longer be erased, as the user has typed after it.
        """
        self._place, self._touched = place, touched
        self.seen: tuple[object, object] | None = None  # their values, for which the state holds
        self.state = State()
        self.history: list[tuple[int, State | None]] = []  # the state before, if it can return

    def look(self) -> None:
        """Give up what the user's keys, or a change of window, have put in doubt."""
        before, self.seen = self.seen, (self._place(), self._touched())
        if before is None or before[0] != self.seen[0]:
            self.forget()
        elif before != self.seen:
            self.state = State(self.state.before.fixed_now())
            self.history = [(start, None) for start, _ in self.history]

    def forget(self) -> None:
        """Keep nothing of the text."""
        self.state, self.history = State(), []

    def erasable(self) -> list[int]:
        """Return the changes that can still be undone in the real text, oldest first."""
        self.look()
        return [start for start, state in self.history if state]

    def begin(self, start: int) -> None:
        """Start a change that `undo` takes back as a whole."""
        self.history = [*self.history[1 - _REMEMBERED :], (start, self.state)]

    def undo(self) -> int:
        """Take the last change back, as far as that can be done, and return its name."""
        start, state = self.history.pop()
        self.state = state or self.state
        return start

    def select(self, start: int, end: int) -> None:
        """Select a range, with the cursor at its end. What the user has typed after is left out."""
        before, text = self.state.before, self.state.text
        start, end = (max(before.fixed, min(each, len(text))) for each in (start, end))
        self.state = State(before.with_text(text[:end]), text[end:], end - start)

    def replace(self, start: int, end: int, text: str) -> None:
        """Put a text in the place of a range, with the cursor after it."""
        self.select(start, end)
        self.write(lambda before: before.with_text(before.text + text))

    def write(self, extend: Callable[[Written], Written]) -> None:
        """Erase the selection, and let a function extend the text before the cursor."""
        before, after, selected = self.state
        kept = before.with_text(before.text[:-selected]) if selected else before
        self.state = State(extend(kept), after)
