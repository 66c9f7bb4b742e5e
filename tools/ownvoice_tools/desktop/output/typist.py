"""Where a dictated utterance goes."""

import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf

from rapidfuzz.distance import Prefix

from ownvoice.dictation.commands.edits import UNSEEN
from ownvoice.dictation.document import Edit, View
from ownvoice.dictation.page import MARKS, Page
from ownvoice.dictation.writer import Dictated
from ownvoice.errors import OwnvoiceError
from ownvoice_tools import terminal
from ownvoice_tools.desktop.fields.editor import Sight
from ownvoice_tools.desktop.fields.watcher import Watcher
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.systems.keyboard import Keyboard

_RECENT_S = 30.0
_BLIND = (
    "This desktop does not tell which window has the focus. Let ownvoice read the field with "
    "--learn-edits, or allow it to erase all the same with --erase-unseen."
)


class Lines:
    """Standard output gets a line for each utterance. Only a pipe cannot give one back."""

    def __init__(self) -> None:
        self._page = Page()  # what can be taken back
        self._changes, self._left = 0, self._state()

    def touched(self) -> object:
        """Return a value that changes when the printed lines can no longer be taken back."""
        if self._left is None or self._left != self._state():
            self._page, self._changes, self._left = Page(), self._changes + 1, self._state()
        return self._changes

    def __call__(self, dictated: Dictated) -> None:
        self.touched()
        if dictated.edit.erase - dictated.edit.move_before > len(self._page.text):
            dictated = replace(dictated, edit=Edit(text=dictated.added))
        old = [*self._page.parts().values()]
        runs_on = dictated.trimmed or dictated.written.startswith(tuple(MARKS))
        self._page(dictated, own_part=not runs_on)
        new = [*self._page.parts().values()]
        same = Prefix.similarity(old, new)
        for line in reversed(old[same:]):
            self._take_back(_line(line))
        for line in new[same:]:
            print(_line(line), flush=True)
        self._left = self._state()
        if dictated.message:
            terminal.say(dictated.message)
        elif dictated.scratched_from is not None:
            terminal.say("Scratched: its text and audio are not stored.")

    def _take_back(self, line: str) -> None:
        if sys.stdout.isatty():
            print(f"\x1b[{terminal.rows_of(line)}F\x1b[J", end="", flush=True)
        else:
            size = len(f"{line}\n".replace("\n", os.linesep).encode(errors="replace"))
            sys.stdout.seek(sys.stdout.truncate(os.fstat(sys.stdout.fileno()).st_size - size))

    def _state(self) -> object:
        """Return what changes when anything else is written there, or None."""
        if sys.stdout.isatty():
            return terminal.interruptions() if terminal.obeys_codes(sys.stdout) else None
        with suppress(OSError, ValueError):
            if stat.S_ISREG((found := os.fstat(sys.stdout.fileno())).st_mode):
                return found.st_size
        return None


def _say(message: str) -> None:
    if message:
        terminal.say(message)


def _line(text: str) -> str:
    return text.lstrip(" ").removesuffix("\n")


class Typist:
    """Types into the focused window. `place` and `touched` are as `Document` takes them."""

    def __init__(
        self,
        keyboard: Keyboard,
        activity: Activity,
        must_wait: Callable[[], bool] = lambda: False,
        *,
        sight: Sight | None = None,
        erases_unseen: bool = False,
    ) -> None:
        """Text `must_wait` while a hot key is down that bars typing.

        Where neither the field nor a change of focus can be seen, it erases only if it may do
        that unseen.
        """
        self._keyboard, self._activity, self._must_wait = keyboard, activity, must_wait
        self._sight, self._erases_unseen = sight, erases_unseen
        self._failures = self._unseen = self._done = 0
        self._has_seen = False  # the field, when it was last read
        self._read_s = 0.0
        self.last_key_s = -inf  # on the monotonic clock; in the future while it types
        self._read_at: object = None
        self.excused = 0  # keys and clicks that have not gone to the text
        self.waiting: list[Dictated] = []
        self.typed: list[Dictated] = []  # the last stored utterances that still stand
        self.watcher: Watcher | None = None
        self.tell: Callable[[str], object] = _say

    def place(self) -> object:
        """Return a value that changes with the window."""
        return self._keyboard.window(), self._failures

    def touched(self) -> object:
        """Return a value that changes when the cursor may have been moved."""
        return self._activity.count() - self.excused + self._unseen

    def read(self, number: int) -> View | None:
        """Return what the field holds, if that is news and the nth `Dictated` has reached it."""
        if not self._sight or self._done < number:
            return None
        now = number, self.place(), self.touched()
        is_recent = self._activity.is_watching and time.monotonic() < self._read_s + _RECENT_S
        if is_recent and now == self._read_at and self._has_seen:
            return None  # it was read as the speech began, and text should not wait for it again
        self._read_s, self._read_at = time.monotonic(), now
        had_seen, self._has_seen = self._has_seen, bool(view := self._sight.read())
        self._unseen += had_seen and not view  # the focus has left it, or its program hangs
        return view

    def __call__(self, dictated: Dictated) -> None:
        self.waiting.append(dictated)
        self.catch_up()

    def catch_up(self, *, anyway: bool = False) -> None:
        """Type what has had to wait."""
        while self.waiting and (anyway or not self._must_wait()):
            dictated = self.waiting.pop(0)
            if self.watcher:
                self.watcher.drop(dictated.since)
            self._type(dictated)
            kept = [each for each in self.typed[-20:] if each.start < dictated.since]
            self.typed = kept + [dictated] * bool(dictated.utterance and dictated.text)
            if self.watcher:
                self.watcher.follow(dictated)

    def _type(self, dictated: Dictated) -> None:
        message, self._done = dictated.message, dictated.number
        try:
            if any(dictated.edit) or dictated.keys or (self._has_seen and message):
                with self._activity.ignored(), self._typing():
                    if not self._carry_out(dictated) and not dictated.added:
                        message = f"Nothing was done: {UNSEEN}" if message else ""
        except OwnvoiceError as error:
            self._failures += 1
            message = f"Nothing was done: {error}" if message else f"warning: {error}"
            if dictated.written and not dictated.is_secret:
                message += " The text goes to standard output."
                print(_line(dictated.written), flush=True)
        self.tell(f"{message} {_BLIND}" if UNSEEN in message and self._is_blind() else message)

    @contextmanager
    def _typing(self) -> Iterator[None]:
        self.last_key_s = inf
        try:
            yield
        finally:
            self.last_key_s = time.monotonic()

    def _carry_out(self, dictated: Dictated) -> bool:
        """Return False if no more than its new words could be typed."""
        edit, sight = dictated.edit, self._sight if self._has_seen else None
        if dictated.keys:
            self._keyboard.press(dictated.keys)
            return True
        if sight and sight.apply(dictated.change, edit):
            return True
        only_adds = edit == Edit(text=edit.text)
        is_safe = only_adds or not (
            sight or self._is_blind() or dictated.seen != (self.place(), self.touched())
        )
        if any(edit := edit if is_safe else Edit(text=dictated.added)):
            self._keyboard.apply(edit)
        self._unseen += self._is_blind()
        self._failures += bool(sight and not is_safe)
        return is_safe

    def _is_blind(self) -> bool:
        return not (self._erases_unseen or self._activity.is_watching or self._keyboard.window())
