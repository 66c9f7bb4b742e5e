"""Hot keys on Windows."""

from collections import Counter
from collections.abc import Callable
from ctypes import c_void_p
from functools import cache
from typing import Any

from ownvoice_tools.desktop.systems.windows import keyboard

VIRTUAL_KEYS = {
    **{f"f{number}": 0x6F + number for number in range(1, 21)},
    **{"ctrl_r": 0xA3, "shift_r": 0xA1, "alt_r": 0xA5, "cmd_r": 0x5C},
    **{"pause": 0x13, "scroll_lock": 0x91, "menu": 0x5D},
}
_UNASSIGNED = (0xE8, 0)  # a virtual key and its scan code
_ALTGR_CONTROL = 0x21D  # the scan code of the Ctrl that Windows presses with AltGr
_CONTROL_ALT = 6  # in the high byte of VkKeyScan
_DOWN_NOW = 0x8000
_PRESSES = (0x100, 0x104)  # WM_KEYDOWN, WM_SYSKEYDOWN


@cache
def _presses() -> Counter[int]:
    """By virtual key. A hook sees a tap that falls between two looks, as each one of Pause does."""
    import pynput

    presses = Counter[int]()

    def seen(message: int, event: Any) -> bool:
        if message in _PRESSES and event.vkCode in VIRTUAL_KEYS.values():
            presses[event.vkCode] += 1
        return False  # pynput need not work out its character

    pynput.keyboard.Listener(win32_event_filter=seen).start()
    return presses


def held(name: str) -> Callable[[], bool]:
    """Whether a key is down, or has been since the function was last called.

    It goes by the virtual key, which for the right Alt is the same where that is AltGr.
    """
    code = VIRTUAL_KEYS[name]
    presses = _presses()
    was_down = False
    seen = presses[code]

    def is_held() -> bool:
        nonlocal was_down, seen
        before = seen
        seen = presses[code]
        down = bool(keyboard.user32().GetAsyncKeyState(code) & _DOWN_NOW)
        if down and not was_down and name in ("alt_r", "cmd_r"):
            # Let go with no other key, they open a menu that takes the text.
            keyboard.send_keys([_UNASSIGNED])
        was_down = down
        return down or seen != before

    return is_held


def is_the_users(event: Any, but_key: str | None) -> bool:
    """Whether a keyboard hook's event is neither the key to talk, nor one that comes with it."""
    own = (_UNASSIGNED[0], VIRTUAL_KEYS.get(but_key or ""))
    return event.vkCode not in own and event.scanCode != _ALTGR_CONTROL


def has_altgr() -> bool:
    """Whether the layout needs the right Alt for some characters."""
    layout = c_void_p(keyboard.user32().GetKeyboardLayout(0))
    scans = (
        keyboard.user32().VkKeyScanExW(point, layout) for point in (*range(0x21, 0x180), ord("€"))
    )
    return any(scan != -1 and scan >> 8 & _CONTROL_ALT == _CONTROL_ALT for scan in scans)
