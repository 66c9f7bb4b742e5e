"""Where a dictated utterance goes."""

import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from rapidfuzz.distance import Prefix

from ownvoice.dictation.document import Edit
from ownvoice.dictation.page import MARKS, Page
from ownvoice.dictation.writer import Dictated
from ownvoice.errors import OwnvoiceError
from ownvoice_tools import terminal
from ownvoice_tools.desktop.activity import Activity
from ownvoice_tools.desktop.systems.base import Keyboard
from ownvoice_tools.desktop.watcher import Watcher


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
        if dictated.scratched_from is not None:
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


class Typist:
    """Types into the focused window. `place` and `touched` are as `Document` takes them."""

    def __init__(
        self, keyboard: Keyboard, activity: Activity, must_wait: Callable[[], bool] = lambda: False
    ) -> None:
        """Text `must_wait` while a key is down that would turn it into shortcuts."""
        self._keyboard, self._activity, self._must_wait = keyboard, activity, must_wait
        self._failures = 0
        self.excused = 0  # keys and clicks that have not gone to the text
        self.waiting: list[Dictated] = []
        self.typed: list[Dictated] = []  # the last stored utterances that still stand
        self.watcher: Watcher | None = None

    def place(self) -> object:
        return self._keyboard.window(), self._failures

    def touched(self) -> object:
        return self._activity.count() - self.excused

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
        edit = dictated.edit
        if edit != Edit(text=edit.text) and dictated.seen != (self.place(), self.touched()):
            edit = Edit(text=dictated.added)  # it has had to wait, and the cursor may have moved
        if not any(edit):
            return
        try:
            with self._activity.ignored():
                self._keyboard.apply(edit)
        except OwnvoiceError as error:
            self._failures += 1
            if dictated.is_secret:
                terminal.say(f"warning: {error}")
            else:
                terminal.say(f"warning: {error} The text goes to standard output.")
                print(_line(dictated.written), flush=True)
