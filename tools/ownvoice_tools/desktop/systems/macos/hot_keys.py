"""Hot keys on macOS, and whether the user presses any key or clicks."""

import threading
from collections import Counter
from collections.abc import Callable
from functools import cache

from ownvoice.audio.permission import macos_remedy
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.macos.keyboard import F_KEYS, FLAGS, load_quartz

_F13_TO_F20 = (0x69, 0x6B, 0x71, 0x6A, 0x40, 0x4F, 0x50, 0x5A)
_SIDES = {  # the key code and the flag of the left key, and those of the right one
    "shift": ((0x38, 0x02), (0x3C, 0x04)),
    "ctrl": ((0x3B, 0x01), (0x3E, 0x2000)),
    "alt": ((0x3A, 0x20), (0x3D, 0x40)),
    "cmd": ((0x37, 0x08), (0x36, 0x10)),
}
_HOT_KEYS = {
    **{code: f"f{number}" for number, code in enumerate((*F_KEYS, *_F13_TO_F20), 1)},
    **{code: f"{name}_r" for name, (_, (code, _)) in _SIDES.items()},
}
# CGEventType
_KEY_DOWN = 10
_KEY_UP = 11
_FLAGS_CHANGED = 12
_CLICKS = (1, 3, 25)
_KEY_CODE = 9  # an event's field
_HIDDEN = f"macOS hides the keys. {macos_remedy('Input Monitoring')}"


def sees_keys() -> bool:
    """Whether we may watch the keyboard, which Accessibility allows too."""
    return bool(
        load_quartz().CGPreflightListenEventAccess() or load_quartz().CGPreflightPostEventAccess()
    )


def require_key(name: str | None) -> None:
    """Raise an error unless this key can be seen; by default, any key."""
    if name and name not in _HOT_KEYS.values():
        raise OwnvoiceError(f"this keyboard has no key {name}. Choose another.")
    if not (sees_keys() or load_quartz().CGRequestListenEventAccess()):
        raise OwnvoiceError(_HIDDEN)


def held(name: str) -> Callable[[], bool]:
    """Whether a key is down, or has been since the function was last called."""
    require_key(name)
    keys = watched_keys()
    seen = keys.presses[name]

    def is_held() -> bool:
        nonlocal seen
        before = seen
        seen = keys.presses[name]
        return name in keys.down or seen != before

    return is_held


class WatchedKeys:
    """Keys and clicks, from an event tap. Only the hot keys have names, and no others are kept.

    It reads key codes and flags alone: macOS ends a process that asks about the layout off the main
    thread, as pynput does.
    """

    def __init__(self) -> None:
        self.down = set[str]()
        self.presses = Counter[str]()
        self.on_press: list[Callable[[str | None], None]] = []
        self.on_click: list[Callable[[], None]] = []
        quartz = load_quartz()
        place = quartz.kCGSessionEventTap, quartz.kCGHeadInsertEventTap
        kinds = sum(1 << each for each in (_KEY_DOWN, _KEY_UP, _FLAGS_CHANGED, *_CLICKS))
        self._tap = quartz.CGEventTapCreate(
            *place, quartz.kCGEventTapOptionListenOnly, kinds, self._seen, None
        )
        if self._tap is None:
            raise OwnvoiceError(_HIDDEN)
        # PyObjC looks names up at their first use, which two threads may not do at once.
        self._field = quartz.CGEventGetIntegerValueField
        self._flags = quartz.CGEventGetFlags
        self._enable = quartz.CGEventTapEnable
        self._run = quartz.CFRunLoopRun
        is_ready = threading.Event()
        threading.Thread(target=self._watch, args=[is_ready], daemon=True).start()
        is_ready.wait()

    def _watch(self, is_ready: threading.Event) -> None:
        quartz = load_quartz()
        try:
            source = quartz.CFMachPortCreateRunLoopSource(None, self._tap, 0)
            loop = quartz.CFRunLoopGetCurrent()
            quartz.CFRunLoopAddSource(loop, source, quartz.kCFRunLoopDefaultMode)
        finally:
            is_ready.set()
        self._run()

    def _seen(self, _proxy: object, kind: int, event: object, _context: object) -> object:
        if kind in _CLICKS:
            for clicked in self.on_click:
                clicked()
        elif kind in (_KEY_DOWN, _KEY_UP, _FLAGS_CHANGED):
            code = self._field(event, _KEY_CODE)
            is_modifier = kind == _FLAGS_CHANGED
            is_down = _is_down(code, self._flags(event)) if is_modifier else kind == _KEY_DOWN
            self._note(_HOT_KEYS.get(code), is_down)
        else:  # macOS has switched the tap off, as we were slow, and a release may be lost
            self.down.clear()
            self._enable(self._tap, True)
        return event

    def _note(self, name: str | None, is_down: bool) -> None:
        if not is_down:
            self.down -= {name}
            return
        if name:
            self.presses[name] += name not in self.down
            self.down.add(name)
        for pressed in self.on_press:
            pressed(name)


def _is_down(code: int, flags: int) -> bool:
    """The two keys of a pair share one flag, and most keyboards set another for each side."""
    for name, (left, right) in _SIDES.items():
        for (key, own), (_, other) in ((left, right), (right, left)):
            if code == key:
                return bool(flags & own or (flags & FLAGS[name] and not flags & other))
    return False  # Caps Lock and Fn, which move no cursor


@cache
def watched_keys() -> WatchedKeys:
    """One for the whole process."""
    return WatchedKeys()
