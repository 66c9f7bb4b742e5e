"""The keys that start and stop listening, and that open the correction window."""

import time
from collections.abc import Callable

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.input.hot_keys import bars_typing, held_key
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.keyboard import NotOfferedError

_ASKED_ANYWAY_S = 1.0


class _PolledKey:
    """X11 is slow to ask all day, so it is asked when it has told of a press."""

    def __init__(self, name: str) -> None:
        self._is_down = held_key(name)
        self._activity = Activity(name)
        self._presses = 0
        self._due_s = 0.0
        self._was_down = False
        self._is_told = True  # a server without RECORD tells of no press

    def __call__(self) -> bool:
        presses = self._activity.own_presses
        was_tapped = presses != self._presses
        self._presses = presses
        is_expected = was_tapped or self._was_down
        if is_expected or not self._is_told or time.monotonic() > self._due_s:
            self._was_down = self._is_down()
            self._due_s = time.monotonic() + _ASKED_ANYWAY_S
            if self._was_down and not is_expected:
                self._is_told = False
        return self._was_down or was_tapped


class Controls:
    """Tells presses from the state of the keys. A press counts once, however long it lasts."""

    def __init__(
        self,
        held: str | None,
        switch: str | None = None,
        correct: str | None = None,
        command: str | None = None,
    ) -> None:
        """One key is `held` to talk, and the `switch` starts and stops.

        The others open the correction window, and turn command mode on and off.
        """
        self.held = held
        self.switch = switch
        self.correct = correct
        self.command = command
        named = [each for each in (held, switch, correct, command) if each]
        if len({*named}) < len(named):
            raise OwnvoiceError("one key has been given two jobs. Choose another for one of them.")
        self._readers: dict[str, Callable[[], bool]] = {}
        self.problems: list[str] = []  # the settings may have been made on another desktop
        for each in named:
            try:
                self._readers[each] = _PolledKey(each) if desktop() == "x11" else held_key(each)
            except NotOfferedError as error:
                self.problems.append(f"the key {each} does nothing here, as {error}")
        self._down: set[str] = set()

    def pressed(self) -> set[str]:
        """Return the keys that have gone down since the last call."""
        before = self._down
        self._down = {name for name, is_down in self._readers.items() if is_down()}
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
