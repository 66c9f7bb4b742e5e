"""What each system's accessibility interface has to give. Any call may raise OwnvoiceError."""

from collections.abc import Callable
from typing import Protocol

MayRead = Callable[..., bool]  # whether the program with these names is not to be left alone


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


class Fields(Protocol):
    """The desktop's fields. One thread uses them."""

    def focused(self) -> Field | None:
        """Return None for a password, a terminal, a program left alone, or what is unreadable."""
        ...

    def is_password(self) -> bool:
        """Whether a password field has the focus. Only its role is read."""
        ...
