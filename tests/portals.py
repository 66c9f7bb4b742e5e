"""A mock of xdg-desktop-portal on a private bus.

It follows the interfaces' specification, and the sources of GNOME 48 and Plasma 6.3.
"""

import os
import subprocess
import threading
import uuid
from contextlib import contextmanager, suppress

from jeepney import (
    DBusAddress,
    HeaderFields,
    MessageType,
    message_bus,
    new_error,
    new_method_return,
    new_signal,
)
from jeepney.io.threading import ReceiveStopped, open_dbus_connection

from desktops import need, started

_ROOT = "/org/freedesktop/portal/desktop"
_BUS = """<busconfig><type>session</type><listen>unix:path={}</listen><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>"""
_SIGNATURES = {
    **{"Get": "ss", "Register": "sa{sv}", "CreateSession": "a{sv}", "Close": None},
    **{"SelectDevices": "oa{sv}", "Start": "osa{sv}", "NotifyKeyboardKeycode": "oa{sv}iu"},
    **{"BindShortcuts": "oa(sa{sv})sa{sv}", "ListShortcuts": "oa{sv}"},
}


class MockPortal:
    """`answer` is what the user does with a dialog: 0 allows, and 1 cancels."""

    def __init__(self, bus, entries):
        self.versions = {"RemoteDesktop": 2, "GlobalShortcuts": 1, "Registry": 1}
        self.answer, self.devices, self.dialogs = 0, 1, 0
        self.bound_answer, self.binds = 0, 0  # GNOME 48.0 leaves the first uninitialised
        self.sessions, self.tokens, self.shortcuts, self.apps = {}, set(), {}, {}
        self.orphans = {}
        self.on_key = lambda key, state: None
        self._bus, self._entries = bus, entries

    def signal(self, name, shortcut):
        for path, session in [*self.sessions.items()]:
            if shortcut in session.get("bound", self.shortcuts if _is_kde() else ()):
                body = path, shortcut, 0, {}
                self._emit(session["owner"], _ROOT, "GlobalShortcuts", name, "osta{sv}", body)

    def end_sessions(self):
        while self.sessions:
            path, session = self.sessions.popitem()
            self._emit(session["owner"], path, "Session", "Closed", "a{sv}", ({},))

    def crash(self):
        self._bus.send(message_bus.ReleaseName("org.freedesktop.portal.Desktop"))

    def restart(self):
        """The new process knows neither the sessions nor who has registered.

        GNOME's own portal lives on, and keeps their keys from any new session.
        """
        self._bus.send(message_bus.RequestName("org.freedesktop.impl.portal.desktop.gnome"))
        self.orphans, self.sessions, self.apps = self.sessions, {}, {}
        self.crash()
        self._bus.send(message_bus.RequestName("org.freedesktop.portal.Desktop"))

    def serve(self):
        with suppress(ReceiveStopped):
            while True:
                call = self._bus.receive()
                if call.header.message_type == MessageType.method_call:
                    try:
                        self._answer(call)
                    except (AssertionError, KeyError) as error:
                        failed = "org.freedesktop.portal.Error.Failed"
                        self._bus.send(new_error(call, failed, "s", (repr(error),)))

    def _answer(self, call):
        fields, body = call.header.fields, call.body
        method, sender = fields[HeaderFields.member], fields[HeaderFields.sender]
        assert fields.get(HeaderFields.signature) == _SIGNATURES[method]
        reply = None, ()
        if method == "Get":
            reply = "v", (("u", self.versions[body[0].rpartition(".")[2]]),)
        elif method == "Register":
            assert sender not in self.apps
            assert (self._entries / f"{body[0]}.desktop").exists()
            self.apps[sender] = body[0]
        elif fields[HeaderFields.interface] == "org.freedesktop.impl.portal.Session":
            del self.orphans[fields[HeaderFields.path]]
        elif method == "Close":
            del self.sessions[fields[HeaderFields.path]]
        elif method == "NotifyKeyboardKeycode":
            session = self.sessions[body[0]]
            assert session["started"]
            session["has_keyboard"] = session.get("has_keyboard") or body[3]  # as in mutter
            self.on_key(*body[2:])
        else:
            assert sender in self.apps or "Registry" not in self.versions, "An app id is required"
            options = {name: value for name, (_, value) in body[-1].items()}
            path = _path("request", sender, options["handle_token"])
            response = getattr(self, method)(sender, *body[:-1], **options)
            # The response may overtake the reply.
            self._emit(sender, path, "Request", "Response", "ua{sv}", response)
            reply = "o", (path,)
        self._bus.send(new_method_return(call, *reply))

    def CreateSession(self, sender, session_handle_token, **_):
        path = _path("session", sender, session_handle_token)
        self.sessions[path] = {"owner": sender}
        return 0, {"session_handle": ("s", path)}

    def SelectDevices(self, _sender, path, **options):
        assert options["types"] == 1
        self.sessions[path] |= options
        return 0, {}

    def Start(self, _sender, path, _window, **_):
        session, results = self.sessions[path], {"devices": ("u", self.devices)}
        if session.get("restore_token") in self.tokens:
            self.tokens.remove(session["restore_token"])
        elif self._cancelled():
            return 1, {}
        if session.get("persist_mode") == 2 and self.versions["RemoteDesktop"] >= 2:
            self.tokens.add(token := str(uuid.uuid4()))
            results["restore_token"] = "s", token
        session["started"] = self.devices & 1
        return 0, results

    def BindShortcuts(self, _sender, path, shortcuts, _window, **_):
        assert "bound" not in self.sessions[path], "a session binds once"
        self.sessions[path]["bound"], self.binds = {}, self.binds + 1
        wanted = {name: each["preferred_trigger"][1] for name, each in shortcuts}
        if wanted.keys() - self.shortcuts.keys() and self._cancelled():
            return 1, {}
        self.shortcuts = wanted
        if not any(each.get("bound") for each in self.orphans.values()):
            self.sessions[path]["bound"] = wanted
        return self.bound_answer, _listed(wanted)

    def ListShortcuts(self, _sender, _path, **_):
        return 0, _listed(self.shortcuts)

    def _cancelled(self):
        self.dialogs += 1
        return self.answer

    def _emit(self, receiver, path, interface, name, signature, body):
        address = DBusAddress(path, interface=f"org.freedesktop.portal.{interface}")
        message = new_signal(address, name, signature, body)
        message.header.fields[HeaderFields.destination] = receiver
        self._bus.send(message)


def _is_kde():
    """There, a session has the keys of the last one without being bound."""
    return os.environ.get("XDG_CURRENT_DESKTOP") == "KDE"


def _listed(shortcuts):
    listed = [(name, {"trigger_description": ("s", key)}) for name, key in shortcuts.items()]
    return {"shortcuts": ("a(sa{sv})", listed)}


def _path(kind, sender, token):
    return f"{_ROOT}/{kind}/{sender[1:].replace('.', '_')}/{token}"


@contextmanager
def mock_portal(folder, monkeypatch):
    need("dbus-daemon")
    (folder / "bus.conf").write_text(_BUS.format(folder / "bus"))
    command = "dbus-daemon", f"--config-file={folder}/bus.conf", "--print-address", "--nofork"
    with started(*command, stdout=subprocess.PIPE, text=True) as daemon:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", daemon.stdout.readline().strip())
        monkeypatch.setenv("XDG_DATA_HOME", str(folder))
        monkeypatch.setenv("XDG_CURRENT_DESKTOP", "GNOME")
        with open_dbus_connection(auth_timeout=120) as bus:
            bus.send(message_bus.RequestName("org.freedesktop.portal.Desktop"))
            while bus.receive().header.message_type != MessageType.method_return:
                pass
            portal = MockPortal(bus, folder / "applications")
            (thread := threading.Thread(target=portal.serve)).start()
            try:
                yield portal
            finally:
                bus.interrupt()
                thread.join()
