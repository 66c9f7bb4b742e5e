"""Which window has the focus, on the Wayland compositors that tell."""

import json
import os
from contextlib import suppress
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.programs import run


def focused_window() -> str:
    """Return the window's ID on sway or Hyprland, and else nothing."""
    with suppress(OwnvoiceError, ValueError, LookupError):
        if os.environ.get("SWAYSOCK"):
            return _focused_in(json.loads(run("swaymsg", "--raw", "--type", "get_tree")))
        if os.environ.get("HYPRLAND_INSTANCE_SIGNATURE"):
            return str(json.loads(run("hyprctl", "-j", "activewindow"))["address"])
    return ""


def _focused_in(node: dict[str, Any]) -> str:
    inner = (*node.get("nodes", ()), *node.get("floating_nodes", ()))
    return str(node["id"]) if node.get("focused") else "".join(map(_focused_in, inner))
