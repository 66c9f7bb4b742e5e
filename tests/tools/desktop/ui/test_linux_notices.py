"""Notices on Linux, with a mock of the desktop's notification server."""

from contextlib import closing
from queue import SimpleQueue

import pytest
from jeepney import DBusAddress, MatchRule, new_method_return, new_signal

from listening import wait_for
from ownvoice_tools.cli.settings import settings_path
from ownvoice_tools.desktop.systems.session_bus import DAEMON, Bus
from ownvoice_tools.desktop.ui.tray.freedesktop import Freedesktop
from portals import mock_portal

NOTICES = "org.freedesktop.Notifications"


@pytest.fixture
def server(tmp_path, monkeypatch):
    with mock_portal(tmp_path, monkeypatch), closing(Bus()) as bus:
        bus.call(DAEMON, "org.freedesktop.DBus.RequestName", "su", NOTICES, 0)
        yield bus


def test_dictation_does_not_wait_for_a_slow_server_and_its_undo_button_works(server):
    calls, undone = SimpleQueue(), []
    server.on(MatchRule(type="method_call"), calls.put)
    tray, where = Freedesktop({}), DBusAddress("/org/freedesktop/Notifications", None, NOTICES)

    def work():
        tray.notify("ownvoice has learnt", "Ragnhild", lambda: undone.append(True))
        server.send(new_method_return(calls.get(timeout=60), "u", (7,)))
        pressed = new_signal(where, "ActionInvoked", "us", (7, "undo"))
        wait_for(lambda: server.send(pressed) or undone)

    tray.run(work)
    tray.notify("ownvoice", "This comes after the end.")
    assert undone == [True]
    assert calls.empty()


def test_settings_that_stop_the_start_at_login_are_shown(server, refused):
    texts = []

    def answer(call):
        texts.append(call.body[4])
        server.send(new_method_return(call, "u", (7,)))

    server.on(MatchRule(type="method_call"), answer)
    settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings_path().write_text('swich = "f9"\n')
    refused("devices")
    assert not texts
    refused("desktop")
    assert ['Did you mean "switch"?' in each for each in texts] == [True]
