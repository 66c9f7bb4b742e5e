"""GNOME's selections, through Xwayland, with which mutter keeps them in step.

Mutter has no data control, so wl-clipboard would open a window for each step, and wait for the
focus. The Clipboard portal lacks the primary selection, which terminals would paste instead.
"""

import select
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from Xlib import X, Xatom, display, error
from Xlib.protocol.event import SelectionNotify

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.wayland.selections import TEXT_TYPES, Offer, Selection

_ANSWER_S = 5.0
_SAVING_S = 0.5
_PART_BYTES = 200_000  # a request holds 256 kB
_NO_CONTENT = ("TARGETS", "TIMESTAMP", "MULTIPLE", "SAVE_TARGETS")
_FAILURES = (error.DisplayError, error.ConnectionClosedError, error.XError, OSError)


class XwaylandSelection(Selection):
    """It follows the ICCCM's section 2. Each step has its own connection, and so its own thread."""

    def __init__(self, *, primary: bool) -> None:
        self._name = "PRIMARY" if primary else "CLIPBOARD"

    def types(self) -> list[str]:
        with _reaching(), _Client(self._name) as client:
            atoms = client.converted("TARGETS") or ()
            names = [client.screen.get_atom_name(each) for each in atoms]
        return [each for each in names if each not in _NO_CONTENT]

    def read(self, kind: str) -> bytes | None:
        with _reaching(), _Client(self._name) as client:
            data = client.converted(kind)
        return data if isinstance(data, bytes) else None

    def offer(self, kind: str, data: bytes, *, unlisted: bool = False) -> Offer:
        with _reaching():
            return _Owner(self._name, TEXT_TYPES if kind in TEXT_TYPES else [kind], data)

    def clear(self) -> None:
        with _reaching(), _Client(self._name) as client:
            client.own(X.NONE)


class _Client:
    """A connection, with a window that is never shown."""

    def __init__(self, selection: str) -> None:
        self.screen: Any = display.Display()
        self.screen.set_error_handler(lambda *_: None)  # a window may close before it is answered
        self.atom = self.screen.get_atom
        root = self.screen.screen().root
        self.selection = self.atom(selection)
        self.window = root.create_window(0, 0, 1, 1, 0, 0, event_mask=X.PropertyChangeMask)

    def __enter__(self) -> "_Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.screen.close()

    def own(self, window: int) -> None:
        owner = self.screen.create_resource_object("window", window)
        owner.set_selection_owner(self.selection, X.CurrentTime)
        self.screen.sync()

    def converted(self, kind: str) -> Any:
        """Return the content as this type, or None."""
        place = self.atom("OWNVOICE")
        self.window.convert_selection(self.selection, self.atom(kind), place, X.CurrentTime)
        answer = self._next(X.SelectionNotify)
        if not (answer and answer.property):
            return None
        found = self._taken(place)
        if not found or found.property_type != self.atom("INCR"):
            return found and found.value
        parts: list[bytes] = []
        while change := self._next(X.PropertyNotify):
            if change.state == X.PropertyNewValue and (part := self._taken(place)):
                if not part.value:
                    return b"".join(parts)
                parts.append(part.value)
        return None

    def _taken(self, place: int) -> Any:
        return self.window.get_property(place, X.AnyPropertyType, 0, 2**29 - 1, delete=True)

    def _next(self, kind: int) -> Any:
        deadline = time.monotonic() + _ANSWER_S
        self.screen.flush()
        while (left_s := deadline - time.monotonic()) > 0:
            if not self.screen.pending_events():
                select.select([self.screen], [], [], left_s)
            elif (event := self.screen.next_event()).type == kind:
                return event
        return None


class _Owner(Offer):
    """It serves its data until something else is copied."""

    def __init__(self, selection: str, kinds: Sequence[str], data: bytes) -> None:
        self._client = client = _Client(selection)
        self._kinds = [*map(client.atom, kinds)]
        self._data = data
        self._reads = 0
        self._listed, self._fetched, self._ended = (threading.Event() for _ in range(3))
        client.own(client.window.id)
        threading.Thread(target=self._serve, daemon=True).start()
        if not self._listed.wait(_ANSWER_S):
            raise OwnvoiceError("the desktop does not take the text to paste. Dictate it again.")
        if selection == "CLIPBOARD":  # mutter keeps a copy, which is not the window's reading
            self._fetched.wait(_SAVING_S)

    def reads(self) -> int:
        return self._reads

    def is_replaced(self) -> bool:
        return self._ended.is_set()

    def close(self) -> None:
        pass

    def _serve(self) -> None:
        with suppress(*_FAILURES), self._client as client:
            while (event := client.screen.next_event()).type != X.SelectionClear:
                if event.type == X.SelectionRequest:
                    self._answer(event)
        self._ended.set()

    def _answer(self, asked: Any) -> None:
        window = asked.requestor
        place = asked.property or asked.target
        data = self._data
        is_list = asked.target == self._client.atom("TARGETS")
        if is_list:
            window.change_property(place, Xatom.ATOM, 32, self._kinds)
        elif asked.target in self._kinds:
            for at in range(0, len(data) or 1, _PART_BYTES):
                mode = X.PropModeAppend if at else X.PropModeReplace
                window.change_property(place, asked.target, 8, data[at : at + _PART_BYTES], mode)
            self._reads += 1
        else:
            place = X.NONE
        same = {name: getattr(asked, name) for name in ("time", "requestor", "selection", "target")}
        window.send_event(SelectionNotify(property=place, **same))
        self._client.screen.flush()
        if place:
            (self._listed if is_list else self._fetched).set()


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except _FAILURES as problem:
        raise OwnvoiceError(
            f"cannot reach the clipboard through Xwayland ({problem}). Check DISPLAY and "
            "XAUTHORITY, or unset DISPLAY and install wl-clipboard."
        ) from problem
