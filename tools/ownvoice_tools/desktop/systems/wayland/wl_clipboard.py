"""The selections through wl-clipboard, which needs no window where there is data control."""

import os
import tempfile
from functools import cache

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.programs import attempt, require
from ownvoice_tools.desktop.systems.wayland.selections import Offer, Selection


class WlClipboard(Selection):
    """It raises an error unless the programs are installed."""

    def __init__(self, *, primary: bool) -> None:
        require("wl-copy")
        require("wl-paste")
        self._flags = ("--primary",) * primary

    def types(self) -> list[str]:
        listed = attempt("wl-paste", *self._flags, "--list-types")
        return [] if listed.returncode else listed.stdout.decode(errors="replace").splitlines()

    def read(self, kind: str) -> bytes | None:
        read = attempt("wl-paste", *self._flags, "--no-newline", "--type", kind)
        return None if read.returncode else read.stdout

    def offer(self, kind: str, data: bytes, *, unlisted: bool = False) -> Offer:
        return _Copy(data, *self._flags, *(_unlisted() if unlisted else ()), "--type", kind)

    def clear(self) -> None:
        _Copy(b"", *self._flags, "--clear").close()


class _Copy(Offer):
    """wl-copy tells what becomes of its offer only in libwayland's trace, which holds no text."""

    def __init__(self, data: bytes, *flags: str) -> None:
        self._trace = tempfile.TemporaryFile()  # noqa: SIM115
        done = attempt("wl-copy", *flags, given=data, log=self._trace, WAYLAND_DEBUG="client")
        if done.returncode:
            self.close()
            raise OwnvoiceError("wl-copy cannot set the clipboard. Check that it works by itself.")

    def reads(self) -> int:
        return self._traced().count(b".send(")

    def is_replaced(self) -> bool:
        return b".cancelled(" in self._traced()

    def close(self) -> None:
        self._trace.close()

    def _traced(self) -> bytes:
        file = self._trace.fileno()
        return os.pread(file, os.fstat(file).st_size, 0)


@cache
def _unlisted() -> tuple[str, ...]:
    """The flag that keeps a text out of the clipboard's history, if this wl-copy has it."""
    return ("--sensitive",) * (b"--sensitive" in attempt("wl-copy", "--help").stdout)
