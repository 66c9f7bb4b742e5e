"""Typing through the virtual-keyboard protocol, which sway, Hyprland and their like offer.

The keyboard brings its own layout, so the user's layout and Caps Lock play no part.
"""

import os
import shutil
import time
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard
from ownvoice_tools.desktop.systems.wayland import evdev
from ownvoice_tools.desktop.systems.wayland.clipboard import paste
from ownvoice_tools.desktop.systems.wayland.compositor import Compositor, request
from ownvoice_tools.desktop.systems.wayland.focus import focused_window

_CREATE = 0  # the manager's request
# The keyboard's requests
_KEYMAP = 0
_KEY = 1
_MODIFIERS = 2

_XKB_TEXT = 1
_SHIFT_MASK = 1
_MASKS = {"shift": _SHIFT_MASK, "ctrl": 4, "alt": 8, "cmd": 64}
# Chromium goes by a key's place too: a full stop on the place of Backspace erases. So the space
# keeps its place, and characters go only where a real keyboard has characters.
_FIXED = {" ": evdev.SPACE}
_SYMBOLS = {
    evdev.INSERT: "Insert",
    **{code: name for name, code in evdev.KEYS.items()},
}
_LAST_ON_A_KEY = 0xFFFF  # Chromium cuts a key's character to 16 bits, which spoils emoji
# A compositor drops a window that falls a few hundred messages behind, however short they are.
_KEYS_AT_ONCE = 16
_KEY_S = 0.002


class VirtualKeyboard(Keyboard):
    """It stays plugged in, as windows miss the first keys of a seat's only keyboard."""

    def __init__(self) -> None:
        lack = "" if shutil.which("wl-copy") else ". Emoji would need the package wl-clipboard"
        self.name = f"Wayland, through a virtual keyboard{lack}"
        self._compositor = compositor = Compositor()
        try:
            manager, _ = compositor.bind("zwp_virtual_keyboard_manager_v1")
            seat, _ = compositor.bind("wl_seat")
            self._id = compositor.new_id()
            compositor.send(request(manager, _CREATE, seat, self._id))
            self._lay_out(set())
        except OwnvoiceError:
            compositor.close()
            raise

    def window(self) -> str:
        return focused_window().name

    def process(self) -> int | None:
        return focused_window().process

    def _chord(self, held: list[str], key: str) -> None:
        if key not in evdev.KEYS and key not in self._keys:
            self._lay_out({key})
        self._tap([evdev.KEYS.get(key) or self._keys[key]], sum({_MASKS[each] for each in held}))

    def _press(self, key: Key, times: int) -> None:
        self._tap([evdev.KEYS[key]] * times)

    def _type(self, text: str) -> None:
        text = "".join(
            e for e in text if e in _FIXED or unicodedata.category(e) not in ("Cc", "Cs")
        )
        if any(ord(each) > _LAST_ON_A_KEY for each in text):
            paste(text, lambda: self._tap([evdev.INSERT], _SHIFT_MASK))
            return
        for part in _fitting_parts(text):
            if not self._keys.keys() >= set(part):
                self._lay_out(set(part) - _FIXED.keys())
            self._tap([self._keys[each] for each in part])

    def _lay_out(self, characters: set[str]) -> None:
        """Every window gets the layout, so its order must not be that of the text."""
        places = dict(zip(sorted(characters), evdev.WRITING, strict=False))
        symbols = _SYMBOLS | {key: f"U{ord(each):04X}" for each, key in places.items()}
        with os.fdopen(os.memfd_create("keymap"), "wb") as file:
            size = file.write(_keymap(symbols).encode() + b"\0")
            file.flush()
            self._compositor.send(request(self._id, _KEYMAP, _XKB_TEXT, size), [file.fileno()])
        self._keys = _FIXED | places

    def _tap(self, keys: Sequence[int], modifiers: int = 0) -> None:
        """A key goes up in the message in which it goes down, so that it can never repeat."""
        for first in range(0, len(keys), _KEYS_AT_ONCE):
            some = keys[first : first + _KEYS_AT_ONCE]
            now_ms = int(time.monotonic() * 1e3) % 2**32
            taps = [request(self._id, _KEY, now_ms, key, down) for key in some for down in (1, 0)]
            before, after = (
                request(self._id, _MODIFIERS, each, 0, 0, 0) for each in (modifiers, 0)
            )
            self._compositor.send(b"".join([before, *taps, after]))
            time.sleep(_KEY_S * len(some))


def _fitting_parts(text: str) -> Iterator[str]:
    """Each has no more different characters than there are keys."""
    start = 0
    seen = set[str]()
    for at, each in enumerate(text):
        if each not in _FIXED and each not in seen:
            if len(seen) == len(evdev.WRITING):
                yield text[start:at]
                start = at
                seen = set()
            seen.add(each)
    yield text[start:]


def _keymap(symbols: Mapping[int, str]) -> str:
    codes = "".join(f"<K{key}> = {key + evdev.XKB_OFFSET};\n" for key in symbols)
    keys = "".join(f"key <K{key}> {{[ {symbol} ]}};\n" for key, symbol in symbols.items())
    return (
        f'xkb_keymap {{\nxkb_keycodes "ownvoice" {{\nminimum = 8;\nmaximum = 255;\n{codes}}};\n'
        'xkb_types "ownvoice" { include "complete" };\n'
        'xkb_compatibility "ownvoice" { include "complete" };\n'
        f'xkb_symbols "ownvoice" {{\n{keys}}};\n}};\n'
    )
