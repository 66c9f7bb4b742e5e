"""Which window has the focus, on the Wayland compositors that tell."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.programs import run


class FocusedWindow(NamedTuple):
    """It is empty where the compositor does not tell."""

    name: str = ""
    process: int | None = None


def focused_window() -> FocusedWindow:
    """Return the window on sway or Hyprland."""
    with suppress(OwnvoiceError, ValueError, LookupError):
        if os.environ.get("SWAYSOCK"):
            tree = json.loads(run("swaymsg", "--raw", "--type", "get_tree"))
            return next(_focused_in(tree), FocusedWindow())
        if os.environ.get("HYPRLAND_INSTANCE_SIGNATURE"):
            window = json.loads(run("hyprctl", "-j", "activewindow"))
            return FocusedWindow(str(window["address"]), window.get("pid"))
    return FocusedWindow()


def _focused_in(node: dict[str, Any]) -> Iterator[FocusedWindow]:
    if node.get("focused"):
        yield FocusedWindow(str(node["id"]), node.get("pid"))
    for inner in (*node.get("nodes", ()), *node.get("floating_nodes", ())):
        yield from _focused_in(inner)
