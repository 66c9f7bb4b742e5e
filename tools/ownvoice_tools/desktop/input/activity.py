"""Whether the user has pressed a key or a mouse button. Which one is not kept."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ownvoice_tools.desktop.input.hot_keys import x11_code
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.macos import hot_keys as macos
from ownvoice_tools.desktop.systems.windows import hot_keys as windows

_ECHO_S = 0.06  # by then the desktop has reported our own keys
_BLIND_S = 15.0
_X11_EVENT_BYTES = 32


class Activity:
    """Wayland shows no program the others' keys. There, the user counts as typing after a while."""

    def __init__(self, but_key: str | None = None) -> None:
        """`but_key` is the push-to-talk key."""
        self._count = 0
        self._ignoring = False
        self.own_presses = 0  # of `but_key`, on X11
        self.is_watching = False
        self._typed_s = time.monotonic()
        if desktop() == "windows" or (desktop() == "macos" and macos.sees_keys()):
            self._watch_through_hooks(but_key)
            self.is_watching = True
        elif desktop() == "x11":
            self._watch_x11(but_key)

    def count(self) -> int:
        """It rises with each key and click."""
        if not self.is_watching and time.monotonic() > self._typed_s + _BLIND_S:
            self._count += 1
            self._typed_s = time.monotonic()
        return self._count

    @contextmanager
    def ignored(self) -> Iterator[None]:
        """While we type ourselves."""
        self._ignoring = True
        try:
            yield
        finally:
            time.sleep(_ECHO_S)
            self._ignoring = False
            self._typed_s = time.monotonic()

    def _note(self, *, click: bool = False) -> None:
        if click or not self._ignoring:
            self._count += 1

    def _watch_through_hooks(self, but_key: str | None) -> None:
        def pressed(name: str | None) -> None:
            if but_key is None or name != but_key:
                self._note()

        if desktop() == "macos":
            macos.watched_keys().on_press.append(pressed)
            macos.watched_keys().on_click.append(lambda: self._note(click=True))
            return
        from pynput import keyboard, mouse

        keyboard.Listener(  # pynput's name for the right Alt is not always the same
            lambda _: self._note(),
            win32_event_filter=lambda _, event: windows.is_the_users(event, but_key),
        ).start()
        mouse.Listener(on_click=lambda *_: self._note(click=True)).start()

    def _watch_x11(self, but_key: str | None) -> None:
        from Xlib import X, display
        from Xlib.ext import record

        screen: Any = display.Display()
        if not screen.has_extension("RECORD"):
            return
        own = but_key and x11_code(screen, but_key)
        started = threading.Event()
        nothing = ("core_requests", "core_replies", "delivered_events", "errors")
        wanted = {
            **dict.fromkeys(nothing, (0, 0)),
            **dict.fromkeys(("ext_requests", "ext_replies"), (0, 0, 0, 0)),
            **dict.fromkeys(("client_started", "client_died"), False),
            "device_events": (X.KeyPress, X.ButtonPress),
        }

        def recorded(reply: Any) -> None:
            started.set()
            for at in range(0, len(reply.data), _X11_EVENT_BYTES):
                kind = reply.data[at] & 0x7F
                code = reply.data[at + 1]
                if kind == X.KeyPress and code == own:
                    self.own_presses += 1
                if (kind == X.KeyPress and code != own) or (kind == X.ButtonPress and code <= 3):
                    self._note(click=kind == X.ButtonPress)

        def watch() -> None:
            with suppress(Exception):  # the desktop has closed
                context = screen.record_create_context(0, [record.AllClients], [wanted])
                screen.record_enable_context(context, recorded)

        threading.Thread(target=watch, daemon=True).start()
        self.is_watching = started.wait(1)
