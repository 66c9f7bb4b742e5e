"""A connection to the desktop's portals, the D-Bus services that ask the user for a permission."""

import json
import queue
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from jeepney import HeaderFields, MatchRule, Message

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError
from ownvoice_tools.desktop.systems.session_bus import DAEMON, Bus, BusError

APP_ID = "app.ownvoice.Dictation"
FORMAT_VERSION = 1
Options = dict[str, tuple[str, Any]]  # each value with its D-Bus signature

_SERVICE = "org.freedesktop.portal.Desktop"
_PORTAL = _SERVICE, "/org/freedesktop/portal/desktop"
_REGISTRY = "org.freedesktop.host.portal.Registry"
_GNOMES = "org.freedesktop.impl.portal.desktop.gnome"  # which does the work for the service
_CALL_S = 60
_DIALOG_S = 300
_ENTRY = (
    "[Desktop Entry]\nVersion=1.0\nType=Application\nName=ownvoice\nExec=true\nNoDisplay=true\n"
)


class PortalRefusedError(OwnvoiceError):
    """The user has said no, or has not answered."""


class Portal:
    """One portal, such as "RemoteDesktop", with one session at a time."""

    def __init__(self, name: str, on_signal: Callable[..., None] = lambda *_: None) -> None:
        """`on_signal` gets the name and arguments of the session's signals, on another thread.

        It gets "Lost" if the session has gone with the portal's process.
        """
        self.session: str | None = None
        self._is_registered = False
        self._orphan: str | None = None  # a session of the portal's last process
        self._name = name
        self._on_signal = on_signal
        self._waiting: dict[str, queue.SimpleQueue[Any]] = {}  # by their request's token
        try:
            self._bus = Bus(wait_s=_CALL_S, lost=self._lost)
        except BusError as error:
            raise NotOfferedError("there is no D-Bus session to reach a portal in.") from error
        wanted = (f"sender='{_SERVICE}'", f"member='NameOwnerChanged',arg0='{_SERVICE}'")
        try:
            self._bus.on(MatchRule(type="signal"), self._dispatch, *wanted)
            self._register()
            self.version = int(self._bus.get(_PORTAL, f"org.freedesktop.portal.{name}.version"))
        except OwnvoiceError as error:
            self.close()
            raise NotOfferedError(f"the desktop has no {name} portal.") from error

    def open_session(self) -> None:
        """It takes the place of the one before."""
        self.close_session()
        self._close_orphan()
        self._register()
        made = self.ask("CreateSession", "", options={"session_handle_token": ("s", _token())})
        self.session = made["session_handle"]

    def close_session(self) -> None:
        """Give up what it was allowed."""
        session = self.session
        self.session = None
        if session:
            with suppress(OwnvoiceError):
                self._bus.call((_SERVICE, session), "org.freedesktop.portal.Session.Close")

    def call(self, method: str, signature: str, *arguments: object) -> Any:
        """Call a method that answers at once."""
        member = f"org.freedesktop.portal.{self._name}.{method}"
        try:
            return self._bus.call(_PORTAL, member, signature, *arguments)
        except BusError as error:
            reasons = getattr(error.__cause__, "data", None) or ["it does not answer"]
            raise self._failure(reasons[0]) from error

    def ask(
        self, method: str, signature: str, *arguments: object, options: Options | None = None
    ) -> dict[str, Any]:
        """Return the results of a method that may show a dialog first."""
        token = _token()
        answers = self._waiting[token] = queue.SimpleQueue()
        try:
            given = {"handle_token": ("s", token), **(options or {})}
            self.call(method, f"{signature}a{{sv}}", *arguments, given)
            answer = answers.get(timeout=_DIALOG_S)
        except queue.Empty:
            raise PortalRefusedError("the desktop's question was not answered.") from None
        finally:
            del self._waiting[token]
        if answer is None:
            raise self._failure("it has stopped")
        outcome, results = answer.body
        if outcome and "shortcuts" not in results:  # GNOME 48.0 binds them, and reports a failure
            raise PortalRefusedError("the desktop has not allowed it.")
        return {name: value for name, (_, value) in results.items()}

    def close(self) -> None:
        """The portal then ends the session."""
        self._bus.close()

    def _close_orphan(self) -> None:
        """GNOME 48 does not notice that it has gone, and keeps its keys from a new session."""
        orphan = self._orphan
        self._orphan = None
        with suppress(OwnvoiceError):
            if orphan and self._bus.call(DAEMON, "org.freedesktop.DBus.NameHasOwner", "s", _GNOMES):
                self._bus.call((_GNOMES, orphan), "org.freedesktop.impl.portal.Session.Close")

    def _register(self) -> None:
        """Newer portals want to know who asks, by the name of a desktop entry."""
        if self._is_registered:
            return
        self._is_registered = True
        with suppress(OwnvoiceError, OSError):
            self._bus.get(_PORTAL, f"{_REGISTRY}.version")
            entry = _entry()
            if not entry.exists():
                with appearing(entry) as path:
                    path.write_text(_ENTRY, "utf-8")
            self._bus.call(_PORTAL, f"{_REGISTRY}.Register", "sa{sv}", APP_ID, {})

    def _failure(self, cause: str) -> OwnvoiceError:
        return OwnvoiceError(
            f"the desktop's {self._name} portal failed ({cause}). "
            "Check that xdg-desktop-portal runs."
        )

    def _dispatch(self, message: Message) -> None:
        fields = message.header.fields
        body = message.body
        member = fields.get(HeaderFields.member)
        path = fields.get(HeaderFields.path, "")
        if member == "Response" and (waiting := self._waiting.get(path.rpartition("/")[2])):
            waiting.put(message)
        elif member == "NameOwnerChanged" and body[1]:
            self._lost()
        elif member == "Closed" and path == self.session:
            self._ended("Closed")
        elif member and body[:1] == (self.session,):
            self._on_signal(member, *body[1:])

    def _lost(self) -> None:
        self._is_registered = False
        self._orphan = self.session or self._orphan
        for waiting in [*self._waiting.values()]:
            waiting.put(None)
        self._ended("Lost")

    def _ended(self, how: str) -> None:
        if self.session:
            self.session = None
            self._on_signal(how)


def remembered(name: str) -> Any:
    """Return what an earlier run has kept. If that is lost, the user is only asked again."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        content = json.loads((data_folder("portals") / f"{name}.json").read_bytes())
        if content["version"] == FORMAT_VERSION:
            return content["value"]
    return None


def remember(name: str, value: object) -> None:
    """Keep it where only the user can read it."""
    with suppress(OSError):
        folder = data_folder("portals")
        make_private(folder)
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
