"""What a tray has to do, and its icons."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Action = Callable[[], object]
Menu = Mapping[str, Action]
State = Literal["listening", "commands", "asleep", "learning", "paused"]

TITLES: dict[State, str] = {
    "listening": "Listening",
    "commands": "Listening for commands alone",
    "asleep": "Waiting for \u201cstart listening\u201d",
    "learning": "Paused, and learning",
    "paused": "Paused",
}
# A colour and the heights of some bars, so that colour is not the only difference
_LOOKS: dict[State, tuple[int, tuple[float, ...]]] = {
    "listening": (0xC62828, (0.2, 0.55, 0.38, 0.15)),
    "commands": (0x3949AB, (0.55, 0.2, 0.55)),
    "asleep": (0xA66A00, (0.12, 0.12, 0.12)),
    "learning": (0x0F766E, (0.15, 0.35, 0.6)),
    "paused": (0x59635F, (0.5, 0.5)),
}
# Parts of the icon's width
_BAR_PITCH = 0.2
_BAR_RADIUS = 0.06
_CORNER = 0.25


class Tray:
    """This one is for a desktop that has none."""

    def run(self, work: Action) -> None:
        """Do the work, and show the icon meanwhile. Only the main thread may call this."""
        work()

    def show(self, state: State) -> None:
        """Change the icon."""

    def notify(self, title: str, text: str, undo: Action | None = None) -> None:
        """Show a notice, with a button if the desktop has those."""


def icon(state: State, size: int) -> NDArray[np.uint8]:
    """[rows, columns, RGBA]"""
    y, x = (np.mgrid[:size, :size] + 0.5) / size - 0.5

    def box(centre: float, width: float, height: float, radius: float) -> NDArray[np.float64]:
        across = abs(x - centre) - width / 2 + radius
        down = abs(y) - height / 2 + radius
        distance = np.hypot(across.clip(0), down.clip(0)) - radius
        return np.asarray((0.5 - distance * size).clip(0, 1))[..., None]

    colour, heights = _LOOKS[state]
    places = _BAR_PITCH * (np.arange(len(heights)) - (len(heights) - 1) / 2)
    bars = sum(
        box(p, 2 * _BAR_RADIUS, h, _BAR_RADIUS) for p, h in zip(places, heights, strict=True)
    )
    inked = np.array([*colour.to_bytes(3)]) * (1 - bars) + 255 * bars
    return np.asarray(np.dstack([inked, 255 * box(0, 1, 1, _CORNER)]), np.uint8)
