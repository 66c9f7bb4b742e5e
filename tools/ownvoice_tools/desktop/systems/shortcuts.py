"""Hot keys on Wayland, through the GlobalShortcuts portal."""

import threading
from collections import Counter
from collections.abc import Callable, Mapping

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.portal import Portal, RefusedError, remember, remembered
from ownvoice_tools.terminal import say

_KEYS = "hot-keys"


class Shortcuts:
    """All hot keys of a process: the desktop keeps one set a program, and a session binds once."""

    def __init__(self, triggers: Mapping[str, str]) -> None:
        """`triggers` has XKB's name for each of ours."""
        self._triggers, self._lock = triggers, threading.Lock()
        self._wanted, self._bound, self._down = set[str](), set[str](), set[str]()
        self._presses = Counter[str]()
        self._portal = Portal("GlobalShortcuts", self._signalled)

    def held(self, name: str) -> Callable[[], bool]:
        """Whether the key is down, or has been since the function was last called."""
        with self._lock:
            if name not in self._bound or not self._portal.session:
                # With only a part of last time's keys, the desktop would forget the others, and
                # ask for them again.
                before = remembered(_KEYS)
                known = isinstance(before, list) and name in before
                also = {each for each in self._triggers if known and each in before}
                self._bind(self._wanted | also | {name}, name)
            self._wanted.add(name)
            remember(_KEYS, sorted(self._wanted))
        seen = self._presses[name]

        def is_held() -> bool:
            nonlocal seen
            before, seen = seen, self._presses[name]
            return name in self._down or seen != before

        return is_held

    def _bind(self, names: set[str], new: str) -> None:
        shortcuts = [
            (
                name,
                {
                    "description": ("s", f"Dictation key ({name})"),
                    "preferred_trigger": ("s", self._triggers[name]),
                },
            )
            for name in sorted(names)
        ]
        self._bound = set()
        try:
            self._portal.open_session()
            self._down.clear()
            results = self._portal.ask(
                "BindShortcuts", "oa(sa{sv})s", self._portal.session, shortcuts, ""
            )
            bound = dict(results.get("shortcuts", shortcuts))  # some KDEs list none
            self._bound = set(bound)
            if new not in bound:
                raise RefusedError("the desktop has left it out.")
        except RefusedError as error:
            if not self._wanted <= self._bound and new not in self._wanted:
                self._bind(self._wanted, min(self._wanted))  # the others must go on working
            raise OwnvoiceError(
                f"cannot use the key {new}: {error} Try again and accept its dialog, or bind "
                "`ownvoice toggle` to a key in the desktop's settings."
            ) from error
        if bound[new].get("trigger_description") == ("s", ""):
            say(f'warning: "Dictation key ({new})" has no key. Set one in the desktop\'s settings.')

    def _signalled(self, signal: str, name: object = None, *_: object) -> None:
        if signal == "Activated" and isinstance(name, str) and name not in self._down:
            self._presses[name] += 1
            self._down.add(name)
        elif signal == "Deactivated":
            self._down -= {name}
        elif signal == "Closed":  # a key that is down would keep the microphone open for good
            self._down.clear()
            say("warning: the desktop has taken the hot keys back. Start dictation again.")
