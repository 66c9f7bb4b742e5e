"""Showing a page of ours in the user's own browser."""

import os
import shutil
import subprocess
import threading
import time
import webbrowser
from collections.abc import Callable

from ownvoice_tools.desktop.platforms import is_freedesktop
from ownvoice_tools.desktop.systems.wayland.sway import float_our_windows

NOT_OPENED = "the window did not open. It needs a browser, such as Chromium."
_STARTING_S = 30.0  # a browser that fails later has started
# Those with a bare window, which gives the focus back when it closes
_WITH_APP_WINDOWS = (
    *("chromium", "chromium-browser", "google-chrome", "brave-browser", "microsoft-edge"),
    os.path.expandvars(r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


def show_page(url: str, failed: Callable[[], object]) -> None:
    """In a tab. `failed` is called, on any thread, if the browser does not start."""
    # webbrowser does not wait for xdg-open, which alone knows whether there is a browser.
    if is_freedesktop() and not os.environ.get("BROWSER") and shutil.which("xdg-open"):
        _start(["xdg-open", url], failed)
    else:  # some browsers do not return until they are closed
        threading.Thread(target=lambda: webbrowser.open(url) or failed(), daemon=True).start()


def show_window(url: str, failed: Callable[[], object]) -> bool:
    """Return whether it gets a window of its own, or else a tab."""
    if program := next(filter(None, map(shutil.which, _WITH_APP_WINDOWS)), None):
        float_our_windows()
        _start([program, f"--app={url}"], failed)
    elif program := shutil.which("firefox"):
        _start([program, "--new-window", url], failed)
    else:
        show_page(url, failed)
    return bool(program)


def _start(command: list[str], failed: Callable[[], object]) -> None:
    def run() -> None:
        quiet = subprocess.DEVNULL
        started_s = time.monotonic()
        try:
            status = subprocess.call(
                command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
            )
        except OSError:
            status = 1
        if status and time.monotonic() < started_s + _STARTING_S:
            failed()

    threading.Thread(target=run, daemon=True).start()
