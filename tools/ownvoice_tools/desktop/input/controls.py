"""The keys that start and stop listening, and that open the correction window."""

import time
from collections.abc import Callable

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.input.hot_keys import bars_typing, held_key
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError

_ASKED_ANYWAY_S = 1.0


def polled_key(name: str) -> Callable[[], bool]:
    """`held_key`, to be called all day. X11 is slow to ask, so that waits for any key."""
    is_down = held_key(name)
    if desktop() != "x11":
        return is_down
    presses, seen, due_s, was_down, is_told = Activity(name), 0, 0.0, False, True

    def polled() -> bool:
        nonlocal seen, due_s, was_down, is_told
        was_tapped, seen = (count := presses.own_presses) != seen, count
        expected = was_tapped or was_down
        if expected or not is_told or time.monotonic() > due_s:
            was_down, due_s = is_down(), time.monotonic() + _ASKED_ANYWAY_S
            is_told &= expected or not was_down  # a server without RECORD tells of no press
        return was_down or was_tapped

    return polled


class WatchedKey:
    """A call tells whether the key is down, and calls `on_press` if it has just gone down."""

    def __init__(self, name: str | None) -> None:
        self._is_down = polled_key(name) if name else lambda: False
        self._was_down = False
        self.on_press: Callable[[], None] = lambda: None

    def __call__(self) -> bool:
        if (is_down := self._is_down()) and not self._was_down:
            self.on_press()
        self._was_down = is_down
        return is_down


class Controls:
    """Tells presses from the state of the keys. A press counts once, however long it lasts."""

    def __init__(self, held: str | None, switch: str | None, correct: str | None) -> None:
        """One key is `held` to talk, the `switch` starts and stops, and one opens the window."""
        self.held, self.switch, self.correct = held, switch, correct
        named = [each for each in (held, switch, correct) if each]
        if len({*named}) < len(named):
            raise OwnvoiceError("one key has been given two jobs. Choose another for one of them.")
        self._readers: dict[str, Callable[[], bool]] = {}
        self.problems: list[str] = []  # the settings may have been made on another desktop
        for each in named:
            try:
                self._readers[each] = polled_key(each)
            except NotOfferedError as error:
                self.problems.append(f"the key {each} does nothing here, as {error}")
        self._down: set[str] = set()

    def pressed(self) -> set[str]:
        """Return the keys that have gone down since the last call."""
        before, self._down = self._down, {k for k, is_down in self._readers.items() if is_down()}
        return self._down - before

    @property
    def is_held(self) -> bool:
        """Whether the key to talk was down at the last look."""
        return self.held in self._down

    @property
    def bar_typing(self) -> bool:
        """Whether text must wait for a key. On Wayland, only the release of the held one counts."""
        down = self._down & {self.held} if desktop() == "wayland" else self._down
        return any(map(bars_typing, down))
