"""Hot keys on Wayland, through the GlobalShortcuts portal."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.platforms import is_kde
from ownvoice_tools.desktop.systems.wayland.portal import (
    Portal,
    PortalRefusedError,
    remember,
    remembered,
)

_KEYS = "hot-keys"
_REPEAT_S = 0.25  # between two repeats, and less than between two presses
_DELAY_S = 2.5  # before the first repeat; GNOME's settings offer up to two seconds
_STOPPED_S = 1.5  # without a repeat, of a key that has begun to repeat
_RESTART_S = 0.5  # for the portal's new process, or for ours to be ended at a logout
_TAKEN_BACK = "warning: the desktop has taken the hot keys back. Start dictation again."
_log = logging.getLogger("ownvoice")


class Shortcuts:
    """All hot keys of a process: the desktop keeps one set a program, and a session binds once."""

    def __init__(self, triggers: Mapping[str, str]) -> None:
        """`triggers` has XKB's name for each of ours."""
        self._triggers = triggers
        self._lock = threading.Lock()
        self._wanted = set[str]()
        self._bound = set[str]()
        self._repeating = set[str]()
        self._down: dict[str, float] = {}  # with the time of the last press or repeat
        self._presses = Counter[str]()
        self._untold_releases = Counter[str]()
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
        untold = self._untold_releases[name]

        def is_held() -> bool:
            nonlocal seen, untold
            if untold != self._untold_releases[name]:  # it has been up, if only between two looks
                untold = self._untold_releases[name]
                return False
            before = seen
            seen = self._presses[name]
            return self._is_down(name) or seen != before

        return is_held

    def _is_down(self, name: str) -> bool:
        """Mutter tells of no release while a modifier is down, but the key's repeats end."""
        if (told_s := self._down.get(name)) is None:
            return False
        return name not in self._repeating or time.monotonic() < told_s + _STOPPED_S

    def _bind(self, names: set[str], new: str) -> None:
        self._bound = set()
        try:
            self._portal.open_session()
            self._down.clear()
            bound = self._kept(names) or self._asked_for(names)
            self._bound = set(bound)
            if new not in bound:
                raise PortalRefusedError("the desktop has left it out.")
        except PortalRefusedError as error:
            if not self._wanted <= self._bound and new not in self._wanted:
                self._bind(self._wanted, min(self._wanted))  # the others must go on working
            raise OwnvoiceError(
                f"cannot use the key {new}: {error} Try again and accept its dialog, or bind "
                "`ownvoice toggle` to a key in the desktop's settings."
            ) from error
        if bound[new].get("trigger_description") == ("s", ""):
            _log.warning(
                'warning: "Dictation key (%s)" has no key. Set one in the desktop\'s settings.', new
            )

    def _kept(self, names: set[str]) -> dict[str, Any]:
        """KDE gives a session the keys of the last. Asked for them, 6.3 opens its settings."""
        if not is_kde():
            return {}
        listed = self._portal.ask("ListShortcuts", "o", self._portal.session)
        kept = dict(listed.get("shortcuts", ()))
        return kept if kept.keys() == names else {}

    def _asked_for(self, names: set[str]) -> dict[str, Any]:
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
        session = self._portal.session
        results = self._portal.ask("BindShortcuts", "oa(sa{sv})s", session, shortcuts, "")
        return dict(results.get("shortcuts", shortcuts))  # some KDEs list none

    def _bind_again(self) -> None:
        with self._lock:
            try:
                if self._wanted and not self._portal.session:
                    self._bind(self._wanted, min(self._wanted))
            except OwnvoiceError:
                _log.warning(_TAKEN_BACK)

    def _signalled(self, signal: str, name: object = None, *_: object) -> None:
        if signal == "Activated" and isinstance(name, str):
            is_down = self._is_down(name)
            since_s = time.monotonic() - self._down.get(name, 0)
            if not is_down or since_s > _DELAY_S:
                self._untold_releases[name] += is_down
                self._presses[name] += 1
                self._repeating.discard(name)
            elif since_s < _REPEAT_S:
                self._repeating.add(name)
            self._down[name] = time.monotonic()
        elif signal == "Deactivated" and isinstance(name, str):
            self._down.pop(name, None)
        elif signal == "Closed":  # a key that is down would keep the microphone open for good
            self._down.clear()
            _log.warning(_TAKEN_BACK)
        elif signal == "Lost":  # the answers come on this thread, so it cannot ask
            self._down.clear()
            later = threading.Timer(_RESTART_S, self._bind_again)
            later.daemon = True
            later.start()
