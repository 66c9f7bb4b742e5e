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


class BusError(OwnvoiceError):
    """There is no bus, or a program on it has refused, has gone or does not answer."""


class _Router(DBusRouter):  # type: ignore[misc]
    def __init__(self, connection: Any, on_lost: Callable[[], None]) -> None:
        self._on_lost = on_lost
        super().__init__(connection)

    def _receiver(self) -> None:
        try:
            super()._receiver()
        except (OSError, ValueError):  # the desktop has closed, which calls then report
            self._on_lost()


class Bus:
    """A connection, by default to the session's bus."""

    def __init__(
        self, address: str = "SESSION", wait_s: float = 5, lost: Callable[[], None] = lambda: None
    ) -> None:
        try:
            self._router = _Router(open_dbus_connection(address, auth_timeout=wait_s), lost)
        except (KeyError, OSError, RuntimeError, ValueError) as error:
            raise BusError(
                "cannot reach the desktop's D-Bus. Run this in a desktop's session."
            ) from error
        self.name: str = self._router.unique_name
        self._wait_s = wait_s
        self._handlers: list[tuple[Queue[Message | None], threading.Thread]] = []

    def call(self, target: Target, method: str, signature: str = "", *given: object) -> Any:
        """Return the first value of the reply. `method` starts with its interface."""
        return next(iter(self.reply(target, method, signature, *given)), None)

    def reply(self, target: Target, method: str, signature: str = "", *given: object) -> Any:
        """Return all values of the reply."""
        interface, _, member = method.rpartition(".")
        address = DBusAddress(target[1], target[0], interface)
        message = new_method_call(address, member, signature or None, given)
        try:
            body = unwrap_msg(self._router.send_and_get_reply(message, timeout=self._wait_s))
        except (DBusErrorResponse, RouterClosed, OSError) as error:
            raise BusError(f"{target[0]} does not answer {member}. Check that it runs.") from error
        return body

    def get(self, target: Target, name: str) -> Any:
        """Return a property, whose name starts with its interface."""
        return self.call(target, f"{PROPERTIES}.Get", "ss", *name.rsplit(".", 1))[1]

    def send(self, message: Message) -> None:
        """Send a signal or a reply, which nobody may be left to hear."""
        with suppress(OSError):
            self._router.send(message)

    def on(self, rule: MatchRule, handle: Callable[[Message], None], *wanted: str) -> None:
        """Handle the signals or calls that match, in order, on a thread of their own.

        With `wanted`, the bus is asked only for those that match one of these narrower rules.
        """
        waiting: Queue[Message | None] = Queue()
        self._router.filter(rule, queue=waiting)
        for each in wanted or [rule.serialise()]:
            self.call(DAEMON, "org.freedesktop.DBus.AddMatch", "s", each)

        def work() -> None:
            for message in iter(waiting.get, None):
                with suppress(BusError):
                    handle(message)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._handlers.append((waiting, thread))

    def close(self) -> None:
        """Leave the bus."""
        if self._router.conn.sock.fileno() >= 0:  # or else it has left already
            self._router.close()
        for waiting, thread in self._handlers:
            waiting.put(None)
            thread.join()
        self._router.conn.close()
