"""Typing for real on headless sway. OWNVOICE_TEST_SENTENCES=200 makes that the long check."""

import os
import subprocess
from functools import partial

import pytest

from desktops import chromium, foot, need, sentences, settled, started, sway
from ownvoice import OwnvoiceError
from ownvoice.dictation.document import Edit
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.systems.wayland import clipboard
from ownvoice_tools.desktop.systems.wayland.wl_clipboard import WlClipboard
from ownvoice_tools.desktop.systems.wayland.ydotool import Ydotool
from ownvoice_tools.desktop.ui import browser

PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(range(256))
# Each one's help; and what 1.0 says, on standard output, without its daemon
OLD_USAGE = "Usage: ydotool <cmd> <args>\nAvailable commands:\n type\n recorder\n mousemove\n key"
NEW_USAGE = "Usage: ydotool <cmd> <args>\nAvailable commands:\n click\n mousemove\n type\n key"
NO_DAEMON = (
    "failed to connect socket: No such file or directory\nPlease check if ydotoold is running."
)


@pytest.fixture
def wayland(monkeypatch):
    need("wl-copy")
    monkeypatch.setattr(clipboard, "_LONGEST_WAIT_S", 120)  # the machine may be busy
    with sway(monkeypatch):
        yield


def copy(data, *flags):
    subprocess.run(["wl-copy", *flags], input=data, stderr=subprocess.DEVNULL, check=True)


def pasted(*flags):
    return subprocess.run(["wl-paste", "-n", *flags], capture_output=True, check=False).stdout


def fake_ydotool(folder, monkeypatch, usage, key='echo "$*" >> "$0.log"; wl-paste -n >> "$0.log"'):
    program = folder / "ydotool"
    program.write_text(f'#!/bin/sh\n[ "$1" = help ] && echo "{usage}" && exit 1\n{key}\nexit 0\n')
    program.chmod(0o700)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder / "ydotool.log"


@pytest.mark.slow
@pytest.mark.parametrize("program", ["foot", "chromium"])
def test_sentences_arrive_exactly_and_the_clipboard_stays(wayland, program, tmp_path):
    keyboard, wanted = open_keyboard(), ""
    copy(PICTURE, "--type", "image/png")
    copy(b"selected", "--primary")
    erase = partial(keyboard.apply, Edit(erase=1))
    with foot(tmp_path) if program == "foot" else chromium(tmp_path, erase) as read:
        for sentence in sentences(int(os.environ.get("OWNVOICE_TEST_SENTENCES", 3))):
            keyboard.apply(Edit(text=f"{sentence} öops"))
            keyboard.apply(Edit(5, "" if program == "foot" else "\n"))
            if program == "foot":
                keyboard.press("Return")
            wanted += f"{sentence}\n"
            assert settled(read, wanted.__eq__) == wanted
        assert (pasted("--list-types"), pasted()) == (b"image/png\n", PICTURE)
        assert pasted("--primary") == b"selected"


def test_the_clipboard_is_not_put_back_before_a_slow_window_has_read_it(wayland, tmp_path):
    copy(b"old")
    late = []
    command = f"sleep 0.6; wl-paste -n > {tmp_path}/got"
    clipboard.paste("new", lambda: late.append(subprocess.Popen(["sh", "-c", command])))
    late[0].wait()
    assert ((tmp_path / "got").read_text(), pasted(), pasted("--primary")) == ("new", b"old", b"")


def test_klippers_late_reading_is_not_taken_for_the_windows(wayland, tmp_path, monkeypatch):
    def paste_after(seconds, name):
        late.append(subprocess.Popen(f"sleep {seconds}; wl-paste -n > {name}", shell=True))

    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "KDE")
    monkeypatch.setattr(clipboard, "_HISTORY_S", 120)
    monkeypatch.chdir(tmp_path)
    copy(b"old", "--type", "text/plain")
    late, offer = [], WlClipboard.offer

    def noticed(self, kind, data, **options):
        made = offer(self, kind, data, **options)
        if data == b"new" and not self._flags:
            paste_after(0.1, "history")
        return made

    monkeypatch.setattr(WlClipboard, "offer", noticed)
    clipboard.paste("new", lambda: paste_after(0.9, "got"))
    assert [each.wait() for each in late] == [0, 0]
    assert ((tmp_path / "got").read_text(), pasted()) == ("new", b"old")


def test_what_is_copied_during_a_paste_stays(wayland):
    copy(b"old")
    clipboard.paste("ours", lambda: (pasted(), copy(b"the user's")))
    assert pasted() == b"the user's"


def test_a_paste_that_fails_puts_the_clipboard_back(wayland):
    def fail():
        raise OwnvoiceError("no keys")

    copy(b"old")
    with pytest.raises(OwnvoiceError, match="no keys"):
        clipboard.paste("ours", fail)
    assert pasted() == b"old"


def test_text_that_no_window_has_pasted_is_not_taken_for_written(wayland, monkeypatch):
    monkeypatch.setattr(clipboard, "_LONGEST_WAIT_S", 0.1)
    with pytest.raises(OwnvoiceError, match="has not pasted"):
        clipboard.paste("ours", lambda: None)


def test_a_password_is_neither_read_nor_put_back(wayland):
    copy(b"secret", "--type", "x-kde-passwordManagerHint")
    clipboard.paste("ours", pasted)
    assert pasted("--list-types") == b""


@pytest.mark.parametrize(
    ("usage", "calls"),
    [
        (OLD_USAGE, ["shift", "backspace backspace", "shift+insert"]),
        (NEW_USAGE, ["42:1 42:0", "14:1 14:0 14:1 14:0", "42:1 110:1 110:0 42:0"]),
    ],
    ids=["0.1", "1.0"],
)
def test_each_ydotool_gets_keys_in_its_own_form(wayland, tmp_path, monkeypatch, usage, calls):
    log = fake_ydotool(tmp_path, monkeypatch, usage)
    Ydotool().apply(Edit(2, "Grüße"))
    assert log.read_text("utf-8") == "".join(f"key {each}\n" for each in calls) + "Grüße"


def test_what_ydotool_says_on_standard_output_is_in_the_message(tmp_path, monkeypatch):
    need("wl-copy")
    fake_ydotool(tmp_path, monkeypatch, NEW_USAGE, f'echo "{NO_DAEMON}"; exit 2')
    with pytest.raises(OwnvoiceError, match=r"check if ydotoold is running.*/dev/uinput"):
        Ydotool()


def test_without_wl_clipboard_its_package_is_named(wayland, monkeypatch):
    monkeypatch.setenv("PATH", "")
    keyboard = open_keyboard()
    assert "wl-clipboard" in keyboard.name
    with pytest.raises(OwnvoiceError, match="apt install wl-clipboard"):
        keyboard.apply(Edit(text="😀"))


def test_a_compositor_that_is_not_there_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    with pytest.raises(OwnvoiceError, match=r"cannot reach the desktop.*WAYLAND_DISPLAY"):
        open_keyboard()


def test_sway_takes_chords_and_tells_a_change_of_window(tmp_path, monkeypatch):
    (other := tmp_path / "other").mkdir()
    with sway(monkeypatch):
        keyboard = open_keyboard()
        with foot(tmp_path) as read:
            keyboard.apply(Edit(text="all wrong"))
            for chord in ("ctrl+u", "x", "Return"):
                keyboard.press(chord)
            assert settled(read) == "x\n"
            first = keyboard.window()
            with foot(other):
                assert keyboard.window() not in ("", first)


def test_on_sway_the_correction_window_floats_and_others_do_not(monkeypatch):
    need("foot")
    monkeypatch.setattr(browser, "_WITH_APP_WINDOWS", ["true"])
    with sway(monkeypatch):
        browser.show_window("about:blank", pytest.fail)
        ours, other = (
            started("foot", "--config=/dev/null", f"--title={title}", "cat")
            for title in ("Correct that \u2013 ownvoice", "Words \u2013 ownvoice - Chromium")
        )
        with ours, other:
            tree = partial(subprocess.check_output, ["swaymsg", "-t", "get_tree"])
            shown = settled(tree, lambda now: now.count(b'"app_id": "foot"') == 2)
    assert shown.count(b'"floating_con"') == 1
