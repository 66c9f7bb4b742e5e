r"""Try on Windows, or under Wine, what differs there. Keep your hands off the keyboard meanwhile.

    python scripts\windows.py [\\SERVER\SHARE\FOLDER]

It types into windows of its own, and keeps a profile in that network folder for a moment. With a
microphone, it also dictates 200 sentences, which takes ten minutes. Wine 8 needs Windows' own
ucrtbase.dll, a bcryptprimitives.dll with ProcessPrng, and HF_HUB_DISABLE_SYMLINKS=1.
"""

import ctypes
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from ctypes import wintypes
from functools import cache
from pathlib import Path
from typing import IO, Any, cast

from ownvoice.audio.general_speech import general_speech
from ownvoice.audio.microphone import Microphone, input_devices
from ownvoice.dictation.document import Edit
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.input.hot_keys import held_key
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.systems.windows.keyboard import integrity_level

Finding = tuple[str, object, object]  # what was tried, what came of it, and what should have
_TEXT = "Hello, World: Größe É Жизнь 日本語 — 😀\nsecond line"
_NAMES = "Zoë Siobhán Łukasz José Dvořák Björn Françoise Nguyễn O'Brien Müller-Weiß".split()  # noqa: SIM905
_THINGS = "report invoice parcel ticket letter photograph contract recipe drawing map".split()  # noqa: SIM905
_SENTENCES = [f"{name} has sent the {thing}." for name in _NAMES for thing in _THINGS]
_CAPS_LOCK, _RIGHT_ALT, _F8, _F9, _X, _EXTENDED, _UP = 0x14, 0xA5, 0x77, 0x78, 0x58, 1, 2
_STYLE, _REMOVE = 0x90000044, 1  # a visible popup of several lines, which scrolls; PM_REMOVE
_PLAIN, _NOTEPAD = "EDIT", "RichEditD2DPT"
_NO_WINDOW = 0x08000000  # a console of its own, unseen


@cache
def user32() -> Any:
    """With a rich edit control under the name that Notepad's has."""
    library = vars(ctypes)["WinDLL"]("user32")
    library.CreateWindowExW.restype = wintypes.HWND
    vars(ctypes)["WinDLL"]("msftedit")
    library.GetClassInfoW(None, "RICHEDIT50W", kind := ctypes.create_string_buffer(72))
    struct.pack_into(
        "P", kind, 64, ctypes.addressof(name := ctypes.create_unicode_buffer(_NOTEPAD))
    )
    library.RegisterClassW(kind)
    del name
    return library


class Window:
    """A text field in the foreground."""

    def __init__(self, kind: str) -> None:
        made = user32().CreateWindowExW(0, kind, "", _STYLE, 50, 50, 600, 200, *[None] * 4)
        self.number, self._handle = str(made), wintypes.HWND(made)
        user32().SetForegroundWindow(self._handle)

    def content(self) -> str:
        """Return its text."""
        user32().GetWindowTextW(self._handle, text := ctypes.create_unicode_buffer(9999), len(text))
        return text.value.replace("\r\n", "\n")

    def close(self) -> None:
        """Remove it."""
        user32().DestroyWindow(self._handle)


def settled(
    read: Callable[[], object], wanted: object, most_s: float = 20
) -> tuple[object, object]:
    """Serve our windows until a value is the wanted one. Return both."""
    message, deadline = ctypes.byref(wintypes.MSG()), time.monotonic() + most_s
    while True:
        time.sleep(0.02)
        while user32().PeekMessageW(message, None, 0, 0, _REMOVE):
            user32().TranslateMessage(message)
            user32().DispatchMessageW(message)
        if (found := read()) == wanted or time.monotonic() > deadline:
            return found, wanted


def tap(key: int) -> None:
    """Press a key, and let it go at once."""
    for flags in (0, _UP):
        user32().keybd_event(key, 0, flags, 0)


def typing(kind: str) -> Iterator[Finding]:
    """With Caps Lock on."""
    with closing(Window(kind)) as window:
        keyboard = open_keyboard()
        yield f"{kind} has the focus", *settled(keyboard.window, window.number)
        if keyboard.window() != window.number:
            return
        tap(_CAPS_LOCK)
        yield "Caps Lock is on", *settled(lambda: user32().GetKeyState(_CAPS_LOCK) & 1, 1)
        mended = Edit(3, "second", move_before=-5, move_after=5)
        for edit in (Edit(text=_TEXT.replace("second", "2nd") + " oops"), Edit(erase=5), mended):
            keyboard.apply(edit)
        if kind == _NOTEPAD:  # keys would still wait in its queue
            yield "it takes messages", window.content(), _TEXT
        yield "the text arrives", *settled(window.content, _TEXT)
        tap(_CAPS_LOCK)
        settled(lambda: user32().GetKeyState(_CAPS_LOCK) & 1, 0)
    yield "our rights are known", integrity_level(os.getpid()) in (0x2000, 0x3000), True


def keys() -> Iterator[Finding]:
    """Those that switch listening."""
    with closing(Window(_PLAIN)):
        activity, readers = Activity("alt_r"), {name: held_key(name) for name in ("alt_r", "f9")}
        settled(bool, True, 2)  # the hooks start on threads of their own
        for name, key, flags in (("alt_r", _RIGHT_ALT, _EXTENDED), ("f9", _F9, 0)):
            user32().keybd_event(key, 0, flags, 0)
            yield f"{name} is held", *settled(readers[name], True)
            user32().keybd_event(key, 0, flags | _UP, 0)
            yield f"{name} is let go", *settled(readers[name], False)
        tap(_X)
        yield "f9 and x count as the user's keys, but not alt_r", *settled(activity.count, 2)
        tap(_F9)
        yield "a tap between two looks is seen", *settled(readers["f9"], True)


def dictation() -> Iterator[Finding]:
    """`ownvoice desktop`, with each way to listen, and then Ctrl-C while a sentence is open."""
    script = Path(__file__).with_name("scripted_desktop.py")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
        ThreadPoolExecutor(1) as reader,
        subprocess.Popen(
            [sys.executable, script, "--push-to-talk", "f9", "--switch", "f8"],
            env=os.environ | {"OWNVOICE_HOME": home},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            creationflags=_NO_WINDOW,
            bufsize=0,
        ) as process,
    ):
        given, output, lines = cast(IO[bytes], process.stdin), process.stdout or (), []

        def await_line(word: bytes) -> None:
            def read() -> None:
                for line in output:
                    lines.append(line)
                    if line.startswith(word):
                        return

            if not settled(reader.submit(read).done, True, 120)[0] or process.poll() is not None:
                raise OwnvoiceError(f"`ownvoice desktop` is stuck: {lines[-5:]}")

        def say(sentence: str) -> None:
            given.write(f"{sentence}\n".encode())
            await_line(b"said")

        try:
            await_line(b"Ready")
            for way in ("held", "toggled"):
                for kind, sentences in ((_PLAIN, _SENTENCES[::2]), (_NOTEPAD, _SENTENCES[1::2])):
                    yield (
                        f"50 sentences arrive in {kind}, {way}",
                        *dictated(kind, sentences, way, say),
                    )
            with closing(Window(_PLAIN)) as window:
                tap(_F8)
                say(_SENTENCES[0])
                given.write(b"\n")
                yield "Ctrl-C ends it", *settled(process.poll, 0, 60)
                yield "its last words arrive", *settled(window.content, _SENTENCES[0])
        finally:
            process.kill()
        lines += output
        yield "it has not warned", [each for each in lines if b"warning" in each], []


def dictated(
    kind: str, sentences: list[str], way: str, say: Callable[[str], None]
) -> tuple[object, object]:
    """Return a window's text, as soon as it is wrong, and what it should be."""
    with closing(Window(kind)) as window:
        for count, sentence in enumerate(sentences, 1):
            tap(_F8) if way == "toggled" else user32().keybd_event(_F9, 0, 0, 0)
            say(sentence)
            tap(_F8) if way == "toggled" else user32().keybd_event(_F9, 0, _UP, 0)
            found, wanted = settled(window.content, " ".join(sentences[:count]))
            if found != wanted:
                break
            settled(bool, True, 0.5)  # sooner, a press of the switch would be a tremor
        return found, wanted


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


def trials(share: list[str]) -> Iterator[Finding]:
    """All that this machine allows."""
    yield from (*typing(_PLAIN), *typing(_NOTEPAD), *keys())
    for folder in share:
        yield from files(Path(folder))
    try:
        input_devices()
    except OwnvoiceError:
        print("skipped what needs a microphone", flush=True)
    else:
        yield from microphone()
        yield from dictation()


if __name__ == "__main__":
    if sys.platform != "win32" or len(sys.argv) > 2:
        sys.exit(__doc__)
    failed = False
    for what, found, wanted in trials(sys.argv[1:]):
        print(f"ok      {what}" if found == wanted else f"FAILED  {what}: {found!a}", flush=True)
        failed |= found != wanted
    sys.exit(failed)
