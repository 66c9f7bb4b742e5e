"""Which kind of desktop this is."""

import os
import sys
from typing import Literal

Desktop = Literal["windows", "macos", "wayland", "x11"]


def desktop() -> Desktop | None:
    """Return None where there is none, as on a server."""
    system = sys.platform
    if system in ("win32", "darwin"):
        return "windows" if system == "win32" else "macos"
    if os.environ.get("WAYLAND_DISPLAY"):
        return "wayland"
    return "x11" if os.environ.get("DISPLAY") else None


def is_freedesktop() -> bool:
    """Whether the system has D-Bus and desktop entries, even if no desktop runs now."""
    return desktop() not in ("windows", "macos")


def is_kde() -> bool:
    """Whether the desktop is KDE's Plasma."""
    return "KDE" in os.environ.get("XDG_CURRENT_DESKTOP", "").split(":")
