"""The rules that make what was meant of what was heard, in their order."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from ownvoice.dictation.commands.table import COMMANDS
from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.addresses import with_addresses
from ownvoice.dictation.writing.formatting import with_capitals, with_items, with_quotes
from ownvoice.dictation.writing.layout import Kind, Piece, without_own_marks
from ownvoice.dictation.writing.numbers import with_numbers
from ownvoice.dictation.writing.repairs import with_repairs
from ownvoice.dictation.writing.spoken import with_replacements, without_fillers
from ownvoice.dictation.writing.stammers import without_stammers
from ownvoice.models.base import Model

Rule = Callable[[str], Iterable[Piece]]


@dataclass(frozen=True)
class Rules:
    """The user's choice of rules."""

    commands: bool = True  # those that change the text
    verbatim: bool = False  # fillers, stammers and self-corrections stay
    spoken_marks_only: bool = False

    def pieces(
        self, text: str, table: Table, replacements: Mapping[str, str], model: Model
    ) -> list[Piece]:
        """Divide a text for layout. Each rule sees what the earlier ones left as prose."""
        if not model.free_text:  # a grammar says itself how its phrases are written
            return [Piece(text, opens=True)]
        formatting: list[Rule] = [
            lambda prose: [Piece(with_capitals(prose, table, model))],
            partial(with_quotes, table=table),
            partial(with_items, table=table),
        ]
        rules: list[Rule] = [
            partial(with_replacements, replacements=replacements, table=table),
            partial(with_addresses, table=table),
            *(formatting if self.commands else []),
            *self._commands(table, model, is_first=False),
            lambda prose: [Piece(with_numbers(prose, table))],
        ]
        if self.spoken_marks_only:
            rules.append(lambda prose: [Piece(without_own_marks(prose, model.keeps_capital))])
        *scratched, rest = self.first_pieces(text, table, model)
        if not self.verbatim:
            fluent = without_stammers(rest.text, table)
            rest = Piece(with_repairs(fluent, table, model) if self.commands else fluent)
        first, *others = _applied(rules, rest)
        return [*scratched, first._replace(opens=True), *others]

    def first_pieces(self, text: str, table: Table, model: Model) -> list[Piece]:
        """Apply only the commands that come first. The last piece is the prose after them."""
        prose = Piece(text if self.verbatim else without_fillers(text, table))
        return _applied(self._commands(table, model, is_first=True), prose)

    def _commands(self, table: Table, model: Model, *, is_first: bool) -> list[Rule]:
        wanted = (e.find for e in COMMANDS.values() if self.commands and e.is_first == is_first)
        return [partial(find, table=table, model=model) for find in wanted if find]


def _applied(rules: Iterable[Rule], prose: Piece) -> list[Piece]:
    pieces = [prose]
    for rule in rules:
        pieces = [new for p in pieces for new in (rule(p.text) if p.kind is Kind.PROSE else [p])]
    return pieces
