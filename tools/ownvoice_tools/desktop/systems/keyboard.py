"""What every desktop's keyboard does."""

from abc import ABC, abstractmethod
from typing import Literal

from ownvoice.dictation.commands.keys import checked_chord
from ownvoice.dictation.document import Edit
from ownvoice.errors import OwnvoiceError

Key = Literal["BackSpace", "Left", "Right"]  # by X11's names


class NotOfferedError(OwnvoiceError):
    """This desktop lacks one way to do something, so another may be tried."""


class Keyboard(ABC):
    """One desktop's way to type."""

    name: str

    def apply(self, edit: Edit) -> None:
        """Carry out an edit with the arrows, Backspace and the keys that write."""
        self._move(edit.move_before)
        if edit.erase:
            self._press("BackSpace", edit.erase)
        if edit.text:
            self._write(edit.text)
        self._move(edit.move_after)

    def press(self, chord: str) -> None:
        """Press a key with its modifiers, written as in `ownvoice.dictation.commands.keys`."""
        *held, key = checked_chord(chord).split("+")
        self._chord(held, key)

    def window(self) -> str:
        """Return something that changes with the focus, where the desktop tells."""
        return ""

    def process(self) -> int | None:
        """Return the ID of the process whose window has the focus, where the desktop tells."""
        return None

    def _write(self, text: str) -> None:
        """Return would send a chat's message, so a new line is Shift+Return."""
        for number, line in enumerate(text.split("\n")):
            if number:
                self._chord(["shift"], "Return")
            if line:
                self._type(line)

    def _move(self, characters: int) -> None:
        if characters:
            self._press("Left" if characters < 0 else "Right", abs(characters))

    def _chord(self, held: list[str], key: str) -> None:
        raise OwnvoiceError("this desktop's keyboard cannot press that key.")

    @abstractmethod
    def _press(self, key: Key, times: int) -> None: ...

    @abstractmethod
    def _type(self, text: str) -> None: ...
