"""A connection to the desktop's portals, the D-Bus services that ask the user for a permission."""

import json
import queue
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from jeepney import (  # type: ignore[import-untyped, unused-ignore]
    DBusAddress,
    HeaderFields,
    MessageType,
    message_bus,
    new_method_call,
)
from jeepney.io.threading import (  # type: ignore[import-untyped, unused-ignore]
    ReceiveStopped,
    open_dbus_connection,
)

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice_tools.desktop.systems.base import NotOfferedError

APP_ID = "app.ownvoice.Dictation"
FORMAT_VERSION = 1
Options = dict[str, tuple[str, Any]]  # each value with its D-Bus signature

_SERVICE, _PATH = "org.freedesktop.portal.Desktop", "/org/freedesktop/portal/desktop"
_REGISTRY = "org.freedesktop.host.portal.Registry"
_CALL_S, _DIALOG_S = 60, 300
_ENTRY = (
    "[Desktop Entry]\nVersion=1.0\nType=Application\nName=ownvoice\nExec=true\nNoDisplay=true\n"
)


class RefusedError(OwnvoiceError):
    """The user has said no, or has not answered."""


class Portal:
    """One portal, such as "RemoteDesktop", with one session at a time."""

    def __init__(self, name: str, on_signal: Callable[..., None] = lambda *_: None) -> None:
        """`on_signal` gets the name and arguments of the session's signals, on another thread."""
        self.session: str | None = None
        self._name, self._on_signal = name, on_signal
        self._waiting: dict[int | str, queue.SimpleQueue[Any]] = {}  # by serial, or request's token
        try:
            self._bus = open_dbus_connection(auth_timeout=_CALL_S)
        except (KeyError, OSError, RuntimeError, ValueError) as error:
            raise NotOfferedError("there is no D-Bus session to reach a portal in.") from error
        self._thread = threading.Thread(target=self._receive, daemon=True)
        self._thread.start()
        try:
            for rule in (f"sender='{_SERVICE}'", f"member='NameOwnerChanged',arg0='{_SERVICE}'"):
                self._send(message_bus.AddMatch(f"type='signal',{rule}"))
            self._register()
            self.version = self._version(f"org.freedesktop.portal.{name}")
        except OwnvoiceError as error:
            self.close()
            raise NotOfferedError(f"the desktop has no {name} portal.") from error

    def open_session(self) -> None:
        """It takes the place of the one before."""
        self.close_session()
        made = self.ask("CreateSession", "", options={"session_handle_token": ("s", _token())})
        self.session = made["session_handle"]

    def close_session(self) -> None:
        """Give up what it was allowed."""
        session, self.session = self.session, None
        if session:
            with suppress(OwnvoiceError):
                self._call(session, "org.freedesktop.portal.Session", "Close", "")

    def call(self, method: str, signature: str, *arguments: object) -> Any:
        """A method that answers at once."""
        interface = f"org.freedesktop.portal.{self._name}"
        return self._call(_PATH, interface, method, signature, *arguments)

    def ask(
        self, method: str, signature: str, *arguments: object, options: Options | None = None
    ) -> dict[str, Any]:
        """The results of a method that may show a dialog first."""
        token = _token()
        answers = self._waiting[token] = queue.SimpleQueue()
        try:
            given = {"handle_token": ("s", token), **(options or {})}
            self.call(method, f"{signature}a{{sv}}", *arguments, given)
            answer = answers.get(timeout=_DIALOG_S)
        except queue.Empty:
            raise RefusedError("the desktop's question was not answered.") from None
        finally:
            del self._waiting[token]
        if answer is None:
            raise self._failure("it has stopped")
        outcome, results = answer.body
        if outcome:
            raise RefusedError("the desktop has not allowed it.")
        return {name: value for name, (_, value) in results.items()}

    def close(self) -> None:
        """The portal then ends the session."""
        self._bus.interrupt()
        self._thread.join()
        self._bus.close()

    def _register(self) -> None:
        """Newer portals want to know who asks, by the name of a desktop entry."""
        with suppress(OwnvoiceError, OSError):
            self._version(_REGISTRY)
            entry = _entry()
            if not entry.exists():
                with appearing(entry) as path:
                    path.write_text(_ENTRY, "utf-8")
            self._call(_PATH, _REGISTRY, "Register", "sa{sv}", APP_ID, {})

    def _version(self, interface: str) -> int:
        found = self._call(
            _PATH, "org.freedesktop.DBus.Properties", "Get", "ss", interface, "version"
        )
        return int(found[0][1])

    def _call(self, path: str, interface: str, method: str, signature: str, *body: object) -> Any:
        address = DBusAddress(path, _SERVICE, interface)
        return self._send(new_method_call(address, method, signature or None, body))

    def _send(self, message: Any) -> Any:
        serial = next(self._bus.outgoing_serial)
        replies = self._waiting[serial] = queue.SimpleQueue()
        try:
            self._bus.send(message, serial)
            reply = replies.get(timeout=_CALL_S)
        except (OSError, queue.Empty):
            reply = None
        finally:
            del self._waiting[serial]
        if reply is None:
            raise self._failure("it does not answer")
        if reply.header.message_type == MessageType.error:
            raise self._failure(reply.body[0] if reply.body else "it gives no reason")
        return reply.body

    def _failure(self, cause: str) -> OwnvoiceError:
        return OwnvoiceError(
            f"the desktop's {self._name} portal failed ({cause}). "
            "Check that xdg-desktop-portal runs."
        )

    def _receive(self) -> None:
        try:
            while True:
                self._dispatch(self._bus.receive())
        except ReceiveStopped:
            return
        except OSError:
            self._lost()

    def _dispatch(self, message: Any) -> None:
        fields, body = message.header.fields, message.body
        member, path = fields.get(HeaderFields.member), fields.get(HeaderFields.path, "")
        key = (
            path.rpartition("/")[2]
            if member == "Response"
            else fields.get(HeaderFields.reply_serial)
        )
        if waiting := self._waiting.get(key):
            waiting.put(message)
        elif member == "NameOwnerChanged" and body[1]:
            self._lost()
        elif member == "Closed" and path == self.session:
            self._ended()
        elif member and body[:1] == (self.session,):
            self._on_signal(member, *body[1:])

    def _lost(self) -> None:
        for waiting in [*self._waiting.values()]:
            waiting.put(None)
        self._ended()

    def _ended(self) -> None:
        if self.session:
            self.session = None
            self._on_signal("Closed")


def remembered(name: str) -> Any:
    """What an earlier run has kept. If that is lost, the user is only asked again."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        content = json.loads((data_folder("portals") / f"{name}.json").read_bytes())
        if content["version"] == FORMAT_VERSION:
            return content["value"]
    return None


def remember(name: str, value: object) -> None:
    """Keep it where only the user can read it."""
    with suppress(OSError):
        make_private(folder := data_folder("portals"))
        with appearing(folder / f"{name}.json") as path:
            path.touch(0o600)
            path.write_text(json.dumps({"version": FORMAT_VERSION, "value": value}), "utf-8")


def _token() -> str:
    return f"ownvoice{secrets.token_hex(8)}"


def forget() -> list[Path]:
    """Remove what was kept for the portals, and return what was there."""
    found = [path for path in (_entry(), *data_folder("portals").glob("*.json")) if path.exists()]
    for path in found:
        path.unlink()
    return found


def _entry() -> Path:
    return platformdirs.user_data_path("applications") / f"{APP_ID}.desktop"
