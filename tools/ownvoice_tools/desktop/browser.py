"""Showing a page of ours in the user's own browser."""

import os
import shutil
import subprocess
import threading
import webbrowser

# Those with a bare window, which gives the focus back when it closes
_WITH_APP_WINDOWS = (
    *("chromium", "chromium-browser", "google-chrome", "brave-browser", "microsoft-edge"),
    os.path.expandvars(r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


def show_page(url: str) -> None:
    """In a tab. Some browsers do not return until they are closed."""
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def show_window(url: str) -> bool:
    """Return whether it gets a window of its own, or else a tab."""
    if program := next(filter(None, map(shutil.which, _WITH_APP_WINDOWS)), None):
        command = [program, f"--app={url}"]
    elif program := shutil.which("firefox"):
        command = [program, "--new-window", url]
    else:
        show_page(url)
        return False
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    )
    threading.Thread(target=process.wait, daemon=True).start()
    return True
