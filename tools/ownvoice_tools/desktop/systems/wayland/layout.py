"""Which key writes which character, in the layout that the user has on Wayland."""

import ctypes
import os
import struct
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.wayland import evdev
from ownvoice_tools.desktop.systems.wayland.compositor import Compositor, request

_CAPABILITIES = 0  # the seat's event
_GET_KEYBOARD = 1  # its request
_HAS_KEYBOARD = 2  # its flag
_KEYMAP = 0  # the keyboard's event
_XKB_TEXT = 1
_SHIFT_MASK = 1
_LEDS = Path("/sys/class/leds")


class Stroke(NamedTuple):
    """A key, by Linux's number."""

    key: int
    shifted: bool = False


def sure_strokes() -> dict[str, Stroke]:
    """The characters that keys are sure to write now. None are, with Caps Lock on."""
    try:
        if any(int(each.read_text()) for each in _LEDS.glob("*::capslock/brightness")):
            return {}
        keymap = _keymap()
        return strokes_in(keymap) if keymap else {}
    except OSError:  # such as a missing libxkbcommon
        return {}


def keys_of(held: list[str], key: str) -> list[int]:
    """Return the keys of a chord, in the order in which they go down."""
    stroke = Stroke(evdev.KEYS[key]) if key in evdev.KEYS else sure_strokes().get(key)
    if stroke is None:
        raise OwnvoiceError(f'no key is sure to be "{key}" in your layout. Check Caps Lock.')
    modifiers = [evdev.MODIFIERS[each] for each in (*held, *["shift"] * stroke.shifted)]
    return [*dict.fromkeys(modifiers), stroke.key]


def strokes_in(keymap: bytes) -> dict[str, Stroke]:
    """Only the focused window is told which of its layouts is on, so they must all agree."""
    xkb = ctypes.CDLL("libxkbcommon.so.0")
    with ExitStack() as stack:

        def new(kind: str, maker: Any, *arguments: object) -> ctypes.c_void_p:
            maker.restype = ctypes.c_void_p
            if not (made := ctypes.c_void_p(maker(*arguments))):
                raise OSError(f"libxkbcommon cannot make a {kind}")
            stack.callback(xkb[f"xkb_{kind}_unref"], made)
            return made

        context = new("context", xkb.xkb_context_new, 0)
        compiled = new("keymap", xkb.xkb_keymap_new_from_string, context, keymap, _XKB_TEXT, 0)
        state = new("state", xkb.xkb_state_new, compiled)

        def written(stroke: Stroke, layout: int) -> int:
            xkb.xkb_state_update_mask(state, _SHIFT_MASK * stroke.shifted, 0, 0, 0, 0, layout)
            return int(xkb.xkb_state_key_get_utf32(state, stroke.key + evdev.XKB_OFFSET))

        found = {}
        layouts = range(xkb.xkb_keymap_num_layouts(compiled))
        for shifted in (True, False):
            for key in (*evdev.WRITING, evdev.SPACE):
                points = {written(Stroke(key, shifted), layout) for layout in layouts}
                if len(points) == 1 and 0 not in points:  # a dead key writes nothing
                    found[chr(points.pop())] = Stroke(key, shifted)
    return found


def _keymap() -> bytes:
    with Compositor() as compositor:
        seat, events = compositor.bind("wl_seat")
        flags = [each.body for each in events if each[:2] == (seat, _CAPABILITIES)]
        if not flags or not struct.unpack("=I", flags[-1])[0] & _HAS_KEYBOARD:
            return b""
        keyboard = compositor.new_id()
        for event in compositor.send(request(seat, _GET_KEYBOARD, keyboard)):
            if event[:2] == (keyboard, _KEYMAP):
                form, size = struct.unpack("=II", event.body)
                return os.pread(compositor.files[0], size, 0) if form == _XKB_TEXT else b""
    return b""
