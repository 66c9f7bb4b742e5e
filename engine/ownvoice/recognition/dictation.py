"""The stage between recognition and output. It holds the one history of what can be taken back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

from ownvoice.models.base import Model
from ownvoice.results import Final
from ownvoice.storage.home import config_path
from ownvoice.text.layout import Edit, Kind, Piece, Written
from ownvoice.text.orders import SLEEP, WAKE, order_in
from ownvoice.text.rules import Rules
from ownvoice.text.spoken import Scratch, is_only_marks, scratched_by, without_fillers
from ownvoice.text.tables import Table, load_table
from ownvoice.utterance import Utterance

_REMEMBERED = 100  # utterances that can be scratched


@dataclass(frozen=True)
class Dictated(Final):
    """A final text as it was heard, and what it does to the written one."""

    edit: Edit = field(default=Edit())
    written: str = ""  # this utterance's part of the text
    trimmed: int = 0  # characters that it takes from the part before, as a spoken comma does
    start: int = 0  # in samples; it takes the place of all that was written from here on
    scratched_from: int | None = None  # all of the stream from here on is taken back
    is_command: bool = False  # and nothing else, so that there is nothing to learn
    seen: object = None  # the place and the touches for which the edit holds


@dataclass(frozen=True)
class Order(Final):
    """Speech that is not to be written. It is not stored either."""

    name: str = ""  # as in `text/orders.py`; empty for what is only overheard


class _Entry(NamedTuple):
    start: int
    before: Written


class Dictation:
    """Follows the text at one cursor."""

    def __init__(
        self,
        rules: Rules | None = None,
        *,
        replacements: Callable[[], Mapping[str, str]] = dict,
        place: Callable[[], object] = str,
        touched: Callable[[], object] = str,
        takes_orders: bool = False,
    ) -> None:
        """`place` gives another value whenever the cursor is in another window, and `touched`
        whenever what was written can no longer be erased, as the user has typed after it.
        """
        self._rules, self._replacements = rules or Rules(), replacements
        self._place, self._touched = place, touched
        self._seen: tuple[object, object] | None = None
        self._table = cache(partial(load_table, own_folder=config_path("languages")))
        self._text = Written()
        self._history: list[_Entry] = []
        self._fixed = 0  # entries of the history that cannot be erased any more
        self._takes_orders = takes_orders
        self._retyped: int | None = None  # the start of an utterance whose text the user has given
        self.asleep = False  # it waits for the order to wake
        self.choosing = False  # it takes nothing but orders, as a window is open

    @property
    def writes(self) -> bool:
        """Whether speech is dictation now."""
        return not (self.asleep or self.choosing)

    def obey(self, heard: Utterance) -> Order | None:
        """None if this is to be written."""
        if not (name := self._order(heard)) and self.writes:
            return None
        if self.asleep and name != WAKE and not self.choosing:
            return Order("")
        self.asleep = {SLEEP: True, WAKE: False}.get(name, self.asleep)
        return Order(heard.final.text if name else "", name=name)

    def alone(self, text: str, model: Model) -> str:
        """How a text would be written in an empty window."""
        if not model.free_text:
            return text
        written, table = Written(), self._table(model.language)
        for piece in self._rules.pieces(text, table, self._replacements(), model):
            written = written.add(piece, model.keeps_capital)
        return written.text

    def can_erase(self, start: int) -> bool:
        """Whether the utterance that starts at this sample is the last before the cursor."""
        self._look()
        return [start] == [each.start for each in self._history[self._fixed :][-1:]]

    def scratch(self) -> Dictated | None:
        """Take the last utterance back, without a word being said."""
        self._look()
        if not self._history:
            return None
        old, start = self._text, self._undo()
        edit = Edit.between(old.text, self._text.text)
        return Dictated("", edit=edit, start=start, scratched_from=start, seen=self._seen)

    def retype(self, start: int, old: str, new: str) -> Dictated | None:
        """Give the last utterance, which is written as `old`, another text, if that can be done."""
        before, found, after = self._text.text.rpartition(old)
        if not (self.can_erase(start) and found) or after.strip():
            return None
        edit = Edit.between(self._text.text, text := before + new + after)
        self._text, self._retyped = replace(self._text, text=text, firm=len(text)), start
        return Dictated(new, edit=edit, written=new, start=start, seen=self._seen)

    def prepare(self, model: Model) -> None:
        """Load now what would hold up the first sentence, and find any fault in the tables."""
        self.favoured(model)
        if score := model.text_scorer():
            score("Ready")

    def favoured(self, model: Model) -> list[str]:
        """The commands that the search should look out for."""
        tables = [*map(self._table, model.spoken.codes)]
        return [each for table in tables for each in table.favoured if self._rules.commands]

    def can_revise(self, start: int) -> bool:
        """Whether the text from this sample of the stream on still stands at the cursor."""
        self._look()
        stands = any(each.start == start for each in self._history[self._fixed :])
        return stands and start != self._retyped

    def is_command(self, heard: Utterance) -> bool:
        """Whether it scratches, has only marks, or is not to be written."""
        if self._order(heard) or not self.writes:
            return True
        text, table = heard.final.text, self._table(heard.language)
        return self._rules.commands and bool(
            self._scratch(text, table) or is_only_marks(text, table)
        )

    def is_filler(self, heard: Utterance) -> bool:
        """Whether it is no more than "um"."""
        rest = without_fillers(heard.final.text, self._table(heard.language))
        return not (self._rules.verbatim or Piece(rest).has_words)

    def write(self, heard: Utterance, model: Model) -> Dictated:
        """What an utterance adds and takes back."""
        self._look()
        model = model.with_language_prior(heard.language or model.language)
        table, text, old, since = (
            self._table(heard.language or model.language),
            heard.final.text,
            self._text,
            None,
        )
        while self._history and self._history[-1].start >= heard.start:
            self._undo()
        if self._rules.commands and model.free_text and (scratch := self._scratch(text, table)):
            taken = [self._undo() for _ in self._history[: scratch.previous]]
            since, text = taken[-1] if taken else heard.start, scratch.rest
        pieces = [Piece(text, opens=True)]  # a grammar says itself how its phrases are written
        if model.free_text:
            pieces = self._rules.pieces(text, table, self._replacements(), model)
        before = self._text
        if any(each.has_words or each.kind is not Kind.PROSE for each in pieces):
            self._remember(heard.start)
            self._text = self._after(heard.continues, pieces, model)
        own = Edit.between(before.text, self._text.text)
        return Dictated(
            heard.final.text,
            heard.final.words,
            edit=Edit.between(old.text, self._text.text),
            written=own.text,
            trimmed=own.erase,
            start=heard.start,
            scratched_from=since,
            seen=self._seen,
            is_command=not any(p.kind is not Kind.MARK and p.has_words for p in pieces),
        )

    def _order(self, heard: Utterance) -> str:
        if not (self._takes_orders and heard.final.text):
            return ""
        table, own = self._table(heard.language), self._replacements()
        return order_in(heard.final.text, table, own, expected=not self.writes)

    def _scratch(self, text: str, table: Table) -> Scratch | None:
        return scratched_by(text if self._rules.verbatim else without_fillers(text, table), table)

    def _after(self, continues: bool | None, pieces: list[Piece], model: Model) -> Written:
        text = self._text
        if continues is not None and not self._rules.spoken_marks_only:
            text = text.continued() if continues else text.ended()
        for piece in pieces:
            text = text.add(piece, model.keeps_capital)
        return text

    def _remember(self, start: int) -> None:
        self._history.append(_Entry(start, self._text))
        if len(self._history) > _REMEMBERED:
            self._history, self._fixed = self._history[1:], max(0, self._fixed - 1)

    def _undo(self) -> int:
        """Take the last utterance back, as far as that can be done, and return its start."""
        entry = self._history.pop()
        if len(self._history) >= self._fixed:
            self._text = entry.before
        self._fixed = min(self._fixed, len(self._history))
        return entry.start

    def _look(self) -> None:
        before, self._seen = self._seen, (self._place(), self._touched())
        if before is None or before[0] != self._seen[0]:
            self._text, self._history, self._fixed = Written(), [], 0
        elif before != self._seen:
            self._text, self._fixed = self._text.fixed_now(), len(self._history)
