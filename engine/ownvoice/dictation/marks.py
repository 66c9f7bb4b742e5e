"""Spoken punctuation and layout. "The trial period" has the name of a mark, and stays words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ownvoice.dictation.layout import Kind, Piece
from ownvoice.dictation.tables import Table
from ownvoice.models.base import Model, TextScorer
from ownvoice.text.phrases import any_of, squeezed

_PAUSE = ".,!?;:"
_CONTEXT_WORDS = (10, 3)  # before and after the name of a mark
# Nats by which a text must be likelier with the mark than with its name. Names are rare words,
# so the mark is nearly always the likelier.
_LEAD = 8.7
_PAUSE_BONUS = 1.5  # for each side on which the recogniser has set the name off


class _Name(NamedTuple):
    """The name of a mark where it stands."""

    settled: str  # the text up to the last mark
    before: str  # the words since
    name: str
    after: str  # up to the next name


def with_marks(text: str, table: Table, model: Model) -> Iterator[Piece]:
    """Put marks in the place of their names, where those are not meant as words."""
    marks = {squeezed(name): mark for name, mark in table.marks.items()}
    idioms = [each.span() for each in re.finditer(any_of(table.idioms), text)]
    idioms = [(a, b) for a, b in idioms if not re.search(f"[{_PAUSE}]", text[a:b])]
    found = re.finditer(any_of(table.marks, not_after=""), text)  # Whisper writes "well-period"
    names = [each for each in found if squeezed(each[0]) in marks]
    done, settled = 0, ""
    for name, following in zip(names, [*names[1:], None], strict=False):
        before, mark = text[done : name.start()].removesuffix("-"), marks[squeezed(name[0])]
        after = text[name.end() : following.start() if following else None]
        if any(start < name.end() and name.start() < end for start, end in idioms):
            continue
        if _is_command(_Name(settled, before, name[0], after), mark, table, model.text_scorer()):
            # "New paragraph" sounds like a noun, and so the word before it like its owner.
            yield Piece(re.sub("['\u2019]s $", " ", before) if "\n" in mark else before)
            yield Piece(mark, Kind.MARK)
            done, settled = name.end(), settled + before.strip(_PAUSE + " ") + _as_prose(mark)
    yield Piece(text[done:])


def _is_command(found: _Name, mark: str, table: Table, likelihood: TextScorer | None) -> bool:
    left, right = found.before.split(), found.after.lstrip(_PAUSE + " ").split()
    if left and left[-1].lower() in table.articles:
        return False
    pauses = (not left or left[-1][-1] in _PAUSE) + (not right or found.after[0] in _PAUSE)
    if pauses == 2 and not (found.before.strip(_PAUSE + " ") and right):
        return True
    if likelihood is None:
        return pauses >= 1 + (found.name.lower() in table.everyday)
    set_off = pauses - (not left) - (not right)  # any word may start or end an utterance
    return _lead(found, _as_prose(mark), likelihood) + _PAUSE_BONUS * set_off > _LEAD


def _lead(found: _Name, mark: str, likelihood: TextScorer) -> float:
    """Return by how much the text is likelier with the mark than with its name."""
    words = found.before.rstrip(_PAUSE + " ")
    start = " ".join((found.settled + words).split()[-_CONTEXT_WORDS[0] :])
    own = found.before[len(words) :].strip()  # the recogniser's mark before the name
    if not start:  # it follows an earlier utterance, for which this stands
        start, own = "Yes", "."
    after = re.match(rf"[{_PAUSE} ]*(\S+\s*){{0,{_CONTEXT_WORDS[1]}}}", found.after)
    following = after[0].rstrip() if after else ""
    rest = following.lstrip(_PAUSE + " ")
    if mark.strip() in ".?!":
        rest = rest[:1].upper() + rest[1:]
    return likelihood(start + mark + rest) - likelihood(f"{start}{own} {found.name}{following}")


def _as_prose(mark: str) -> str:
    """Return the nearest mark that a recogniser writes by itself."""
    if (own := mark.strip(" ")) in ("?", "!", "."):
        return f"{own} "
    return "-" if own == "-" else ". " if "\n" in mark else ", "
