"""Typing on macOS. Without a permission, it drops events and reports nothing."""

import sys
import time
from importlib import import_module
from typing import Any

from ownvoice.audio.permission import macos_remedy
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard
from ownvoice_tools.desktop.systems.macos import layout
from ownvoice_tools.desktop.systems.programs import run

F_KEYS = (0x7A, 0x78, 0x63, 0x76, 0x60, 0x61, 0x62, 0x64, 0x65, 0x6D, 0x67, 0x6F)
_KEYS = {
    **{"BackSpace": 0x33, "Left": 0x7B, "Right": 0x7C, "Down": 0x7D, "Up": 0x7E, "Delete": 0x75},
    **{"Return": 0x24, "Tab": 0x30, "space": 0x31, "Escape": 0x35, "Home": 0x73, "End": 0x77},
    **{"Page_Up": 0x74, "Page_Down": 0x79},
    **{f"F{number}": code for number, code in enumerate(F_KEYS, 1)},
}
FLAGS = {"shift": 1 << 17, "ctrl": 1 << 18, "alt": 1 << 19, "cmd": 1 << 20}
_KEY_S = 0.004


def load_quartz() -> Any:
    """Return PyObjC's module, which only macOS has."""
    return import_module("Quartz")


class MacKeyboard(Keyboard):
    """Each event carries its character, so the layout and Caps Lock play no part."""

    name = "macOS, through Quartz events"

    def __init__(self) -> None:
        # Asking puts the program on the list in which the user allows it.
        if not (
            load_quartz().CGPreflightPostEventAccess() or load_quartz().CGRequestPostEventAccess()
        ):
            raise OwnvoiceError(f"macOS does not allow typing. {macos_remedy('Accessibility')}")

    def _press(self, key: Key, times: int) -> None:
        for _ in range(times):
            self._tap(_KEYS[key])

    def _type(self, text: str) -> None:
        for each in text:
            if each == " ":
                self._tap(_KEYS["space"])
            else:
                self._tap(0, each)

    def _chord(self, held: list[str], key: str) -> None:
        flags = sum({FLAGS[each] for each in held})
        if key in _KEYS:
            self._tap(_KEYS[key], flags=flags)
        else:
            self._tap(_key_for(key, with_command="cmd" in held), key, flags)

    def _tap(self, key: int, character: str = "", flags: int = 0) -> None:
        quartz = load_quartz()
        for down in (True, False):
            event = quartz.CGEventCreateKeyboardEvent(None, key, down)
            quartz.CGEventSetFlags(event, flags)
            if character:
                units = len(character.encode("utf-16-le", "replace")) // 2
                quartz.CGEventKeyboardSetUnicodeString(event, units, character)
            quartz.CGEventPost(quartz.kCGHIDEventTap, event)
        time.sleep(_KEY_S)


def _key_for(character: str, *, with_command: bool) -> int:
    """A shortcut goes by its key's place, and AZERTY has Q where the US has A."""
    modifier = layout.COMMAND if with_command else 0
    command = sys.executable, "-I", layout.__file__, character, str(modifier)
    found = run(*command, remedy="Try it with another keyboard layout.")
    if not found.strip():
        raise OwnvoiceError(f'your keyboard layout has no key for "{character}". Choose another.')
    return int(found)


def front_process() -> int | None:
    """Return the ID of the process that has the foremost ordinary window."""
    quartz = load_quartz()
    windows = quartz.CGWindowListCopyWindowInfo(quartz.kCGWindowListOptionOnScreenOnly, 0) or ()
    owners = (each["kCGWindowOwnerPID"] for each in windows if each["kCGWindowLayer"] == 0)
    return next(map(int, owners), None)
