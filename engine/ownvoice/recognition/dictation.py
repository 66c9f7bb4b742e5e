"""The stage between recognition and output. It holds the one history of what can be taken back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ownvoice.models.base import Model
from ownvoice.results import Final
from ownvoice.text.layout import Edit, continuation
from ownvoice.text.spoken import is_only_commands, scratched_by
from ownvoice.utterance import Utterance

_REMEMBERED = 100  # utterances that can be scratched


@dataclass(frozen=True)
class Dictated(Final):
    """A final text as it was heard, and what it does to the written one."""

    edit: Edit = field(default=Edit())
    written: str = ""  # this utterance's part of the text
    start: int = 0  # in samples, as is the next
    scratched_from: int | None = None  # all of the stream from here on is taken back
    is_command: bool = False  # and nothing else, so that there is nothing to learn


class _Entry(NamedTuple):
    start: int
    written: str


class Dictation:
    """Follows the text at one cursor."""

    def __init__(self, *, commands: bool = True, place: Callable[[], object] = str) -> None:
        """`place` gives another value whenever the cursor may be somewhere else."""
        self._commands, self._place = commands, place
        self._written_at: object = None
        self._history: list[_Entry] = []

    def write(self, heard: Utterance, model: Model) -> Dictated:
        """What an utterance adds and takes back."""
        if (place := self._place()) != self._written_at:
            self._written_at, self._history = place, []
        text, erase, since = heard.final.text, 0, None
        if self._commands and (scratch := scratched_by(text)):
            taken = [self._history.pop() for _ in self._history[: scratch.previous]]
            erase = sum(len(each.written) for each in taken)
            since = taken[-1].start if taken else heard.start
            text = scratch.rest
        before = "".join(each.written for each in self._history[-2:])
        written = text and continuation(before, text, model.keeps_capital, commands=self._commands)
        if written:
            self._history = [*self._history[-_REMEMBERED:], _Entry(heard.start, written)]
        return Dictated(
            heard.final.text,
            heard.final.words,
            edit=Edit(erase, written),
            written=written,
            start=heard.start,
            scratched_from=since,
            is_command=self._commands and is_only_commands(text),
        )
