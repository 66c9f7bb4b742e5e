"""A connection to the Wayland compositor: as much of the wire protocol as typing needs."""

import os
import socket
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple, Self

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError

_TIMEOUT_S = 60
_DISPLAY = 1  # the object that is there from the start
_SYNC = 0  # its request
_GET_REGISTRY = 1  # its request
_ERROR = 0  # its event
_BIND = 0  # the registry's request
_GLOBAL = 0  # the registry's event
_HEADER = struct.Struct("=II")  # the object; the size in the high half and the opcode in the low


class Event(NamedTuple):
    """A message from the compositor."""

    sender: int
    opcode: int
    body: bytes


def request(target: int, opcode: int, *arguments: int | str) -> bytes:
    """A message to one of the compositor's objects."""
    body = b""
    for each in arguments:
        if isinstance(each, str):
            text = each.encode() + b"\0"
            body += struct.pack("=I", len(text)) + text + bytes(-len(text) % 4)
        else:
            body += struct.pack("=I", each)
    return _HEADER.pack(target, (_HEADER.size + len(body)) << 16 | opcode) + body


def _text_at(body: bytes, offset: int) -> str:
    (size,) = struct.unpack_from("=I", body, offset)
    return body[offset + 4 : offset + 3 + size].decode(errors="replace")


class Compositor:
    """`files` are the descriptors that its events have brought, in their order."""

    def __init__(self) -> None:
        self.files: list[int] = []
        self._ids = count(_DISPLAY + 1)
        self._unread = b""
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(_TIMEOUT_S)
        place = Path(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ["WAYLAND_DISPLAY"])
        with self._reaching():
            self._socket.connect(str(place))
        self._registry = self.new_id()
        self._globals = {
            _text_at(event.body, 4): struct.unpack_from("=I", event.body)[0]
            for event in reversed(self.send(request(_DISPLAY, _GET_REGISTRY, self._registry)))
            if (event.sender, event.opcode) == (self._registry, _GLOBAL)
        }

    def new_id(self) -> int:
        """For an object that the next request makes."""
        return next(self._ids)

    def offers(self, interface: str) -> bool:
        """Whether it can be bound."""
        return interface in self._globals

    def bind(self, interface: str) -> tuple[int, list[Event]]:
        """An object of its first version, and what that says at once."""
        if not self.offers(interface):
            raise NotOfferedError(f"the compositor has no {interface}.")
        made = self.new_id()
        bind = request(self._registry, _BIND, self._globals[interface], interface, 1, made)
        return made, self.send(bind)

    def send(self, requests: bytes, files: Sequence[int] = ()) -> list[Event]:
        """Wait until the compositor has dealt with them, and return its events up to then."""
        done = self.new_id()
        events = []
        data = requests + request(_DISPLAY, _SYNC, done)
        with self._reaching():
            sent = socket.send_fds(self._socket, [data], files) if files else 0
            self._socket.sendall(data[sent:])
            while (event := self._receive()).sender != done:
                if (event.sender, event.opcode) == (_DISPLAY, _ERROR):
                    raise NotOfferedError(f"the compositor refuses ({_text_at(event.body, 8)}).")
                events.append(event)
        return events

    def close(self) -> None:
        """The compositor then removes all that we have made."""
        self._socket.close()
        while self.files:
            os.close(self.files.pop())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _receive(self) -> Event:
        sender, both = _HEADER.unpack(self._read(_HEADER.size))
        return Event(sender, both & 0xFFFF, self._read((both >> 16) - _HEADER.size))

    def _read(self, size: int) -> bytes:
        while len(self._unread) < size:
            data, files, _, _ = socket.recv_fds(self._socket, 4096, 28)
            self.files += files
            if not data:
                raise ConnectionResetError("it has closed the connection")
            self._unread += data
        wanted = self._unread[:size]
        self._unread = self._unread[size:]
        return wanted

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.close()
            raise OwnvoiceError(
                f"cannot reach the desktop ({error.strerror or error}). "
                "Check WAYLAND_DISPLAY and XDG_RUNTIME_DIR, and start again."
            ) from error
