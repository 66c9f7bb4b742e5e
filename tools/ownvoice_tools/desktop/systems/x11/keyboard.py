"""Typing on X11."""

from itertools import groupby

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard
from ownvoice_tools.desktop.systems.programs import run


class Xdotool(Keyboard):
    """It lifts Caps Lock and other modifiers while it types."""

    name = "X11, through xdotool"

    def __init__(self) -> None:
        run("xdotool", "getmouselocation")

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
        for key, characters in groupby(text, _own_key):
            part = "".join(characters)
            # A character that no key has is put on a spare key, which windows need time to notice.
            flags = ("--clearmodifiers", "--delay", "4" if part.isascii() else "60")
            if key:
                run("xdotool", "key", *flags, *[key] * len(part))
            else:
                run("xdotool", "type", *flags, "--file", "-", given=part)


def _own_key(character: str) -> str:
    """For what `xdotool type` gets wrong: capitals such as "É", which it lowers."""
    return f"shift+U{ord(character):04X}" if character.isupper() and not character.isascii() else ""
