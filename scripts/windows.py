r"""Try on Windows, or under Wine, what differs there. Keep your hands off the keyboard meanwhile.

    python scripts\windows.py \\SERVER\SHARE\FOLDER

It types into a window of its own, and keeps a profile in that network folder for a moment.
"""

import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from ctypes import wintypes
from pathlib import Path
from typing import Any

from ownvoice.audio.general_speech import general_speech
from ownvoice.audio.microphone import Microphone, input_devices
from ownvoice.dictation.document import Edit
from ownvoice_tools.desktop.activity import Activity
from ownvoice_tools.desktop.held import held_key
from ownvoice_tools.desktop.keyboards import open_keyboard

Finding = tuple[str, object, object]  # what was tried, what came of it, and what should have
_TEXT = "Hello, World: Größe É Жизнь 日本語 — 😀\n\tsecond line"
_CAPS_LOCK, _RIGHT_ALT, _F9, _X, _EXTENDED, _UP = 0x14, 0xA5, 0x78, 0x58, 1, 2
_STYLE, _REMOVE = 0x90000004, 1  # a visible popup of several lines; PM_REMOVE


def typing() -> Iterator[Finding]:
    """With the keys that switch listening."""
    user32: Any = vars(ctypes)["WinDLL"]("user32")
    user32.CreateWindowExW.restype = wintypes.HWND
    made = user32.CreateWindowExW(0, "EDIT", "", _STYLE, 50, 50, 600, 200, None, None, None, None)
    field, message = wintypes.HWND(made), ctypes.byref(wintypes.MSG())

    def settled(read: Callable[[], object], wanted: object) -> tuple[object, object]:
        for _ in range(200):
            time.sleep(0.05)
            while user32.PeekMessageW(message, None, 0, 0, _REMOVE):
                user32.TranslateMessage(message)
                user32.DispatchMessageW(message)
            if read() == wanted:
                break
        return read(), wanted

    def content() -> str:
        user32.GetWindowTextW(field, text := ctypes.create_unicode_buffer(1000), len(text))
        return text.value.replace("\r\n", "\n")

    def tap(key: int) -> None:
        for flags in (0, _UP):
            user32.keybd_event(key, 0, flags, 0)

    user32.SetForegroundWindow(field)
    keyboard = open_keyboard()
    yield "our window has the focus", *settled(keyboard.window, str(made))
    if keyboard.window() != str(made):
        return
    tap(_CAPS_LOCK)
    yield "Caps Lock is on", *settled(lambda: user32.GetKeyState(_CAPS_LOCK) & 1, 1)
    for edit in (Edit(text=f"{_TEXT} oops"), Edit(erase=5)):
        keyboard.apply(edit)
    yield "the text arrives", *settled(content, _TEXT)
    tap(_CAPS_LOCK)
    activity = Activity("alt_r")
    time.sleep(1)  # its hooks start on threads of their own
    for name, key, flags in (("alt_r", _RIGHT_ALT, _EXTENDED), ("f9", _F9, 0)):
        is_held = held_key(name)
        user32.keybd_event(key, 0, flags, 0)
        yield f"{name} is held", *settled(is_held, True)
        user32.keybd_event(key, 0, flags | _UP, 0)
        yield f"{name} is let go", *settled(is_held, False)
    tap(_X)
    yield "f9 and x count as the user's keys, but not alt_r", *settled(activity.count, 2)
    user32.DestroyWindow(field)


def microphone() -> Iterator[Finding]:
    """By its name."""
    name = input_devices()[-1]["name"]
    with Microphone(name) as opened:
        yield f'"{name}" sends sound', any(len(opened.read()) for _ in range(10)), True


def files(share: Path) -> Iterator[Finding]:
    """A pattern and a profile, both on the share."""
    with tempfile.TemporaryDirectory(dir=share) as folder:

        def command(*arguments: str) -> str:
            whole = [sys.executable, "-m", "ownvoice_tools", *arguments]
            variables = os.environ | {"OWNVOICE_HOME": folder}
            done = subprocess.run(whole, env=variables, capture_output=True, check=False)
            return (done.stderr if done.returncode else done.stdout).decode("utf-8", "replace")

        clips = general_speech()[1][:2]
        for path, _ in clips:
            shutil.copy(path, folder)
        ada = ("--profile", "ada", "--model", "tiny")
        heard = command("dictate", "--input", str(clips[1][0]), "--no-learn", *ada)
        yield "a profile is made on the share", heard.strip(), clips[1][1]
        both = command("transcribe", rf"{folder}\*.opus", *ada).splitlines()
        yield "*.opus names two files", (len(both), both[-1]), (2, clips[1][1])


if __name__ == "__main__":
    if sys.platform != "win32" or len(sys.argv) != 2:
        sys.exit(__doc__)
    failed = False
    for findings in (typing(), microphone(), files(Path(sys.argv[1]))):
        for what, found, wanted in findings:
            print(
                f"ok      {what}" if found == wanted else f"FAILED  {what}: {found!a}", flush=True
            )
            failed |= found != wanted
    sys.exit(failed)
