"""Which key writes a character in the present layout. Written from the documentation.

macOS ends a process that asks about the layout off its main thread, so this file runs as a
program of its own. It takes the character and a modifier, and prints the key's code, if any.
"""

import ctypes
import sys
from collections.abc import Callable
from ctypes import byref, c_uint16, c_uint32, c_ulong, c_void_p

COMMAND = 1  # Carbon's cmdKey, without its low byte
_SHIFT = 2
_MAIN_KEYS = range(0x33)  # without the number pad
_DISPLAY = 3  # kUCKeyActionDisplay
_NO_DEAD_KEYS = 1
_CARBON = "/System/Library/Frameworks/Carbon.framework/Carbon"

Layout = Callable[[int, int], str]  # what a key writes with these modifiers


def key_in(layout: Layout, character: str, modifier: int) -> int | None:
    """Some layouts move their letters while Command is down, and AZERTY's digits need Shift."""
    for modifiers in (modifier, _SHIFT):
        for key in _MAIN_KEYS:
            if layout(key, modifiers) == character:
                return key
    return None


def _present_layout() -> Layout:
    """For a script such as Cyrillic, that is the Latin layout which was last used."""
    carbon = ctypes.CDLL(_CARBON)
    copy_source = carbon.TISCopyCurrentASCIICapableKeyboardLayoutInputSource
    for function in (copy_source, carbon.TISGetInputSourceProperty, carbon.CFDataGetBytePtr):
        function.restype = c_void_p
    carbon.LMGetKbdType.restype = ctypes.c_uint8
    name = c_void_p.in_dll(carbon, "kTISPropertyUnicodeKeyLayoutData")
    data = carbon.TISGetInputSourceProperty(c_void_p(copy_source()), name)
    table = c_void_p(carbon.CFDataGetBytePtr(c_void_p(data)))

    def written(key: int, modifiers: int) -> str:
        length = c_ulong()
        units = (c_uint16 * 4)()
        stroke = key, _DISPLAY, modifiers, carbon.LMGetKbdType(), _NO_DEAD_KEYS
        results = byref(c_uint32()), c_ulong(len(units)), byref(length), units
        carbon.UCKeyTranslate(table, *stroke, *results)
        return "".join(map(chr, units[: length.value]))

    return written


if __name__ == "__main__":
    code = key_in(_present_layout(), sys.argv[1], int(sys.argv[2]))
    print("" if code is None else code)
