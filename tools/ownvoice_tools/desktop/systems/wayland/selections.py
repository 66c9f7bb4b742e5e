"""What pasting needs of the clipboard, and of the primary selection."""

from typing import Protocol

TEXT = "text/plain;charset=utf-8"
TEXT_TYPES = (TEXT, "UTF8_STRING", "text/plain")


class Offer(Protocol):
    """Something that we have put there."""

    def reads(self) -> int:
        """Return how often it has been fetched."""
        ...

    def is_replaced(self) -> bool:
        """Whether something else has been copied since."""
        ...

    def close(self) -> None:
        """Stop following it. It stays on offer."""
        ...


class Selection(Protocol):
    """Its content may come in several types."""

    def types(self) -> list[str]:
        """Return none if it is empty."""
        ...

    def read(self, kind: str) -> bytes | None:
        """Return None if its owner does not hand that type over."""
        ...

    def offer(self, kind: str, data: bytes, *, unlisted: bool = False) -> Offer:
        """What is `unlisted` stays out of the clipboard's history, where that can be asked for."""
        ...

    def clear(self) -> None:
        """Empty it."""
        ...
