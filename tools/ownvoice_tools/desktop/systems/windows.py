"""Typing and keys on Windows, through user32."""

import ctypes
import struct
import time
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.base import Key, Keyboard

VIRTUAL_KEYS = {
    **{f"f{number}": 0x6F + number for number in range(1, 21)},
    **{"ctrl_r": 0xA3, "shift_r": 0xA1, "alt_r": 0xA5, "cmd_r": 0x5C},
    **{"pause": 0x13, "scroll_lock": 0x91, "menu": 0x5D},
}
_UNASSIGNED = (0xE8, 0)  # a virtual key and its scan code, as below
_NAVIGATION = "space Page_Up Page_Down End Home Left Up Right Down"
_KEYS = {
    **{"BackSpace": (0x08, 0x0E), "Return": (0x0D, 0x1C), "Tab": (0x09, 0x0F)},
    **{"Escape": (0x1B, 0x01), "Delete": (0x2E, 0)},
    **{name: (code, 0) for code, name in enumerate(_NAVIGATION.split(), 0x20)},
    **{f"F{number}": (0x6F + number, 0) for number in range(1, 13)},
    **{"shift": (0x10, 0), "ctrl": (0x11, 0), "alt": (0x12, 0), "cmd": (0x5B, 0)},
}
_OWN_KEYS = {"\n": (0x0D, 0x1C), "\t": (0x09, 0x0F)}
_ALTGR_CONTROL = 0x21D  # the scan code of the Ctrl that Windows presses with AltGr
_CONTROL_ALT = 6  # in the high byte of VkKeyScan
_KEYBOARD, _UP, _UNICODE, _DOWN_NOW = 1, 2, 4, 0x8000
# INPUT with a KEYBDINPUT: type; key, scan code, flags, time, extra; the rest of the union
_INPUT = struct.Struct("@I0PHHIIP8x")
_KEY_S = 0.002


@cache
def _user32() -> Any:
    library = vars(ctypes)["WinDLL"]("user32")  # our own, as pynput sets types on the shared one
    library.GetForegroundWindow.restype = library.GetKeyboardLayout.restype = ctypes.c_void_p
    library.VkKeyScanExW.restype = ctypes.c_short
    return library


class WindowsKeyboard(Keyboard):
    """It sends characters and not keys, so the layout and Caps Lock play no part."""

    name = "Windows, through SendInput"

    def window(self) -> str:
        return str(_user32().GetForegroundWindow() or "")

    def _press(self, key: Key, times: int) -> None:
        for _ in range(times):
            _tap([_KEYS[key]])

    def _chord(self, held: list[str], key: str) -> None:
        keys = [_KEYS.get(each) or (ord(each.upper()), 0) for each in (*held, key)]
        _tap(keys, together=True)

    def _type(self, text: str) -> None:
        for each in text:
            units = memoryview(each.encode("utf-16-le", "replace")).cast("H")
            _tap([_OWN_KEYS[each]] if each in _OWN_KEYS else [(0, unit) for unit in units])


def held(name: str) -> Callable[[], bool]:
    """By its virtual key, which for the right Alt is the same where that is AltGr."""
    was_down = False

    def is_held() -> bool:
        nonlocal was_down
        down = bool(_user32().GetAsyncKeyState(VIRTUAL_KEYS[name]) & _DOWN_NOW)
        if down and not was_down and name in ("alt_r", "cmd_r"):
            _send([_UNASSIGNED])  # let go with no other key, they open a menu that takes the text
        was_down = down
        return down

    return is_held


def is_the_users(event: Any, but_key: str | None) -> bool:
    """Whether a keyboard hook's event is neither the key to talk, nor one that comes with it."""
    own = (_UNASSIGNED[0], VIRTUAL_KEYS.get(but_key or ""))
    return event.vkCode not in own and event.scanCode != _ALTGR_CONTROL


def has_altgr() -> bool:
    """Whether the layout needs the right Alt for some characters."""
    layout = ctypes.c_void_p(_user32().GetKeyboardLayout(0))
    scans = (_user32().VkKeyScanExW(point, layout) for point in (*range(0x21, 0x180), ord("€")))
    return any(scan != -1 and scan >> 8 & _CONTROL_ALT == _CONTROL_ALT for scan in scans)


def _tap(keys: Sequence[tuple[int, int]], *, together: bool = False) -> None:
    if not _send(keys, together=together):
        raise OwnvoiceError(
            "Windows has blocked the keys. Unlock the screen; a window that runs as administrator "
            "takes them only from a program that does too."
        )
    time.sleep(_KEY_S)


def _send(keys: Sequence[tuple[int, int]], *, together: bool = False) -> bool:
    """Without a virtual key, the scan code is a unit of UTF-16."""
    strokes = [(each, up) for each in keys for up in (0, _UP)]
    if together:
        strokes = [*((each, 0) for each in keys), *((each, _UP) for each in reversed(keys))]
    events = [
        _INPUT.pack(_KEYBOARD, key, scan, up | (0 if key else _UNICODE), 0, 0)
        for (key, scan), up in strokes
    ]
    return bool(_user32().SendInput(len(events), b"".join(events), _INPUT.size) == len(events))
