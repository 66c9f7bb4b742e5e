"""Where a dictated utterance goes."""

import os
import stat
import sys
from contextlib import suppress
from itertools import count
from typing import Protocol

from ownvoice.errors import OwnvoiceError
from ownvoice.recognition.dictation import Dictated
from ownvoice_tools import terminal
from ownvoice_tools.desktop.activity import Activity
from ownvoice_tools.desktop.keyboards import Keyboard


class Output(Protocol):
    """`place` and `touched` are as `Dictation` takes them."""

    def __call__(self, dictated: Dictated) -> None: ...

    def place(self) -> object:
        return None

    def touched(self) -> object:
        return None


class Page(Output):
    """A window that nobody else types into."""

    def __init__(self) -> None:
        self.text = ""

    def __call__(self, dictated: Dictated) -> None:
        self.text = self.text[: len(self.text) - dictated.edit.erase] + dictated.edit.text


class Lines(Output):
    """To standard output, a line for each utterance. Only a pipe cannot give one back."""

    def __init__(self) -> None:
        self._lines: list[tuple[int, str]] = []  # that can be taken back, each with its start
        self._changes, self._change, self._left = count(), 0, self._state()

    def touched(self) -> object:
        if self._left is None or self._left != self._state():
            self._lines, self._change, self._left = [], next(self._changes) + 1, self._state()
        return self._change

    def __call__(self, dictated: Dictated) -> None:
        self.touched()
        start, text = dictated.start, dictated.written
        since = start if dictated.scratched_from is None else dictated.scratched_from
        while self._lines and self._lines[-1][0] >= since:
            self._take_back()
        if self._lines and (dictated.trimmed or text[:1] in [*",.;:?!"]):
            start, before = self._take_back()
            text = before[: len(before) - dictated.trimmed] + text
        if dictated.scratched_from is not None:
            terminal.say("Scratched: its text and audio are not stored.")
        if text:
            print(_line(text), flush=True)
            self._lines = [*self._lines[-100:], (start, text)]
        self._left = self._state()
        if dictated.scratched_from is not None and sys.stdout.isatty():
            self._lines = self._lines[-1:] if text else []  # the message stands between

    def _take_back(self) -> tuple[int, str]:
        line = _line(self._lines[-1][1])
        if sys.stdout.isatty():
            print(f"\x1b[{terminal.rows_of(line)}F\x1b[J", end="", flush=True)
        else:
            size = len(f"{line}\n".replace("\n", os.linesep).encode(errors="replace"))
            sys.stdout.seek(sys.stdout.truncate(os.fstat(sys.stdout.fileno()).st_size - size))
        return self._lines.pop()

    def _state(self) -> object:
        """It changes when anything else is written there. None if that cannot be told."""
        if sys.stdout.isatty():
            return terminal.interruptions() if os.environ.get("TERM", "dumb") != "dumb" else None
        with suppress(OSError, ValueError):
            if stat.S_ISREG((found := os.fstat(sys.stdout.fileno())).st_mode):
                return found.st_size
        return None


def _line(text: str) -> str:
    return text.lstrip(" ").removesuffix("\n")


class Typist(Output):
    """Into the focused window."""

    def __init__(self, keyboard: Keyboard, activity: Activity) -> None:
        self._keyboard, self._activity, self._failures = keyboard, activity, 0

    def place(self) -> object:
        return self._keyboard.window(), self._failures

    def touched(self) -> object:
        return self._activity.count

    def __call__(self, dictated: Dictated) -> None:
        if not any(dictated.edit):
            return
        try:
            with self._activity.ignored():
                self._keyboard.apply(dictated.edit)
        except OwnvoiceError as error:
            self._failures += 1
            terminal.say(f"warning: {error} The text goes to standard output.")
            print(_line(dictated.written), flush=True)
