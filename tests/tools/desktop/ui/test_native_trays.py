"""The trays of Windows and macOS, on a stand-in that behaves as pystray's source does."""

import signal
import sys
import threading
import time
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from ownvoice import OwnvoiceError
from ownvoice_tools.desktop.ui.tray.native import MacTray, WindowsTray


class Icon:
    """`calls` has each change, with whether the main thread made it."""

    def __init__(self, *_, **__):
        vars(self).update(calls=[], visible=False, notices=[], stopped=threading.Event())

    def __setattr__(self, name, value):
        self.calls.append((name, value, threading.current_thread() is threading.main_thread()))
        vars(self)[name] = value

    def run(self, setup):
        """Windows' loop handles no signal, and macOS's takes Ctrl-C away."""
        assert threading.current_thread() is not threading.main_thread()
        threading.Thread(target=setup, args=[self]).start()
        self.stopped.wait()
        self.visible = False

    def run_detached(self, setup):
        threading.Thread(target=setup, args=[self]).start()

    def stop(self):
        self.stopped.set()

    def notify(self, text, title):
        self.notices.append(text)


@pytest.fixture
def icon(monkeypatch):
    appkit, made = Mock(), Icon()
    program = appkit.NSApplication.sharedApplication()
    program.nextEventMatchingMask_untilDate_inMode_dequeue_ = lambda *_: time.sleep(0.001)
    modules = {"AppKit": appkit, "objc": SimpleNamespace(autorelease_pool=nullcontext)}
    for name, module in (modules | {"pystray": Mock(Icon=lambda *_, **__: made)}).items():
        monkeypatch.setitem(sys.modules, name, module)
    return made


@pytest.mark.parametrize("kind", [WindowsTray, MacTray])
def test_ctrl_c_reaches_our_handler_and_the_work_ends_before_the_icon_goes(icon, kind):
    asked, was_visible = [], []

    def work():
        signal.raise_signal(signal.SIGINT)
        while not asked:
            time.sleep(0.001)
        was_visible.append(icon.visible)
        raise OwnvoiceError("the last words")

    before = signal.signal(signal.SIGINT, lambda *_: asked.append(True))
    try:
        with pytest.raises(OwnvoiceError, match="the last words"):
            kind({"Quit": print}).run(work)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (was_visible, icon.visible) == ([True], False)


def test_on_macos_only_the_main_thread_changes_the_icon(icon):
    def work():
        tray.show("listening")
        tray.notify("ownvoice", "a😀" * 200)
        while icon.title != "ownvoice: Listening":
            time.sleep(0.001)

    (tray := MacTray({"Quit": print})).run(work)
    assert {is_main for *_, is_main in icon.calls} == {True}
    assert icon.notices == ["a😀" * 85]  # Windows has room for 255 units of UTF-16
