"""Keys that are meant for us do not move the cursor, so text may be erased after them."""

import time
from collections import deque

from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.output.typist import Typist
from ownvoice_tools.desktop.systems.keyboard import Keyboard

_CHORD_KEYS = 3
_CHORD_S = 0.8
_ALONE_S = 1.0  # without a key before a chord; or else it may be the end of some typing
_HEARD_WITHIN_S = 3.0  # from a hot key to its command's request


class Touches:
    """Which key was pressed is not known, so a hot key is told by its time."""

    def __init__(self, keyboard: Keyboard, activity: Activity, typist: Typist) -> None:
        self._keyboard = keyboard
        self._activity = activity
        self._typist = typist
        self._count = activity.count()
        self._times = deque[float](maxlen=_CHORD_KEYS + 1)
        self._home: str | None = None  # the window with the text, while the user is in ours

    def sample(self) -> None:
        """To be called many times a second."""
        if new := self._activity.count() - self._count:
            self._count += new
            if self._home is None or (self._home and self._keyboard.window() == self._home):
                self._times.extend([time.monotonic()] * new)
            else:
                self._typist.excused += new

    def excuse_hot_key(self) -> None:
        """One has just asked for something."""
        times = [*self._times]
        last = max(self._times, default=0.0)
        chord = [each for each in times if each > last - _CHORD_S]
        is_alone = all(each < chord[0] - _ALONE_S for each in times[: -len(chord)])
        if is_alone and len(chord) <= _CHORD_KEYS and time.monotonic() < last + _HEARD_WITHIN_S:
            self._typist.excused += len(chord)
        self._times.clear()

    def leave(self) -> bool:
        """Our window opens. Return whether this desktop tells which window has the focus."""
        self._home = self._keyboard.window()
        return bool(self._home)

    def is_back(self) -> bool:
        """Whether the window with the text has the focus, as far as that can be told."""
        return self._keyboard.window() == self._home

    def come_back(self) -> None:
        """Our window has closed."""
        self._home = None
