"""The rules that make what was meant of what was heard, in their order."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from ownvoice.text.addresses import with_addresses, with_numbers
from ownvoice.text.layout import Kind, Piece, without_own_marks
from ownvoice.text.marks import Likelihood, with_marks
from ownvoice.text.spoken import with_letters, with_replacements, without_fillers
from ownvoice.text.tables import Table


class Reader(Protocol):
    """What the rules ask of a model."""

    def text_scorer(self) -> Likelihood | None:
        """Judges texts by language alone."""
        ...

    def keeps_capital(self, word: str) -> bool:
        """Whether a word has its capital in the middle of a sentence too."""
        ...


@dataclass(frozen=True)
class Rules:
    """Which of them hold."""

    commands: bool = True  # spoken marks, "spell that" and "scratch that"
    verbatim: bool = False  # fillers stay
    spoken_marks_only: bool = False

    def pieces(
        self, text: str, table: Table, replacements: Mapping[str, str], reader: Reader
    ) -> list[Piece]:
        """A text, ready to be laid out. Each rule sees what the earlier ones left as prose."""
        rules: list[Callable[[str], Iterable[Piece]]] = [
            partial(with_replacements, replacements=replacements),
            partial(with_addresses, table=table),
        ]
        if self.commands:
            rules.append(partial(with_letters, table=table))
            rules.append(partial(with_marks, table=table, likelihood=reader.text_scorer()))
        rules.append(lambda prose: [Piece(with_numbers(prose, table))])
        if self.spoken_marks_only:
            rules.append(lambda prose: [Piece(without_own_marks(prose, reader.keeps_capital))])
        pieces = [Piece(text if self.verbatim else without_fillers(text, table))]
        for rule in rules:
            pieces = [
                new for p in pieces for new in (rule(p.text) if p.kind is Kind.PROSE else [p])
            ]
        return [pieces[0]._replace(opens=True), *pieces[1:]]
