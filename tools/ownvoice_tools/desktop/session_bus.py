"""A connection to a D-Bus of the user's desktop, which any thread may use."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Queue
from typing import Any

from jeepney import DBusAddress, DBusErrorResponse, MatchRule, Message, new_method_call
from jeepney.io.common import RouterClosed
from jeepney.io.threading import DBusRouter, open_dbus_connection
from jeepney.wrappers import unwrap_msg

from ownvoice.errors import OwnvoiceError

Target = tuple[str, str]  # a name on the bus, and an object's path
DAEMON = ("org.freedesktop.DBus", "/org/freedesktop/DBus")
PROPERTIES = "org.freedesktop.DBus.Properties"
_TIMEOUT_S = 5.0


class BusError(OwnvoiceError):
    """There is no bus, or a program on it has refused, has gone or does not answer."""


class _Router(DBusRouter):  # type: ignore[misc]
    def _receiver(self) -> None:
        with suppress(OSError, ValueError):  # the desktop has closed, which calls then report
            super()._receiver()


class Bus:
    """By default the session's."""

    def __init__(self, address: str = "SESSION") -> None:
        try:
            self._router = _Router(open_dbus_connection(address, auth_timeout=_TIMEOUT_S))
        except (KeyError, OSError, RuntimeError, ValueError) as error:
            raise BusError(
                "cannot reach the desktop's D-Bus. Run this in a desktop's session."
            ) from error
        self.name: str = self._router.unique_name
        self._handlers: list[tuple[Queue[Message | None], threading.Thread]] = []

    def call(self, target: Target, method: str, signature: str = "", *given: object) -> Any:
        """The first value of the reply. `method` starts with its interface."""
        interface, _, member = method.rpartition(".")
        address = DBusAddress(target[1], target[0], interface)
        message = new_method_call(address, member, signature or None, given)
        try:
            body = unwrap_msg(self._router.send_and_get_reply(message, timeout=_TIMEOUT_S))
        except (DBusErrorResponse, RouterClosed, OSError) as error:
            raise BusError(f"{target[0]} does not answer {member}. Check that it runs.") from error
        return body[0] if body else None

    def get(self, target: Target, name: str) -> Any:
        """A property, whose name starts with its interface."""
        return self.call(target, f"{PROPERTIES}.Get", "ss", *name.rsplit(".", 1))[1]

    def send(self, message: Message) -> None:
        """A signal or a reply, which nobody may be left to hear."""
        with suppress(OSError):
            self._router.send(message)

    def on(self, rule: MatchRule, handle: Callable[[Message], None]) -> None:
        """Handle the signals or calls that match, in order, on a thread of their own."""
        waiting: Queue[Message | None] = Queue()
        self._router.filter(rule, queue=waiting)
        self.call(DAEMON, "org.freedesktop.DBus.AddMatch", "s", rule.serialise())

        def work() -> None:
            for message in iter(waiting.get, None):
                with suppress(BusError):
                    handle(message)

        (thread := threading.Thread(target=work, daemon=True)).start()
        self._handlers.append((waiting, thread))

    def close(self) -> None:
        """Leave the bus."""
        self._router.close()
        for waiting, thread in self._handlers:
            waiting.put(None)
            thread.join()
        self._router.conn.close()
