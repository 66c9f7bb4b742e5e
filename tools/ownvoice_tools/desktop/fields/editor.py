"""Seeing the focused field's text, and changing a range of it only where that is seen to be."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from ownvoice.dictation.document import Change, Edit, Span, View, spelling_of
from ownvoice_tools.desktop.fields.base import Field, Fields
from ownvoice_tools.desktop.systems.keyboard import Keyboard

_ANSWER_S = 1.0  # for which text may wait for a program that is busy
_STILL_S = 1.5  # a field that has not changed for so long has had all our keys
_POLL_S = 0.02
_RETYPED = 12  # characters that are rather typed again than stepped over

Result = TypeVar("Result")


class Sight:
    """The fields are asked on a thread of their own, so that a hung program holds nothing up."""

    def __init__(self, fields: Fields, keyboard: Keyboard) -> None:
        self._fields = fields
        self._keyboard = keyboard
        self._thread = ThreadPoolExecutor(1)
        self._asked: Future[object] | None = None
        self._last: View | None = None
        self._meant: tuple[View, View] | None = None  # a field that shows no selection, and ours

    def read(self) -> View | None:
        """Return what the focused field holds, if that can be read."""
        view = self._real()
        return self._meant[1] if self._meant and view == self._meant[0] else view

    def apply(self, change: Change, edit: Edit) -> bool:
        """Make a change, which is also given as keys. Return False if none of it was made."""
        wanted = change.result
        is_added = edit == Edit(text=edit.text)
        at_cursor = View(change.old, change.start, change.start)
        # New words at the cursor destroy nothing, so they need not wait for another look.
        view = at_cursor if is_added and edit.text and self._last == at_cursor else self._real()
        if not view or view.text != change.old:
            return False
        if wanted.text != view.text:
            if not self._typed(view, change, edit):
                return False
            view = self._settled(
                view, lambda now: spelling_of(now.text) == spelling_of(wanted.text)
            )
        if view and len(view.text) == len(wanted.text):  # a program may have changed a quote
            view = self._selected(view, change.selection)
            self._meant = view and (view, wanted._replace(text=view.text))
            return bool(view) or wanted.text != change.old
        return True

    def _typed(self, view: View, change: Change, edit: Edit) -> bool:
        """Programs report a new selection late, so only one that was there is typed over."""
        again = len(edit.text) - len(change.text)
        if view.start <= change.start and change.end <= view.end > view.start:
            text = (
                view.text[view.start : change.start]
                + change.text
                + view.text[change.end : view.end]
            )
            self._keyboard.apply(Edit(int(not text), text))
        elif again <= _RETYPED and view.start == view.end == change.end + again:
            self._replace(view, edit.erase, edit.text)
        elif there := self._selected(view, (change.end, change.end)):
            self._replace(there, change.end - change.start, change.text)
        else:
            return False
        return True

    def _replace(self, view: View, erase: int, text: str) -> None:
        """A busy Writer takes letters before the Backspaces that came first, so they wait."""
        if erase and text:
            self._keyboard.apply(Edit(erase))
            self._settled(view, lambda now: len(now.text) <= len(view.text) - erase)
        self._keyboard.apply(Edit(0 if text else erase, text))

    def _selected(self, view: View, span: Span) -> View | None:
        """Select a range, or else put the cursor at its end. Return the field if that is seen."""
        wanted = View(view.text, *span)
        at_end = View(view.text, span[1], span[1])
        now: View | None = view
        if now != wanted and view.start < view.end:
            self._keyboard.apply(Edit(move_before=1))  # which ends a selection in every program
            now = self._settled(view, lambda later: later.start == later.end)
        if now and now != wanted and self._ask(lambda field: field.select(*span)):
            now = self._settled(now, wanted.__eq__)
        if now and now not in (wanted, at_end) and now == (view.text, now.end, now.end):
            self._keyboard.apply(Edit(move_before=span[1] - now.end))
            now = self._settled(now, at_end.__eq__)
        return now if now in (wanted, at_end) else None

    def _settled(self, before: View, is_done: Callable[[View], bool]) -> View | None:
        """Return the field once it is as wanted, or has stood still."""
        deadline = time.monotonic() + _STILL_S
        last = before
        while (now := self._real()) and not is_done(now) and time.monotonic() < deadline:
            if now != last:
                deadline = time.monotonic() + _STILL_S
                last = now
            time.sleep(_POLL_S)
        return now

    def _real(self) -> View | None:
        self._last = self._ask(lambda field: field.view())
        return self._last

    def _ask(self, question: Callable[[Field], Result]) -> Result | None:
        def answer() -> Result | None:
            with suppress(Exception):  # another program's answer may be anything
                field = self._fields.focused()
                return question(field) if field else None
            return None

        if self._asked and not self._asked.done():
            return None
        self._asked = asked = self._thread.submit(answer)  # type: ignore[assignment]
        with suppress(TimeoutError):
            return asked.result(_ANSWER_S)
        return None
