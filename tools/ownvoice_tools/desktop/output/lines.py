"""Dictation on standard output."""

import os
import stat
import sys
from contextlib import suppress
from dataclasses import replace

from rapidfuzz.distance import Prefix

from ownvoice.dictation.document import Edit
from ownvoice.dictation.page import MARKS, Page
from ownvoice.dictation.writer import Dictated
from ownvoice_tools import terminal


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


def _line(text: str) -> str:
    return text.lstrip(" ").removesuffix("\n")
