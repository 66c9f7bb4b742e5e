"""Whether a key is held down, whichever window has the focus."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError
from ownvoice_tools.desktop.systems.macos import hot_keys as macos
from ownvoice_tools.desktop.systems.windows import hot_keys as windows

if TYPE_CHECKING:  # other systems lack jeepney
    from ownvoice_tools.desktop.systems.wayland.shortcuts import Shortcuts

# Our name, which is pynput's too, and X11's
KEYS = {
    **{f"f{number}": f"F{number}" for number in range(1, 21)},
    **{"ctrl_r": "Control_R", "shift_r": "Shift_R", "alt_r": "Alt_R", "cmd_r": "Super_R"},
    **{"pause": "Pause", "scroll_lock": "Scroll_Lock", "menu": "Menu"},
}
# X11's usual layouts give these keys other symbols, such as XF86Tools and AltGr, or none.
_EVDEV_CODES = {"alt_r": 108, **{f"f{number}": 178 + number for number in range(13, 21)}}
_BY_TOGGLE = (
    "Bind `ownvoice toggle` to a key in the desktop's settings. `ownvoice dictate` obeys that "
    "with --push-to-talk and no key."
)


def bars_typing(name: str | None) -> bool:
    """Whether text must wait while this key is down.

    A modifier would turn it into shortcuts. KDE takes the release of any key, such as ours, for
    that of the hot key, and GNOME misses a release while our Shift is down.
    """
    return name is not None and (_is_modifier(name) or desktop() == "wayland")


def held_key(name: str) -> Callable[[], bool]:
    """A function that tells whether this key is down now, and is cheap to call."""
    _require_known(name)
    match desktop():
        case "windows":
            return windows.held(name)
        case "macos":
            return macos.held(name)
        case "wayland":
            return _shortcuts().held(name)
        case "x11":
            return _through_x11(name)
    raise OwnvoiceError(f"this desktop does not show its keys to programs. {_BY_TOGGLE}")


def check_key(name: str | None) -> str:
    """How this key, or any, would be seen. Unlike `held_key`, it binds none."""
    if name:
        _require_known(name)
    match desktop():
        case "windows" if name in (None, "alt_r") and windows.has_altgr():
            return (
                "seen by Windows. alt_r is AltGr in this layout, so typing with it would listen too"
            )
        case "windows":
            return "seen by Windows"
        case "macos":
            macos.require_key(name)
            return "seen by macOS"
        case "wayland":
            try:
                _shortcuts()
            except NotOfferedError:
                if name:
                    raise
                return "the desktop has no GlobalShortcuts portal, so bind `ownvoice toggle` to one"
            return "bound through the GlobalShortcuts portal"
    held_key(name or "f1")
    return "seen by X11"


def require_hot_keys() -> None:
    """Raise `NotOfferedError` on a desktop such as sway, which gives programs no key at all."""
    if desktop() == "wayland":
        _shortcuts()


def x11_code(screen: Any, name: str) -> int | None:
    """A key's number on this X11 display."""
    from Xlib import XK

    code: int = screen.keysym_to_keycode(XK.string_to_keysym(KEYS[name]))
    return code or _EVDEV_CODES.get(name)


def _is_modifier(name: str) -> bool:
    return name.endswith("_r")


def _require_known(name: str) -> None:
    if name not in KEYS:
        others = ", ".join(each for each in KEYS if not each[1].isdecimal())
        raise OwnvoiceError(f'there is no key "{name}". Choose f1 to f20, or one of: {others}.')
    if _is_modifier(name) and desktop() == "wayland":
        require_hot_keys()
        raise NotOfferedError(
            f"on Wayland, {name} alone cannot be a hot key. Choose one such as f9."
        )


@cache
def _shortcuts() -> "Shortcuts":
    from ownvoice_tools.desktop.systems.wayland.shortcuts import Shortcuts

    try:
        return Shortcuts(KEYS)
    except NotOfferedError as error:
        raise NotOfferedError(
            f"this desktop does not show its keys to programs: {error} {_BY_TOGGLE}"
        ) from error


def _through_x11(name: str) -> Callable[[], bool]:
    from Xlib import display, error

    try:
        screen = display.Display()
    except error.DisplayError as problem:
        raise OwnvoiceError(f"cannot reach the desktop ({problem}). Check DISPLAY.") from problem
    if not (code := x11_code(screen, name)):
        raise OwnvoiceError(f"this keyboard has no key {name}. Choose another.")
    return lambda: bool(screen.query_keymap()[code // 8] >> code % 8 & 1)
