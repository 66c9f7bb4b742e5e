"""Where a dictated utterance goes."""

import os
import stat
import sys
from contextlib import suppress
from itertools import count
from typing import NamedTuple, Protocol

from ownvoice.errors import OwnvoiceError
from ownvoice.recognition.dictation import Dictated
from ownvoice.text.layout import Edit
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


class _Line(NamedTuple):
    start: int
    text: str
    extended: "_Line | None" = None  # the line that this one has taken the place of


class Lines(Output):
    """To standard output, a line for each utterance. Only a pipe cannot give one back."""

    def __init__(self) -> None:
        self._lines: list[_Line] = []  # that can be taken back
        self._changes, self._change, self._left = count(), 0, self._state()

    def touched(self) -> object:
        if self._left is None or self._left != self._state():
            self._lines, self._change, self._left = [], next(self._changes) + 1, self._state()
        return self._change

    def __call__(self, dictated: Dictated) -> None:
        self.touched()
        line = _Line(dictated.start, dictated.written)
        since = line.start if dictated.scratched_from is None else dictated.scratched_from
        while self._lines and self._lines[-1].start >= since:
            if earlier := self._take_back().extended:
                self._print(earlier)
        if dictated.scratched_from is not None:
            terminal.say("Scratched: its text and audio are not stored.")
            self._lines = [] if sys.stdout.isatty() else self._lines  # that stands between
        if self._lines and (dictated.trimmed or line.text.startswith(tuple(",.;:?!"))):
            before = self._take_back()
            kept = before.text[: len(before.text) - dictated.trimmed]
            line = _Line(line.start, kept + line.text, before)
        if line.text:
            self._print(line)
        self._left = self._state()

    def _print(self, line: _Line) -> None:
        print(_line(line.text), flush=True)
        self._lines = [*self._lines[-100:], line]

    def _take_back(self) -> _Line:
        line = _line(self._lines[-1].text)
        if sys.stdout.isatty():
            print(f"\x1b[{terminal.rows_of(line)}F\x1b[J", end="", flush=True)
        else:
            size = len(f"{line}\n".replace("\n", os.linesep).encode(errors="replace"))
            sys.stdout.seek(sys.stdout.truncate(os.fstat(sys.stdout.fileno()).st_size - size))
        return self._lines.pop()

    def _state(self) -> object:
        """It changes when anything else is written there. None if that cannot be told."""
        if sys.stdout.isatty():
            return terminal.interruptions() if terminal.obeys_codes(sys.stdout) else None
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
        self.excused = 0  # keys and clicks that have not gone to the text

    def place(self) -> object:
        return self._keyboard.window(), self._failures

    def touched(self) -> object:
        return self._activity.count() - self.excused

    def __call__(self, dictated: Dictated) -> None:
        edit = dictated.edit
        if edit.erase and dictated.seen != (self.place(), self.touched()):  # it has had to wait
            new = edit.text if 2 * edit.erase < len(edit.text) else ""  # or else it only mends
            edit = Edit(0, new if dictated.scratched_from is None else dictated.written)
        if not any(edit):
            return
        try:
            with self._activity.ignored():
                self._keyboard.apply(edit)
        except OwnvoiceError as error:
            self._failures += 1
            terminal.say(f"warning: {error} The text goes to standard output.")
            print(_line(dictated.written), flush=True)
