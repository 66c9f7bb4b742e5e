"""Pasting on GNOME: a real X server, with a stand-in for what mutter does on it."""

import os
import threading
from contextlib import suppress

import pytest

from ownvoice import OwnvoiceError
from private_desktop import need, started

pytest.importorskip("Xlib")

from ownvoice_tools.desktop.systems.wayland import clipboard, xwayland
from ownvoice_tools.desktop.systems.wayland.xwayland import XwaylandSelection

PRIMARY, CLIPBOARD = XwaylandSelection(primary=True), XwaylandSelection(primary=False)


@pytest.fixture
def server(monkeypatch):
    need("Xvfb")
    monkeypatch.setattr(clipboard, "_is_mutter", lambda: True)
    with started("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset") as process:
        monkeypatch.setenv("DISPLAY", f":{int(process.stdout.readline())}")
        monkeypatch.setenv("PATH", "")  # so that wl-clipboard cannot help
        yield


@pytest.fixture
def mutter(server, monkeypatch):
    """It asks each new owner for its types, and keeps a copy of the clipboard."""
    own, threads = xwayland._Client.own, []

    def ask(selection):
        with suppress(OwnvoiceError):
            if (kinds := selection.types()) and selection is CLIPBOARD:
                selection.read(kinds[0])

    def noticed(client, window):
        own(client, window)
        selection = PRIMARY if client.selection == client.atom("PRIMARY") else CLIPBOARD
        threads.append(threading.Thread(target=ask, args=[selection]))
        threads[-1].start()

    monkeypatch.setattr(xwayland._Client, "own", noticed)
    for name in ("_ANSWER_S", "_SAVING_S"):
        monkeypatch.setattr(xwayland, name, 120)  # the machine may be busy
    yield
    for each in threads:
        each.join()


def test_both_selections_have_the_text_and_then_what_they_had(mutter):
    got, picture = [], os.urandom(600_000)  # more than one request holds
    CLIPBOARD.offer("image/png", picture)
    clipboard.paste("Zoë", lambda: got.extend(e.read("UTF8_STRING") for e in (PRIMARY, CLIPBOARD)))
    assert got == ["Zoë".encode()] * 2
    assert (CLIPBOARD.types(), PRIMARY.types()) == (["image/png"], [])
    assert CLIPBOARD.read("image/png") == picture


def test_what_is_copied_during_a_paste_stays(mutter):
    def copy():
        CLIPBOARD.read("text/plain")
        CLIPBOARD.offer("text/plain", b"the user's")

    CLIPBOARD.offer("text/plain", b"old")
    clipboard.paste("ours", copy)
    assert CLIPBOARD.read("text/plain") == b"the user's"


def test_no_key_is_pressed_if_the_desktop_has_not_taken_the_text(server, monkeypatch):
    monkeypatch.setattr(xwayland, "_ANSWER_S", 0.1)
    with pytest.raises(OwnvoiceError, match="does not take the text"):
        clipboard.paste("ours", lambda: pytest.fail("the old content would be pasted"))
