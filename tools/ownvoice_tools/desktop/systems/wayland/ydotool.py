"""Typing through ydotool, for a Wayland desktop that offers nothing better."""

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard, NotOfferedError
from ownvoice_tools.desktop.systems.programs import attempt, run
from ownvoice_tools.desktop.systems.wayland import evdev
from ownvoice_tools.desktop.systems.wayland.clipboard import paste, selections
from ownvoice_tools.desktop.systems.wayland.layout import keys_of

_REMEDY = "Start ydotoold, with the right to write to /dev/uinput."
_NAMES = {evdev.SHIFT: "shift", evdev.INSERT: "insert"}
_NAMES |= {code: name.lower() for name, code in evdev.KEYS.items()}


class Ydotool(Keyboard):
    """It knows no layout, so it only pastes."""

    name = "Wayland, through the clipboard and ydotool"

    def __init__(self) -> None:
        try:
            # 0.1 takes names, and types the first digit of each number. It tells no version, but
            # it alone lists the command "recorder".
            usage = attempt("ydotool", "help")
            self._by_name = b"recorder" in usage.stdout + usage.stderr
            selections()  # so that a missing program is named now
            self._send([evdev.SHIFT])
        except OwnvoiceError as error:
            raise NotOfferedError(str(error)) from error

    def _press(self, key: Key, times: int) -> None:
        self._send(*[[evdev.KEYS[key]]] * times)

    def _chord(self, held: list[str], key: str) -> None:
        if self._by_name:
            raise OwnvoiceError("this ydotool is too old to press keys by voice. Install 1.0.")
        self._send(keys_of(held, key))

    def _write(self, text: str) -> None:
        self._type(text)  # a pasted new line sends nothing

    def _type(self, text: str) -> None:
        paste(text, lambda: self._send([evdev.SHIFT, evdev.INSERT]))

    def _send(self, *chords: list[int]) -> None:
        keys: list[str] = []
        for chord in chords:
            if self._by_name:
                keys.append("+".join(_NAMES[each] for each in chord))
            else:
                keys += [*(f"{each}:1" for each in chord), *(f"{each}:0" for each in chord[::-1])]
        run("ydotool", "key", *keys, remedy=_REMEDY)
