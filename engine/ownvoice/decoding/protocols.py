"""What the search needs of a model: a decoder and a tokenizer."""

from typing import Protocol


class Tokenizer(Protocol):
    """A model's tokens in one language, numbered from the most frequent on."""

    def encode(self, text: str) -> list[int]:
        """Return the tokens of a text as the model writes it."""
        ...
