"""Keys for the characters that the keyboard's layout lacks.

xdotool puts such a character on a spare key, and takes it off again at once. A busy window looks
the key up too late, and loses the character. So here it stays for as long as the key can be spared.
"""

import ctypes
from collections.abc import Sequence
from contextlib import closing
from functools import cache

from Xlib import display, error

from ownvoice.errors import OwnvoiceError

_FIRST_CODE = 10  # xdotool takes a lower number for a digit
_UNICODE = 0x01000000  # plus a code point, is the symbol of a character beyond Latin-1
_LATIN_1 = 0xFF


class SpareKeys:
    """The layout itself shows which keys are ours, so those of an earlier run are used again."""

    def __init__(self) -> None:
        self._used: dict[int, None] = {}  # the latest last

    def key_for(self, character: str) -> int | None:
        """Return the number of a spare key that now types a character, if it needs and gets one."""
        try:
            with closing(display.Display()) as screen:
                count = screen.display.info.max_keycode + 1 - _FIRST_CODE
                layout = screen.get_keyboard_mapping(_FIRST_CODE, count)
                keys = {code: _characters(row) for code, row in enumerate(layout, _FIRST_CODE)}
                spare = [code for code, row in enumerate(layout, _FIRST_CODE) if _is_spare(row)]
                holders = [code for code in keys if character in keys[code]]
                if not spare or set(holders) - set(spare):
                    return None
                code = holders[0] if holders else self._least_missed(spare, keys)
                if not holders:
                    symbol = ord(character) + _UNICODE * (ord(character) > _LATIN_1)
                    screen.change_keyboard_mapping(code, [(symbol, symbol)])
                    screen.sync()
        except (error.DisplayError, error.ConnectionClosedError) as problem:
            raise OwnvoiceError(
                f"cannot reach the desktop ({problem}). Check DISPLAY."
            ) from problem
        self._used.pop(code, None)
        self._used[code] = None
        return code

    def _least_missed(self, spare: Sequence[int], keys: dict[int, set[str]]) -> int:
        ages = {code: age for age, code in enumerate(self._used)}
        return min(spare, key=lambda code: (bool(keys[code]), ages.get(code, -1)))


def _is_spare(symbols: Sequence[int]) -> bool:
    """Whether a key is empty, or has one foreign character with Shift and without, as ours do."""
    is_ours = symbols[0] == symbols[1] and len(set(symbols) - {0}) == 1
    return not any(symbols) or (is_ours and not _character(symbols[0]).isascii())


def _characters(symbols: Sequence[int]) -> set[str]:
    return {_character(each) for each in symbols if each}


@cache
def _character(symbol: int) -> str:
    """The library comes with xdotool. A symbol that writes nothing gives the null character."""
    return chr(ctypes.CDLL("libxkbcommon.so.0").xkb_keysym_to_utf32(symbol))
