"""Pasting on Wayland, with the clipboard put back afterwards.

The keys are Shift+Insert, which lie alike in every layout. Terminals take them for the primary
selection and other windows for the clipboard, so the text goes into both.
"""

import os
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache
from typing import IO

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.programs import attempt, require

_TEXT = "text/plain;charset=utf-8"
_BEST_TYPES = ("image/png", "text/uri-list", _TEXT, "UTF8_STRING", "text/plain")
_SECRET = "x-kde-passwordManagerHint"
_LONGEST_WAIT_S = 5.0  # for a window to ask for the text
_QUIET_S = 0.3  # some ask more than once


def require_clipboard() -> None:
    """Raise an error unless its programs are installed."""
    require("wl-copy")
    require("wl-paste")


def paste(text: str, shift_insert: Callable[[], None]) -> None:
    """Return once the window has fetched the text, or has had its time."""
    require_clipboard()
    with ExitStack() as stack:
        borrowed = []
        for flags in ((), ("--primary",)):
            borrowed.append(_Selection(flags, stack.enter_context(tempfile.TemporaryFile())))
            stack.callback(borrowed[-1].put_back)
            borrowed[-1].offer(text)
        seen = sum(each.reads() for each in borrowed)
        shift_insert()
        # A slow window would paste the old content, if that were back too early.
        deadline = time.monotonic() + _LONGEST_WAIT_S
        latest = deadline + _QUIET_S
        while time.monotonic() < min(deadline, latest):
            time.sleep(0.02)
            if (reads := sum(each.reads() for each in borrowed)) > seen:
                seen, deadline = reads, time.monotonic() + _QUIET_S


class _Selection:
    """wl-copy tells what becomes of its offer only in libwayland's trace, which holds no text."""

    def __init__(self, flags: Sequence[str], trace: IO[bytes]) -> None:
        self._flags, self._trace, self._taken = flags, trace, False
        self._before = self._content()

    def offer(self, text: str) -> None:
        command = ("wl-copy", *self._flags, *_unlisted(), "--type", _TEXT)
        done = attempt(*command, given=text.encode(), log=self._trace, WAYLAND_DEBUG="client")
        self._taken = not done.returncode
        if not self._taken:
            raise OwnvoiceError("wl-copy cannot set the clipboard. Check that it works by itself.")

    def reads(self) -> int:
        return self._traced().count(b".send(")

    def put_back(self) -> None:
        """What the user has copied meanwhile stays."""
        if not self._taken or b".cancelled(" in self._traced():
            return
        kind, data = self._before or ("", b"")
        with tempfile.TemporaryFile() as log:
            flags = ("--type", kind) if kind else ("--clear",)
            attempt("wl-copy", *self._flags, *flags, given=data, log=log)

    def _content(self) -> tuple[str, bytes] | None:
        """In one of its types. A password is not read: put back, it would enter the history."""
        listed = attempt("wl-paste", *self._flags, "--list-types")
        kinds = [] if listed.returncode else listed.stdout.decode(errors="replace").splitlines()
        if not kinds or _SECRET in kinds:
            return None
        kind = next((each for each in _BEST_TYPES if each in kinds), kinds[0])
        read = attempt("wl-paste", *self._flags, "--no-newline", "--type", kind)
        return None if read.returncode else (kind, read.stdout)

    def _traced(self) -> bytes:
        file = self._trace.fileno()
        return os.pread(file, os.fstat(file).st_size, 0)


@cache
def _unlisted() -> tuple[str, ...]:
    """The flag that keeps a text out of the clipboard's history, if this wl-copy has it."""
    return ("--sensitive",) * (b"--sensitive" in attempt("wl-copy", "--help").stdout)
