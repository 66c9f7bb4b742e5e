"""`ownvoice desktop` for real: a microphone, an X server, AT-SPI, a GTK editor and Chromium."""

import json
import os
import subprocess
from contextlib import closing
from queue import SimpleQueue

import pytest
from jeepney import DBusAddress, HeaderFields, MatchRule, new_method_return, new_signal
from websockets.sync.client import connect

from listening import running, wait_for
from ownvoice.dictation.roles import Role
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice_tools.desktop.fields import open_fields
from ownvoice_tools.desktop.running import HOST
from ownvoice_tools.desktop.running import running as desk_that_runs
from ownvoice_tools.desktop.systems.session_bus import DAEMON, Bus
from private_desktop import CHROMIUM, CHROMIUM_FLAGS, focus, need, private_desktop, xdotool
from speech import talk

SAID, F9 = "Call Ragnhild today.", 75
NOTICES = "org.freedesktop.Notifications"
FORM = """<title>the form</title><textarea autofocus></textarea><input type=password
    oninput="document.title = 'typed ' + value.length"><div contenteditable><p>One<p>Two</div>"""


class Shell:
    """A panel and a notification server, as their specifications have them."""

    def __init__(self):
        self.bus, self.calls = Bus(), {"Notify": SimpleQueue()}
        self.calls["RegisterStatusNotifierItem"] = SimpleQueue()
        self.bus.on(MatchRule(type="method_call"), self._answer)
        for name in (NOTICES, "org.kde.StatusNotifierWatcher"):
            self.bus.call(DAEMON, "org.freedesktop.DBus.RequestName", "su", name, 0)

    def _answer(self, call):
        member = call.header.fields[HeaderFields.member]
        self.bus.send(new_method_return(call, *(("u", (7,)) if member == "Notify" else ())))
        self.calls[member].put(call.body)

    def next(self, member):
        return self.calls[member].get(timeout=180)


def text_of(fields):
    field = fields.focused()
    return field and field.text(0, field.extent()[0])


def is_recording():
    return bool(subprocess.check_output(["pactl", "list", "short", "source-outputs"]))


@pytest.mark.slow
def test_a_fix_is_learnt_and_a_switch_and_a_voice_do_the_rest(play, tmp_path, monkeypatch, cli):
    need("l3afpad")
    (browser := tmp_path / "chromium").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    stored = Profile("default").utterances
    with private_desktop(tmp_path, monkeypatch) as start:
        shell, fields = Shell(), open_fields([])
        start("l3afpad")
        options = ("--switch", "f9", "--learn-edits", "--read-field", "--scan", 10)
        with (
            running("desktop", *options, ready="Ready") as process,
            closing(shell.bus),
            Profile("default").learning_turn(),  # which spares the test the learner's work
        ):
            item = shell.next("RegisterStatusNotifierItem")[0], "/StatusNotifierItem"

            def press(until):
                xdotool("sleep", 0.5, "keydown", F9)  # or else it is a tremor
                wait_for(until)
                xdotool("keyup", F9)

            def shows(state):
                return lambda: state in shell.bus.get(item, "org.kde.StatusNotifierItem.Title")

            focus("Untitled")
            assert not is_recording()
            press(shows("Listening"))
            play(talk([SAID, "Stop listening."], 0.7))
            wait_for(lambda: shows("Paused")() and not is_recording())
            heard = stored.find(1).heard
            assert heard != SAID
            wait_for(lambda: text_of(fields) == heard)

            press(shows("Listening"))  # on and off, with nothing said, opens the window
            assert is_recording()
            press((tmp_path / "opened").exists)
            desk = desk_that_runs()
            with connect(f"ws://{HOST}:{desk.port}/api/window?token={desk.token}") as window:
                view = next(each for each in map(json.loads, window) if each["lit"])
                press(lambda: json.loads(window.recv(180))["is_done"])
            chosen = stored.find(1).text
            assert (view["text"], chosen in view["others"]) == (heard, True)
            wait_for(lambda: text_of(fields) == chosen)
            shell.next("Notify")

            xdotool("key", *["BackSpace"] * len(chosen.removeprefix("Call ")))
            xdotool("type", SAID.removeprefix("Call "))
            xdotool("key", "Return", "Return")
            wait_for(lambda: stored.find(1).text == SAID)
            while "“Ragnhild”, not" not in (notice := shell.next("Notify"))[4]:
                pass
            undo = new_signal(
                DBusAddress("/", interface=NOTICES), "ActionInvoked", "us", (7, notice[5][0])
            )
            wait_for(lambda: shell.bus.send(undo) or not shell.calls["Notify"].empty())
            assert stored.find(1).source == "heard"

            assert cli("correct", "today", "to-day") == "Utterance 1 is corrected.\n"
            assert stored.find(1).text == heard.replace("today", "to-day")
            menu = item[0], shell.bus.get(item, "org.kde.StatusNotifierItem.Menu")
            labels = shell.bus.call(
                menu, "com.canonical.dbusmenu.GetGroupProperties", "aias", [], []
            )
            (last,) = (number for number, each in labels if each["label"][1] == "Quit")
            shell.bus.call(
                menu, "com.canonical.dbusmenu.Event", "isvu", last, "clicked", ("s", ""), 0
            )
            messages = process.communicate(timeout=180)[1]
    assert (process.returncode, "Traceback" in messages, "warning" in messages) == (0, False, False)
    assert [each.final.text for each in read_session(*session_folders())] == [heard]


@pytest.mark.slow
def test_chromium_shows_its_texts_but_no_password_nor_anything_if_left_alone(tmp_path, monkeypatch):
    need(CHROMIUM, "xterm")
    (tmp_path / "form.html").write_text(FORM)
    with private_desktop(tmp_path, monkeypatch) as start:
        fields, page = open_fields([]), f"--app={(tmp_path / 'form.html').as_uri()}"
        start(CHROMIUM, *CHROMIUM_FLAGS, f"--user-data-dir={tmp_path / 'browser'}", page)
        focus("the form")
        wait_for(lambda: text_of(fields) == "")
        xdotool("type", "Hello")
        wait_for(lambda: text_of(fields) == "Hello")
        assert open_fields(["Chrom"]).focused() is None
        first = fields.focused()
        assert fields.widget().role is Role.LINES
        xdotool("key", "Tab", "a", "b", "c")
        wait_for(lambda: xdotool("search", "--name", "typed 3") and not first.has_focus())
        asked = []
        call = Bus.call
        monkeypatch.setattr(Bus, "call", lambda *given: asked.append(given[2]) or call(*given))
        wait_for(lambda: fields.focused() is None and "org.a11y.atspi.Accessible.GetRole" in asked)
        wait_for(lambda: fields.widget().role is Role.PASSWORD)
        assert not any("Text" in each or "GetAll" in each for each in asked)
        xdotool("key", "Tab", "ctrl+End", "s")
        wait_for(lambda: text_of(fields) == "Twos")
        last = fields.focused()
        assert fields.widget().role is Role.LINES
        start("xterm", "-T", "a terminal")  # which AT-SPI knows nothing of
        focus("a terminal")
        wait_for(lambda: fields.focused() is None and not last.has_focus())
