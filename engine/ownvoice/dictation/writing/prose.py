"""The rules of writing, bound to a language, a person and a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.layout import Piece, Written
from ownvoice.dictation.writing.rules import Rules
from ownvoice.models.base import Model


@dataclass(frozen=True)
class Prose:
    """All that is needed to turn a recognised text into a written one."""

    rules: Rules
    table: Table
    replacements: Mapping[str, str]
    model: Model

    def pieces(self, text: str) -> list[Piece]:
        """Divide a recognised text for layout."""
        return self.rules.pieces(text, self.table, self.replacements, self.model)

    def extended(
        self, text: Written, pieces: Sequence[Piece], continues: bool | None = None
    ) -> Written:
        """Add pieces to a text, whose last sentence the first of them `continues` or not."""
        if continues is not None and not self.rules.spoken_marks_only:
            text = text.continued() if continues else text.ended()
        for piece in pieces:
            text = text.add(piece, self.model.keeps_capital)
        return text
