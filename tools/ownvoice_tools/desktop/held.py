"""Whether a key is held down, whichever window has the focus."""

import os
import sys
from collections.abc import Callable
from typing import Any

from ownvoice.errors import OwnvoiceError

# Our name, which is pynput's too, and X11's
KEYS = {
    **{f"f{number}": f"F{number}" for number in range(1, 21)},
    **{"ctrl_r": "Control_R", "shift_r": "Shift_R", "alt_r": "Alt_R", "cmd_r": "Super_R"},
    **{"pause": "Pause", "scroll_lock": "Scroll_Lock", "menu": "Menu"},
}
# X11's usual layouts give these keys other symbols, such as XF86Tools, or none.
_EVDEV_CODES = {f"f{number}": 178 + number for number in range(13, 21)}


def is_modifier(name: str | None) -> bool:
    """Whether what is typed while this key is down would be shortcuts."""
    return name is not None and name.endswith("_r")


def held_key(name: str) -> Callable[[], bool]:
    """A function that tells whether this key is down now."""
    if name not in KEYS:
        others = ", ".join(each for each in KEYS if not each[1].isdecimal())
        raise OwnvoiceError(f'there is no key "{name}". Choose f1 to f20, or one of: {others}.')
    if sys.platform in ("darwin", "win32"):
        return _through_pynput(name)
    if os.environ.get("WAYLAND_DISPLAY") or not os.environ.get("DISPLAY"):
        raise OwnvoiceError(
            "this desktop does not show its keys to programs. Give --push-to-talk without a key, "
            "and bind `ownvoice toggle` to one in the desktop's settings."
        )
    return _through_x11(name)


def x11_code(screen: Any, name: str) -> int | None:
    """A key's number on this X11 display."""
    from Xlib import XK

    code: int = screen.keysym_to_keycode(XK.string_to_keysym(KEYS[name]))
    return code or _EVDEV_CODES.get(name)


def _through_x11(name: str) -> Callable[[], bool]:
    from Xlib import display, error

    try:
        screen = display.Display()
    except error.DisplayError as problem:
        raise OwnvoiceError(f"cannot reach the desktop ({problem}). Check DISPLAY.") from problem
    if not (code := x11_code(screen, name)):
        raise _missing(name)
    return lambda: bool(screen.query_keymap()[code // 8] >> code % 8 & 1)


def _through_pynput(name: str) -> Callable[[], bool]:
    from pynput import keyboard

    if name not in keyboard.Key.__members__:
        raise _missing(name)
    wanted, down = keyboard.Key[name], set[object]()
    keyboard.Listener(lambda key: down.add(key), lambda key: down.discard(key)).start()
    return lambda: wanted in down


def _missing(name: str) -> OwnvoiceError:
    return OwnvoiceError(f"this keyboard has no key {name}. Choose another.")
