"""Dictation on standard output."""

import os
import stat
import sys
from contextlib import suppress
from itertools import pairwise

from rapidfuzz.distance import Prefix

from ownvoice.dictation.document.history import History
from ownvoice.dictation.writer import Dictated
from ownvoice_tools import terminal

_MOST_TAKEN_BACK = 50  # lines


class Lines:
    """Standard output gets a line for each utterance. Only a pipe cannot give one back."""

    def __init__(self) -> None:
        self._lines: list[str] = []  # that can be taken back; they end the document
        self._changes = 0
        self._left = self._state()

    def touched(self) -> object:
        """Return a value that changes when the printed lines can no longer be taken back."""
        if self._left is None or self._left != self._state():
            self._lines = []
            self._changes += 1
            self._left = self._state()
        return self._changes

    def __call__(self, dictated: Dictated) -> None:
        self.touched()
        old = self._lines
        start = len(dictated.change.old) - sum(map(len, old))
        if dictated.change.start >= start:
            new = _lines_of(dictated.state.history, start)
            self._lines = new[-_MOST_TAKEN_BACK:]
        else:  # it would erase what has just gone out of reach
            new = [*old, *filter(None, [dictated.added])]
            self._lines = []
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


def _lines_of(history: History, start: int) -> list[str]:
    """Cut a text before each utterance, unless that has changed the end of the one before."""
    cuts = [start]
    place = 0
    speaking: tuple[int, ...] = ()
    for before, passage in pairwise((None, *history.passages)):
        if passage and passage.stands_at(history.head):
            runs_on = before and passage.added and passage.added in (before.added, before.removed)
            if passage.utterances[:1] not in ((), speaking) and place > start and not runs_on:
                cuts.append(place)
            speaking = passage.utterances[:1] or speaking
            place += len(passage.text)
    return [history.text[first:last] for first, last in pairwise([*cuts, place]) if first < last]


def _line(text: str) -> str:
    return text.lstrip(" ").removesuffix("\n")
