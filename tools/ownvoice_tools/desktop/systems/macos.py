"""Typing and keys on macOS. Without a permission, it drops events and reports nothing."""

import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.base import Key, Keyboard

_F_KEYS = (0x7A, 0x78, 0x63, 0x76, 0x60, 0x61, 0x62, 0x64, 0x65, 0x6D, 0x67, 0x6F)
_KEYS = {
    **{"BackSpace": 0x33, "Left": 0x7B, "Right": 0x7C, "Down": 0x7D, "Up": 0x7E, "Delete": 0x75},
    **{"Return": 0x24, "Tab": 0x30, "space": 0x31, "Escape": 0x35, "Home": 0x73, "End": 0x77},
    **{"Page_Up": 0x74, "Page_Down": 0x79},
    **{f"F{number}": code for number, code in enumerate(_F_KEYS, 1)},
}
_ANSI = "asdfhgzxcv bqweryt123465=97-80]ou[ip lj'k;\\,/nm"  # the US layout, by key code
_FLAGS = {"shift": 1 << 17, "ctrl": 1 << 18, "alt": 1 << 19, "cmd": 1 << 20}
_OWN_KEYS = {"\n": 0x24, "\t": 0x30, " ": 0x31}
_KEY_S = 0.004
_REMEDY = (
    "In System Settings > Privacy & Security > {}, allow the program that starts ownvoice, such as "
    "Terminal. Then start that again."
)


def _quartz() -> Any:
    return import_module("Quartz")  # it comes with pynput


class MacKeyboard(Keyboard):
    """Each event carries its character, so the layout and Caps Lock play no part."""

    name = "macOS, through Quartz events"

    def __init__(self) -> None:
        # Asking puts the program on the list in which the user allows it.
        if not (_quartz().CGPreflightPostEventAccess() or _quartz().CGRequestPostEventAccess()):
            raise OwnvoiceError(f"macOS does not allow typing. {_REMEDY.format('Accessibility')}")

    def _press(self, key: Key, times: int) -> None:
        for _ in range(times):
            self._tap(_KEYS[key])

    def _type(self, text: str) -> None:
        for each in text:
            self._tap(_OWN_KEYS.get(each, 0), "" if each in _OWN_KEYS else each)

    def _chord(self, held: list[str], key: str) -> None:
        code, character = (_KEYS[key], "") if key in _KEYS else (_ANSI.index(key), key)
        self._tap(code, character, sum({_FLAGS[each] for each in held}))

    def _tap(self, key: int, character: str = "", flags: int = 0) -> None:
        quartz = _quartz()
        for down in (True, False):
            event = quartz.CGEventCreateKeyboardEvent(None, key, down)
            quartz.CGEventSetFlags(event, flags)
            if character:
                units = len(character.encode("utf-16-le", "replace")) // 2
                quartz.CGEventKeyboardSetUnicodeString(event, units, character)
            quartz.CGEventPost(quartz.kCGHIDEventTap, event)
        time.sleep(_KEY_S)


def sees_keys() -> bool:
    """Whether we may watch the keyboard, which Accessibility allows too."""
    return bool(_quartz().CGPreflightListenEventAccess() or _quartz().CGPreflightPostEventAccess())


def require_key(name: str | None) -> None:
    """Raise an error unless this key can be seen; by default, any key."""
    from pynput import keyboard

    if name and name not in keyboard.Key.__members__:
        raise OwnvoiceError(f"this keyboard has no key {name}. Choose another.")
    if not (sees_keys() or _quartz().CGRequestListenEventAccess()):
        raise OwnvoiceError(f"macOS hides the keys. {_REMEDY.format('Input Monitoring')}")


def held(name: str) -> Callable[[], bool]:
    """A function that tells whether this key is down now."""
    require_key(name)
    keys = watched_keys()
    return lambda: name in keys.down


class WatchedKeys:
    """Only keys that write nothing have names, and no others are kept."""

    def __init__(self) -> None:
        from pynput import keyboard

        self.down: set[str | None] = set()
        self.on_press: list[Callable[[str | None], None]] = []
        listener = keyboard.Listener(self._pressed, self._released)
        listener.start()
        listener.wait()

    def _pressed(self, key: object) -> None:
        self.down.add(name := getattr(key, "name", None))
        for each in self.on_press:
            each(name)

    def _released(self, key: object) -> None:
        self.down.discard(getattr(key, "name", None))


@cache
def watched_keys() -> WatchedKeys:
    """One for all: each listener reads the layout, which two threads may not do at once."""
    return WatchedKeys()
