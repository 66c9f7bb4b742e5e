"""A mock webmail, chat and login in Chromium, after a set-up with its default answers.

The keys, the X server, AT-SPI and the browser are real. The microphone and the model are not.
"""

import io
import json

import psutil
import pytest

from listening import wait_for
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice_tools.cli import main
from ownvoice_tools.cli.commands import setup
from ownvoice_tools.desktop.fields import focus as focus_module
from ownvoice_tools.desktop.systems.x11.keyboard import Xdotool
from played_desktop import Desktop
from private_desktop import CHROMIUM, CHROMIUM_FLAGS, focus, need, private_desktop, xdotool

# The title tells how often anything was sent, what has the focus, and what each field holds.
PAGE = """<meta charset=utf-8>
<form><textarea id=body autofocus></textarea><button id=send>Send</button><input id=subject></form>
<div id=inbox tabindex=0>Any letter archives this mail.</div>
<div id=chat contenteditable role=textbox aria-multiline=true style="white-space: pre-wrap"></div>
<form><input id=password type=password><input id=shown aria-label=Password>
<button>In</button></form>
<script>
let sent = 0;
onsubmit = (event) => { event.preventDefault(); sent++; };
inbox.onkeydown = (event) => { if (event.key.length === 1) sent++; };
chat.onkeydown = (event) => { if (event.key === "Enter" && !event.shiftKey) sent++; };
setInterval(() => {
  const state = { sent, focus: document.activeElement.id, chat: chat.innerText };
  for (const field of [body, subject, password, shown]) state[field.id] = field.value;
  document.title = "mock " + JSON.stringify(state);
}, 50);
</script>"""


def page():
    window = xdotool("search", "--onlyvisible", "--name", "^mock ").split()[0]
    return json.loads(xdotool("getwindowname", window).removeprefix("mock "))


def tab_to(name):
    xdotool("key", "Tab")
    wait_for(lambda: page()["focus"] == name)


@pytest.fixture
def browser(tmp_path, monkeypatch):
    """A function that opens the page on a private desktop."""
    need(CHROMIUM)
    (file := tmp_path / "mock.html").write_text(PAGE)
    monkeypatch.setattr(focus_module, "_ANSWER_S", 60)  # the machine may be busy
    with private_desktop(tmp_path, monkeypatch) as start:

        def open_page():
            folder = f"--user-data-dir={tmp_path / 'browser'}"
            start(CHROMIUM, *CHROMIUM_FLAGS, folder, f"--app={file.as_uri()}")
            focus("^mock ")
            wait_for(lambda: page()["focus"] == "body")

        yield open_page


def set_up(monkeypatch):
    monkeypatch.setattr(setup, "_microphone", lambda _: None)
    monkeypatch.setattr(setup, "_profile", lambda _: None)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert main(["setup"]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("command", [("desktop", "--no-sounds"), ("dictate", "--type")], ids=str)
def test_nothing_is_sent_and_no_password_is_stored(browser, home, monkeypatch, command):
    def arrives(text, field, end):
        desktop.say(text)
        wait_for(lambda: page()[field].rstrip().endswith(end))

    def script():
        assert main(["toggle", "on"]) == 0
        arrives("Dear Sam.", "body", "Sam.")
        tab_to("send")
        desktop.say("It is late now.")
        tab_to("subject")
        wait_for(lambda: page()["subject"].strip() == "It is late now.")
        arrives("Lunch, new line, today.", "subject", "Today.")
        tab_to("inbox")
        desktop.say("Good morning.")
        tab_to("chat")
        arrives("Hello Tom, new line, are you free?", "chat", "Hello Tom,\nAre you free?")
        tab_to("password")
        arrives("Swordfish, new line.", "password", "Swordfish,")
        tab_to("shown")
        arrives("Marlinspike.", "shown", "Marlinspike.")

    desktop = Desktop(monkeypatch, real=True)
    set_up(monkeypatch)
    browser()
    desktop.run(script, "--push-to-talk", "f9", command=command)
    assert (page()["sent"], page()["chat"].strip()[:13]) == (0, "Good morning.")
    files = b"".join(each.read_bytes().lower() for each in home.rglob("*") if each.is_file())
    assert (b"swordfish" in files, b"marlinspike" in files) == (False, False)
    stored = [each.heard for each in Profile("default").utterances.all()]
    assert stored[-2:] == ["Lunch, new line, today.", "Hello Tom, new line, are you free?"]
    recorded = [each.final.text for folder in session_folders() for each in read_session(folder)]
    assert recorded == stored


@pytest.mark.slow
@pytest.mark.parametrize("tells_the_program", [True, False], ids=["X11", "as on GNOME"])
def test_a_browser_from_before_the_set_up_sends_nothing_either(
    browser, monkeypatch, tells_the_program
):
    def script():
        assert main(["toggle", "on"]) == 0
        tab_to("send")
        desktop.say("It is late now.")

    desktop = Desktop(monkeypatch, real=True)
    if not tells_the_program:
        monkeypatch.setattr(Xdotool, "process", lambda _: None)
        monkeypatch.setattr(focus_module, "desktop", lambda: "wayland")
        ours = psutil.Process().children  # other tests have browsers too
        monkeypatch.setattr(psutil, "process_iter", lambda: ours(recursive=True))
    browser()
    set_up(monkeypatch)
    desktop.run(script, "--push-to-talk", "f9")
    assert page()["sent"] == 0
    assert "“It is late now.”" in desktop.notices[0]
