"""Typing into the focused window. Text reaches a program on its input, never as an argument."""

import os
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from itertools import groupby

from ownvoice.errors import OwnvoiceError
from ownvoice.text.layout import Edit

_TIMEOUT_S = 60
_CONTROL, _V, _BACKSPACE = 29, 47, 14  # Linux's key codes


class Keyboard(ABC):
    """One desktop's way to type."""

    name: str

    def apply(self, edit: Edit) -> None:
        """Erase, or type."""
        if edit.erase:
            self._erase(edit.erase)
        if edit.text:
            self._type(edit.text)

    def window(self) -> str:
        """Something that changes with the focus, where the desktop tells."""
        return ""

    @abstractmethod
    def _erase(self, characters: int) -> None: ...

    @abstractmethod
    def _type(self, text: str) -> None: ...


class _X11(Keyboard):
    name = "X11, through xdotool"

    def __init__(self) -> None:
        _run("xdotool", "getmouselocation")

    def window(self) -> str:
        try:
            return _run("xdotool", "getwindowfocus", "-f")
        except OwnvoiceError:  # no window has it
            return ""

    def _erase(self, characters: int) -> None:
        _run("xdotool", "key", "--clearmodifiers", "--repeat", str(characters), "BackSpace")

    def _type(self, text: str) -> None:
        for own_key, characters in groupby(text, _x11_key):
            part = "".join(characters)
            # A character that no key has is put on a spare key, which windows need time to notice.
            flags = ("--clearmodifiers", "--delay", "4" if part.isascii() else "60")
            if own_key:
                _run("xdotool", "key", *flags, *[own_key] * len(part))
            else:
                _run("xdotool", "type", *flags, "--file", "-", given=part)


def _x11_key(character: str) -> str:
    """For what `xdotool type` gets wrong: a line end, and capitals such as "É", which it lowers."""
    if character == "\n":
        return "Return"
    return f"shift+U{ord(character):04X}" if character.isupper() and not character.isascii() else ""


class _Wtype(Keyboard):
    name = "Wayland, through wtype"

    def __init__(self) -> None:
        _run("wtype", "-")

    def _erase(self, characters: int) -> None:
        _run("wtype", *["-k", "BackSpace"] * characters)

    def _type(self, text: str) -> None:
        _run("wtype", "-", given=text)


class _Paste(Keyboard):
    """For GNOME and KDE, which refuse wtype. ydotool knows no layout, so it only pastes."""

    name = "Wayland, through the clipboard and ydotool"

    def __init__(self) -> None:
        _require("wl-copy")
        self._press()

    def _erase(self, characters: int) -> None:
        self._press(*[f"{_BACKSPACE}:1", f"{_BACKSPACE}:0"] * characters)

    def _type(self, text: str) -> None:
        _run("wl-copy", "--type", "text/plain;charset=utf-8", given=text, stays=True)
        self._press(f"{_CONTROL}:1", f"{_V}:1", f"{_V}:0", f"{_CONTROL}:0")

    def _press(self, *keys: str) -> None:
        _run("ydotool", "key", *keys or [f"{_CONTROL}:0"])


class _Pynput(Keyboard):
    name = "pynput"

    def __init__(self) -> None:
        from pynput import keyboard

        self._keys, self._backspace = keyboard.Controller(), keyboard.Key.backspace

    def _erase(self, characters: int) -> None:
        for _ in range(characters):
            self._keys.tap(self._backspace)

    def _type(self, text: str) -> None:
        self._keys.type(text)


def open_keyboard() -> Keyboard:
    """This desktop's keyboard, once it has been seen to work."""
    if sys.platform in ("darwin", "win32"):
        return _Pynput()
    if os.environ.get("WAYLAND_DISPLAY"):
        problems = []
        for kind in (_Wtype, _Paste):
            try:
                return kind()
            except OwnvoiceError as error:
                problems.append(str(error))
        raise OwnvoiceError(f"{problems[0]} On GNOME and KDE, use ydotool instead: {problems[1]}")
    if os.environ.get("DISPLAY"):
        return _X11()
    raise OwnvoiceError("there is no desktop to type into. Run this in one, or leave --type out.")


def _require(program: str) -> None:
    if not shutil.which(program):
        package = "wl-clipboard" if program == "wl-copy" else program
        raise OwnvoiceError(f"typing needs {program}. On Debian: `sudo apt install {package}`.")


def _run(*command: str, given: str = "", stays: bool = False) -> str:
    """A program that `stays` leaves a process behind, which would hold a pipe open."""
    _require(command[0])
    output = subprocess.DEVNULL if stays else subprocess.PIPE
    try:
        done = subprocess.run(
            command,
            input=given.encode(),
            stdout=output,
            stderr=output,
            env=os.environ | {"LC_ALL": "C.UTF-8"},
            timeout=_TIMEOUT_S,
            start_new_session=True,  # Ctrl-C must not cut the last words short
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise OwnvoiceError(f"{command[0]} does not answer. Check the desktop.") from error
    if done.returncode:
        said = (done.stderr or b"").decode(errors="replace").strip().partition("\n")[0]
        raise OwnvoiceError(f"{command[0]} failed ({said}). Check that it can reach the desktop.")
    return (done.stdout or b"").decode(errors="replace")
