"""What every desktop's keyboard does."""

from abc import ABC, abstractmethod

from ownvoice.errors import OwnvoiceError
from ownvoice.text.layout import Edit


class NotOfferedError(OwnvoiceError):
    """This desktop lacks one way to do something, so another may be tried."""


class Keyboard(ABC):
    """One desktop's way to type."""

    name: str

    def apply(self, edit: Edit) -> None:
        """Erase, or type."""
        if edit.erase:
            self._erase(edit.erase)
        if edit.text:
            self._type(edit.text)

    def window(self) -> str:
        """Something that changes with the focus, where the desktop tells."""
        return ""

    @abstractmethod
    def _erase(self, characters: int) -> None: ...

    @abstractmethod
    def _type(self, text: str) -> None: ...
