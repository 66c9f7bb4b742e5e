"""Typing and keys on Windows, through user32."""

import ctypes
import os
import struct
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from ctypes import byref, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any

from ownvoice.dictation.document import Edit
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard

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
_THREAD_INFO = struct.Struct("@II6P4i")  # size, flags, the active window, the focus, and more
_NOTEPAD = "RichEditD2DPT"  # the class of the field in Windows 11's
_WM_KEYDOWN, _WM_KEYUP, _WM_SYSKEYDOWN, _EM_REPLACESEL = 0x100, 0x101, 0x104, 0xC2
_RELEASE = 0xC0000000  # in a key's message
_STYLE, _READ_ONLY = -16, 0x800
_UNLESS_HUNG, _ANSWER_MS = 2, 5000
_QUERY_PROCESS, _QUERY_TOKEN, _INTEGRITY_LEVEL, _ACCESS_DENIED = 0x1000, 0x8, 25, 5


@cache
def _library(name: str) -> Any:
    """Our own, as pynput sets types on the shared ones."""
    return vars(ctypes)["WinDLL"](name, use_last_error=True)


@cache
def _user32() -> Any:
    library = _library("user32")
    library.GetForegroundWindow.restype = library.GetKeyboardLayout.restype = c_void_p
    library.VkKeyScanExW.restype = ctypes.c_short
    return library


class WindowsKeyboard(Keyboard):
    """It sends characters and not keys, so the layout and Caps Lock play no part."""

    name = "Windows, through SendInput"

    def apply(self, edit: Edit) -> None:
        _require_equal_rights()
        if field := _notepad_field():
            _NotepadKeyboard(field).apply(edit)
        else:
            super().apply(edit)

    def window(self) -> str:
        return str(_user32().GetForegroundWindow() or "")

    def _press(self, key: Key, times: int) -> None:
        for _ in range(times):
            _tap([_KEYS[key]])

    def _chord(self, held: list[str], key: str) -> None:
        _require_equal_rights()
        keys = [_KEYS.get(each) or (ord(each.upper()), 0) for each in (*held, key)]
        _tap(keys, together=True)

    def _type(self, text: str) -> None:
        for each in text:
            units = memoryview(each.encode("utf-16-le", "replace")).cast("H")
            _tap([_OWN_KEYS[each]] if each in _OWN_KEYS else [(0, unit) for unit in units])


class _NotepadKeyboard(Keyboard):
    """Messages to the field itself, each of which waits until it has been carried out.

    Notepad reads Unicode keys late, and then takes the newest character for all that have waited.
    No pause between them is always long enough. Keys would be overtaken, so they go this way too.
    """

    def __init__(self, field: c_void_p) -> None:
        self._field = field

    def _press(self, key: Key, times: int) -> None:
        code, scan = _KEYS[key]
        for _ in range(times):
            self._tell(_WM_KEYDOWN, code, c_size_t(scan << 16 | 1))
            self._tell(_WM_KEYUP, code, c_size_t(_RELEASE | scan << 16 | 1))

    def _type(self, text: str) -> None:
        can_be_undone = 1
        self._tell(_EM_REPLACESEL, can_be_undone, ctypes.c_wchar_p(text.replace("\n", "\r")))

    def _tell(self, message: int, first: int, second: object) -> None:
        given = self._field, message, c_size_t(first), second
        if not _user32().SendMessageTimeoutW(*given, _UNLESS_HUNG, _ANSWER_MS, None):
            raise OwnvoiceError("the window does not answer. Wait for it, and check its text.")


def _notepad_field() -> c_void_p | None:
    user32, name = _user32(), ctypes.create_unicode_buffer(len(_NOTEPAD) + 2)
    info = ctypes.create_string_buffer(struct.pack("I", _THREAD_INFO.size), _THREAD_INFO.size)
    user32.GetGUIThreadInfo(0, info)
    user32.GetClassNameW(focus := c_void_p(_THREAD_INFO.unpack(info.raw)[3]), name, len(name))
    is_notepad = name.value == _NOTEPAD and not user32.GetWindowLongW(focus, _STYLE) & _READ_ONLY
    return focus if is_notepad else None


def _require_equal_rights() -> None:
    """SendInput reports success although Windows drops the keys for a window with more rights."""
    user32, process = _user32(), c_uint32()
    if not (window := c_void_p(user32.GetForegroundWindow())):
        return
    user32.GetWindowThreadProcessId(window, byref(process))
    theirs, ours = integrity_level(process.value), integrity_level(os.getpid())
    if theirs is None or ours is None:  # another account's; it may refuse a meaningless message
        is_posted = user32.PostMessageW(window, user32.RegisterWindowMessageW("ownvoice"), 0, 0)
        is_blocked = not is_posted and vars(ctypes)["get_last_error"]() == _ACCESS_DENIED
    else:
        is_blocked = theirs > ours
    if is_blocked:
        raise OwnvoiceError(
            "this window runs as administrator, so Windows keeps our keys from it. Start its "
            "program without those rights."
        )


def integrity_level(process_id: int) -> int | None:
    """Return the rank of a process's rights, such as 0x3000 for an administrator's, if it tells."""
    kernel, security = _library("kernel32"), _library("advapi32")
    token, size, label = c_void_p(), c_uint32(), ctypes.create_string_buffer(128)
    with ExitStack() as stack:
        if not (process := c_void_p(kernel.OpenProcess(_QUERY_PROCESS, False, process_id))):
            return None
        stack.callback(kernel.CloseHandle, process)
        if not security.OpenProcessToken(process, _QUERY_TOKEN, byref(token)):
            return None
        stack.callback(kernel.CloseHandle, token)
        if not security.GetTokenInformation(token, _INTEGRITY_LEVEL, label, 128, byref(size)):
            return None
    (identifier,) = struct.unpack_from("P", label)  # its one number follows eight bytes of header
    return c_uint32.from_address(identifier + 8).value


def show_failure(message: str) -> None:
    """Show a box, and wait until it is closed."""
    error_in_front = 0x10 | 0x10000
    _user32().MessageBoxW(None, message, "ownvoice", error_in_front)


@cache
def _presses() -> Counter[int]:
    """By virtual key. A hook sees a tap that falls between two looks, as each one of Pause does."""
    from pynput import keyboard

    presses = Counter[int]()

    def seen(message: int, event: Any) -> bool:
        if message in (_WM_KEYDOWN, _WM_SYSKEYDOWN) and event.vkCode in VIRTUAL_KEYS.values():
            presses[event.vkCode] += 1
        return False  # pynput need not work out its character

    keyboard.Listener(win32_event_filter=seen).start()
    return presses


def held(name: str) -> Callable[[], bool]:
    """Whether a key is down, or has been since the function was last called.

    It goes by the virtual key, which for the right Alt is the same where that is AltGr.
    """
    code, presses = VIRTUAL_KEYS[name], _presses()
    was_down, seen = False, presses[code]

    def is_held() -> bool:
        nonlocal was_down, seen
        before, seen = seen, presses[code]
        down = bool(_user32().GetAsyncKeyState(code) & _DOWN_NOW)
        if down and not was_down and name in ("alt_r", "cmd_r"):
            _send([_UNASSIGNED])  # let go with no other key, they open a menu that takes the text
        was_down = down
        return down or seen != before

    return is_held


def is_the_users(event: Any, but_key: str | None) -> bool:
    """Whether a keyboard hook's event is neither the key to talk, nor one that comes with it."""
    own = (_UNASSIGNED[0], VIRTUAL_KEYS.get(but_key or ""))
    return event.vkCode not in own and event.scanCode != _ALTGR_CONTROL


def has_altgr() -> bool:
    """Whether the layout needs the right Alt for some characters."""
    layout = c_void_p(_user32().GetKeyboardLayout(0))
    scans = (_user32().VkKeyScanExW(point, layout) for point in (*range(0x21, 0x180), ord("€")))
    return any(scan != -1 and scan >> 8 & _CONTROL_ALT == _CONTROL_ALT for scan in scans)


def _tap(keys: Sequence[tuple[int, int]], *, together: bool = False) -> None:
    if not _send(keys, together=together):
        raise OwnvoiceError(
            "Windows has blocked the keys. Unlock the screen, or answer its question about "
            "administrator rights."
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
