"""What each system's accessibility interface has to give. Any call may raise OwnvoiceError."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from ownvoice.dictation.document import View
from ownvoice.dictation.roles import Role
from ownvoice.errors import OwnvoiceError

MOST_SEEN = 200_000  # characters; a longer text counts as one that cannot be read
MayRead = Callable[..., bool]  # whether the program with these names is not to be left alone


class Widget(NamedTuple):
    """What is known of the thing that has the focus. None of it is a field's text."""

    role: Role
    label: str = ""  # of a field for text, such as "Subject"
    programs: tuple[str, ...] = ()  # the names of its program


def has_name(parts: Iterable[str], names: Iterable[str]) -> bool:
    """Whether one of a program's names has one of these parts in it."""
    whole = "\n".join(names).casefold()
    return any(each.strip().casefold() in whole for each in parts if each.strip())


class Field(Protocol):
    """An editable text. Two objects for the same one are equal. Places count characters."""

    def has_focus(self) -> bool:
        """Whether keys go to it."""
        ...

    def extent(self) -> tuple[int, int]:
        """Return its length, and the place of its caret."""
        ...

    def text(self, start: int, end: int) -> str:
        """Return a part of it. This raises an error if it has become a password field."""
        ...

    def view(self) -> View:
        """Return all of its text, with the selection as far as the system tells that."""
        length, caret = self.extent()
        if not 0 <= caret <= length <= MOST_SEEN:
            raise OwnvoiceError("this field is too long to be read, or has no caret.")
        return View(self.text(0, length) if length else "", caret, caret)

    def select(self, start: int, end: int) -> bool:
        """Select a range of `view`, while none is, or put the caret there. False if it cannot."""
        return False


class Fields(Protocol):
    """The desktop's fields. One thread uses them."""

    def focused(self) -> Field | None:
        """Return None for a password, a terminal, a program left alone, or what is unreadable."""
        ...

    def widget(self) -> Widget:
        """Return what has the focus, in any program, without reading its text."""
        ...

    def programs(self) -> list[str]:
        """Return the names of the programs that show their fields, where not all do."""
        return []
