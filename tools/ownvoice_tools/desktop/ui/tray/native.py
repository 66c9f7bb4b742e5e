"""The trays of Windows and macOS, through pystray.

Its own `run` is not used. On Windows that keeps Python from handling Ctrl-C until the next click,
and on macOS it takes Ctrl-C over and ends the process at once.
"""

import queue
import subprocess
import threading
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.ui.tray.base import TITLES, Action, Menu, State, Tray, icon

_SIZE = 64
_MOST_TITLE = 63
_MOST_TEXT = 255  # units of UTF-16, on Windows
_START_S = 10.0
_TURN_S = 0.1  # after which macOS's main thread sees to signals and to the icon


class _Native(Tray):
    """Its notices have no button, so the menu has the undo."""

    def __init__(self, menu: Menu) -> None:
        try:
            import pystray
        except ImportError as error:
            raise OwnvoiceError(
                'that needs pystray. In the checkout, run `pip install ".[desktop]"`.'
            ) from error

        def item(label: str, action: Action) -> object:
            return pystray.MenuItem(label, lambda: action(), default=label == next(iter(menu)))

        self._icon = pystray.Icon("ownvoice", menu=pystray.Menu(*map(item, menu, menu.values())))
        self._draw("paused")

    def notify(self, title: str, text: str, undo: Action | None = None) -> None:
        if self._icon.visible:
            with suppress(OSError, subprocess.CalledProcessError):  # macOS's come from osascript
                self._icon.notify(_cut(text, _MOST_TEXT), _cut(title, _MOST_TITLE))

    def _draw(self, state: State) -> None:
        from PIL import Image

        self._icon.icon = Image.fromarray(icon(state, _SIZE))
        self._icon.title = f"ownvoice: {TITLES[state]}"


class WindowsTray(_Native):
    """The icon's messages have a thread of their own."""

    def run(self, work: Action) -> None:
        is_ready = threading.Event()
        loop = threading.Thread(target=self._icon.run, args=[lambda _: is_ready.set()], daemon=True)
        loop.start()
        try:
            self._icon.visible = is_ready.wait(_START_S)
            work()
        finally:
            self._icon.stop()
            loop.join(_START_S)  # or else the icon would stay until the mouse passes over it

    def show(self, state: State) -> None:
        self._draw(state)


class MacTray(_Native):
    """Only the main thread may call AppKit, so the work has another."""

    def __init__(self, menu: Menu) -> None:
        super().__init__(menu)
        self._states: queue.SimpleQueue[State] = queue.SimpleQueue()

    def run(self, work: Action) -> None:
        done: Future[object] = Future()

        def working() -> None:
            try:
                done.set_result(work())
            except BaseException as error:
                done.set_exception(error)

        appkit = import_module("AppKit")
        pool = import_module("objc").autorelease_pool
        program = appkit.NSApplication.sharedApplication()
        program.setActivationPolicy_(appkit.NSApplicationActivationPolicyAccessory)  # no Dock icon
        program.finishLaunching()
        self._icon.run_detached(lambda _: None)
        self._icon.visible = True
        try:
            threading.Thread(target=working, daemon=True).start()
            while not done.done():
                with pool():
                    self._take_turn(appkit, program)
        finally:
            self._icon.visible = False
        done.result()

    def show(self, state: State) -> None:
        self._states.put(state)

    def _take_turn(self, appkit: Any, program: Any) -> None:
        until = appkit.NSDate.dateWithTimeIntervalSinceNow_(_TURN_S)
        if event := program.nextEventMatchingMask_untilDate_inMode_dequeue_(
            appkit.NSEventMaskAny, until, appkit.NSDefaultRunLoopMode, True
        ):
            program.sendEvent_(event)
        while not self._states.empty():
            self._draw(self._states.get())


def _cut(text: str, units: int) -> str:
    return text.encode("utf-16-le", "replace")[: 2 * units].decode("utf-16-le", "ignore")
