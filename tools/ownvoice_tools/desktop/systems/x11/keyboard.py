"""Typing on X11."""

from itertools import groupby

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard
from ownvoice_tools.desktop.systems.programs import run

_FOREIGN_MS = 60


class Xdotool(Keyboard):
    """It lifts Caps Lock and other modifiers while it types."""

    name = "X11, through xdotool"

    def __init__(self) -> None:
        from ownvoice_tools.desktop.systems.x11.spare_keys import (
            SpareKeys,
        )  # other systems lack Xlib

        run("xdotool", "getmouselocation")
        self._spare_keys = SpareKeys()

    def window(self) -> str:
        try:
            return run("xdotool", "getwindowfocus", "-f")
        except OwnvoiceError:  # no window has it
            return ""

    def process(self) -> int | None:
        try:
            return int(run("xdotool", "getwindowfocus", "getwindowpid"))
        except (OwnvoiceError, ValueError):  # no window has it, or that one does not tell
            return None

    def _press(self, key: Key, times: int) -> None:
        run("xdotool", "key", "--clearmodifiers", "--repeat", str(times), key)

    def _chord(self, held: list[str], key: str) -> None:
        names = ["super" if each == "cmd" else each for each in held]
        run("xdotool", "key", "--clearmodifiers", "+".join([*names, key]))

    def _type(self, text: str) -> None:
        for is_ascii, characters in groupby(text, str.isascii):
            if is_ascii:
                _type("".join(characters), delay_ms=4)
            else:
                for character in characters:
                    self._type_foreign(character)

    def _type_foreign(self, character: str) -> None:
        """It is slow, as a window needs time to see a key's character before the next takes it."""
        key = str(self._spare_keys.key_for(character) or "")
        if not key and character.isupper():  # `xdotool type` would lower it
            key = f"shift+U{ord(character):04X}"
        if key:
            run("xdotool", "key", "--clearmodifiers", "--delay", str(_FOREIGN_MS), key)
        else:
            _type(character, _FOREIGN_MS)


def _type(text: str, delay_ms: int) -> None:
    run("xdotool", "type", "--clearmodifiers", "--delay", str(delay_ms), "--file", "-", given=text)
