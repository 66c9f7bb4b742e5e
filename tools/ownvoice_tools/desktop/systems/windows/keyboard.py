"""Typing on Windows, through user32."""

import ctypes
import os
import struct
import time
from collections.abc import Sequence
from contextlib import ExitStack
from ctypes import byref, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any

from ownvoice.dictation.document import Edit
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard

_NAVIGATION = "space Page_Up Page_Down End Home Left Up Right Down"
_KEYS = {
    **{"BackSpace": (0x08, 0x0E), "Return": (0x0D, 0x1C), "Tab": (0x09, 0x0F)},
    **{"Escape": (0x1B, 0x01), "Delete": (0x2E, 0)},
    **{name: (code, 0) for code, name in enumerate(_NAVIGATION.split(), 0x20)},
    **{f"F{number}": (0x6F + number, 0) for number in range(1, 13)},
    **{"shift": (0x10, 0), "ctrl": (0x11, 0), "alt": (0x12, 0), "cmd": (0x5B, 0)},
}
# Without their flag these are the number pad's keys, with which Shift selects nothing.
_EXTENDED_KEYS = {*range(0x21, 0x29), 0x2E, 0x5B}  # Page Up to Down, Delete, the Windows key
_KEYBOARD = 1  # a kind of INPUT
_EXTENDED = 1  # KEYEVENTF_EXTENDEDKEY
_UP = 2
_UNICODE = 4
# INPUT with a KEYBDINPUT: type; key, scan code, flags, time, extra; the rest of the union
_INPUT = struct.Struct("@I0PHHIIP8x")
_KEY_S = 0.002
_THREAD_INFO = struct.Struct("@II6P4i")  # size, flags, the active window, the focus, and more
_NOTEPAD = "RichEditD2DPT"  # the class of the field in Windows 11's
_WM_KEYDOWN = 0x100
_WM_KEYUP = 0x101
_EM_REPLACESEL = 0xC2
_RELEASE = 0xC0000000  # in a key's message
_STYLE = -16
_READ_ONLY = 0x800
_UNLESS_HUNG = 2
_ANSWER_MS = 5000
_QUERY_PROCESS = 0x1000
_QUERY_TOKEN = 0x8
_INTEGRITY_LEVEL = 25
_ACCESS_DENIED = 5


@cache
def _library(name: str) -> Any:
    """Our own, as pynput sets types on the shared ones."""
    return vars(ctypes)["WinDLL"](name, use_last_error=True)


@cache
def user32() -> Any:
    """Return the library, with the types of its results."""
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
        return str(user32().GetForegroundWindow() or "")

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
            _tap([(0, unit) for unit in units])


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

    def _write(self, text: str) -> None:
        self._type(text)

    def _type(self, text: str) -> None:
        can_be_undone = 1
        self._tell(_EM_REPLACESEL, can_be_undone, ctypes.c_wchar_p(text.replace("\n", "\r")))

    def _tell(self, message: int, first: int, second: object) -> None:
        given = self._field, message, c_size_t(first), second
        if not user32().SendMessageTimeoutW(*given, _UNLESS_HUNG, _ANSWER_MS, None):
            raise OwnvoiceError("the window does not answer. Wait for it, and check its text.")


def _notepad_field() -> c_void_p | None:
    library = user32()
    name = ctypes.create_unicode_buffer(len(_NOTEPAD) + 2)
    info = ctypes.create_string_buffer(struct.pack("I", _THREAD_INFO.size), _THREAD_INFO.size)
    library.GetGUIThreadInfo(0, info)
    focus = c_void_p(_THREAD_INFO.unpack(info.raw)[3])
    library.GetClassNameW(focus, name, len(name))
    is_notepad = name.value == _NOTEPAD and not library.GetWindowLongW(focus, _STYLE) & _READ_ONLY
    return focus if is_notepad else None


def _require_equal_rights() -> None:
    """SendInput reports success although Windows drops the keys for a window with more rights."""
    library = user32()
    process = c_uint32()
    if not (window := c_void_p(library.GetForegroundWindow())):
        return
    library.GetWindowThreadProcessId(window, byref(process))
    theirs = integrity_level(process.value)
    ours = integrity_level(os.getpid())
    if theirs is None or ours is None:  # another account's; it may refuse a meaningless message
        is_posted = library.PostMessageW(window, library.RegisterWindowMessageW("ownvoice"), 0, 0)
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
    kernel = _library("kernel32")
    security = _library("advapi32")
    token = c_void_p()
    size = c_uint32()
    label = ctypes.create_string_buffer(128)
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
    user32().MessageBoxW(None, message, "ownvoice", error_in_front)


def _tap(keys: Sequence[tuple[int, int]], *, together: bool = False) -> None:
    if not send_keys(keys, together=together):
        raise OwnvoiceError(
            "Windows has blocked the keys. Unlock the screen, or answer its question about "
            "administrator rights."
        )
    time.sleep(_KEY_S)


def send_keys(keys: Sequence[tuple[int, int]], *, together: bool = False) -> bool:
    """Return whether Windows took them. Without a virtual key, the scan code is UTF-16."""
    strokes = [(each, up) for each in keys for up in (0, _UP)]
    if together:
        strokes = [*((each, 0) for each in keys), *((each, _UP) for each in reversed(keys))]
    events = [
        _INPUT.pack(_KEYBOARD, key, scan, up | _flags(key), 0, 0) for (key, scan), up in strokes
    ]
    return bool(user32().SendInput(len(events), b"".join(events), _INPUT.size) == len(events))


def _flags(key: int) -> int:
    if not key:
        return _UNICODE
    return _EXTENDED if key in _EXTENDED_KEYS else 0
