"""The keys that start and stop listening, and that open the correction window."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.activity import Activity
from ownvoice_tools.desktop.held import held_key, is_modifier

_ASKED_ANYWAY_S = 1.0


def polled_key(name: str) -> Callable[[], bool]:
    """`held_key`, to be called all day. X11 is slow to ask, so that waits for any key."""
    is_down = held_key(name)
    if sys.platform in ("darwin", "win32") or os.environ.get("WAYLAND_DISPLAY"):
        return is_down
    presses, seen, due_s, was_down, is_told = Activity(), -1, 0.0, False, True

    def polled() -> bool:
        nonlocal seen, due_s, was_down, is_told
        expected, seen = (count := presses.count()) != seen or was_down, count
        if expected or not is_told or time.monotonic() > due_s:
            was_down, due_s = is_down(), time.monotonic() + _ASKED_ANYWAY_S
            is_told &= expected or not was_down  # a server without RECORD tells of no press
        return was_down

    return polled


@dataclass(frozen=True)
class Keys:
    """Their names. Any may be left out."""

    held: str | None = None  # it listens while this is down
    switch: str | None = None  # a press starts or stops, and chooses in the window
    correct: str | None = None

    def __post_init__(self) -> None:
        named = [each for each in (self.held, self.switch, self.correct) if each]
        if len({*named}) < len(named):
            raise OwnvoiceError("one key has been given two jobs. Choose another for one of them.")


class Controls:
    """Tells presses from the state of the keys. A press counts once, however long it lasts."""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self._readers = {k: polled_key(k) for k in (keys.held, keys.switch, keys.correct) if k}
        self._down: set[str] = set()

    def pressed(self) -> set[str]:
        """The keys that have gone down since the last call."""
        before, self._down = self._down, {k for k, is_down in self._readers.items() if is_down()}
        return self._down - before

    @property
    def is_held(self) -> bool:
        """Whether the key to talk was down at the last look."""
        return self.keys.held in self._down

    @property
    def modifies(self) -> bool:
        """Whether text would turn into shortcuts now."""
        return any(map(is_modifier, self._down))
