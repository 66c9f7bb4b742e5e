"""Try on macOS what differs there. Keep your hands off the keyboard meanwhile.

    python scripts/macos.py

It types into a window of its own, so the terminal needs the permission Accessibility.
"""

import os
import subprocess
import sys
import tempfile
import time
import tkinter
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

from ownvoice.dictation.document import Edit
from ownvoice_tools.desktop.input.hot_keys import held_key
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.systems.macos.applet import write_applet
from ownvoice_tools.desktop.systems.macos.keyboard import front_process

Finding = tuple[str, object, object]  # what was tried, what came of it, and what should have
_TEXT = "Hello, World: Größe É Жизнь 日本語 —\nsecond line"
_F9 = 0x65


def typing() -> Iterator[Finding]:
    """With the key that switches listening."""
    quartz, field = import_module("Quartz"), tkinter.Text(window := tkinter.Tk())

    def settled(read: Callable[[], object], wanted: object) -> tuple[object, object]:
        deadline = time.monotonic() + 20
        while (found := read()) != wanted and time.monotonic() < deadline:
            window.update()
            time.sleep(0.02)
        return found, wanted

    field.pack()
    window.update()
    field.focus_force()
    import_module("AppKit").NSApplication.sharedApplication().activateIgnoringOtherApps_(True)
    yield "our window has the focus", *settled(front_process, os.getpid())
    if front_process() != os.getpid():
        return
    keyboard, is_held = open_keyboard(), held_key("f9")
    for edit in (Edit(text=f"{_TEXT} oops"), Edit(erase=5)):
        keyboard.apply(edit)
    yield "the text arrives", *settled(lambda: field.get("1.0", "end-1c"), _TEXT)
    for what, down in (("f9 is held", True), ("f9 is let go", False)):
        event = quartz.CGEventCreateKeyboardEvent(None, _F9, down)
        quartz.CGEventPost(quartz.kCGHIDEventTap, event)
        yield what, *settled(is_held, down)
    window.destroy()


def launcher() -> Iterator[Finding]:
    """One whose command notes the processor that it runs on."""
    with tempfile.TemporaryDirectory() as folder:
        applet, note = Path(folder, "trial.app"), Path(folder, 'Zoë\'s "note"')
        write_applet(applet, "org.ownvoice.trial", ["sh", "-c", 'uname -m >"$0"', str(note)])
        verified = subprocess.run(["codesign", "--verify", applet], check=False)
        yield "the launcher is signed", verified.returncode, 0
        subprocess.run(["open", "-n", "-W", applet], check=False, timeout=60)
        yield "it runs natively", note.exists() and note.read_text().strip(), os.uname().machine


if __name__ == "__main__":
    if sys.platform != "darwin" or sys.argv[1:]:
        sys.exit(__doc__)
    failed = False
    for findings in (typing(), launcher()):
        for what, found, wanted in findings:
            print(
                f"ok      {what}" if found == wanted else f"FAILED  {what}: {found!a}", flush=True
            )
            failed |= found != wanted
    sys.exit(failed)
