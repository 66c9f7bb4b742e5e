"""The text that stands on the page, as passages that know the utterance which wrote them."""

import sqlite3
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ownvoice.profiles.database import transaction
from ownvoice.text.corrections import without


class Passage(NamedTuple):
    """A run of a draft's characters."""

    text: str
    utterance: int | None = None  # None for what was typed
    doubtful: bool = False


class Drafts:
    """The table of passages. A run that keeps no audio has a draft of its own, which ends too."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self, run: int) -> list[Passage]:
        """Return a draft."""
        with transaction(self._path) as db:
            return _read(db, run)

    def update(self, run: int, change: Callable[[list[Passage]], Sequence[Passage]]) -> None:
        """Replace a draft with a function of it, so that nothing deleted meanwhile comes back."""
        with transaction(self._path, write=True) as db:
            rows = [(run, place, *each) for place, each in enumerate(change(_read(db, run)))]
            db.execute("DELETE FROM passages WHERE run = ?", (run,))
            db.executemany("INSERT INTO passages VALUES (?, ?, ?, ?, ?)", rows)


def erase_passages(db: sqlite3.Connection, number: int) -> None:
    """Take an utterance's words out of the drafts, also where it is a part of a longer one."""
    db.execute("DELETE FROM passages WHERE utterance = ?", (number,))
    part = db.execute("SELECT whole, written, first FROM parts WHERE id = ?", (number,)).fetchone()
    if part is None:
        return
    whole, written, first = part
    query = "SELECT run, place, text FROM passages WHERE utterance = ? ORDER BY place"
    if rows := db.execute(query, (whole,)).fetchall():
        text = "".join(row[2] for row in rows)
        rest = without(text.strip(), written, starts=not first, ends=False)
        db.execute("DELETE FROM passages WHERE utterance = ?", (whole,))
        db.execute(
            "INSERT INTO passages VALUES (?, ?, ?, ?, 0)",
            (*rows[0][:2], text.replace(text.strip(), rest), whole),
        )


def stored_texts(db: sqlite3.Connection) -> list[str]:
    """Return each draft's whole text."""
    return ["".join(each.text for each in _read(db, run)) for run in _runs(db)]


def erase_spans(db: sqlite3.Connection, spans_in: Callable[[str], list[tuple[int, int]]]) -> None:
    """Take out of each draft the spans of characters that a function finds in its whole text."""
    for run, text in zip(_runs(db), stored_texts(db), strict=True):
        gone = {place for span in spans_in(text) for place in range(*span)}
        query = "SELECT rowid, text FROM passages WHERE run = ? ORDER BY place"
        start = 0
        for row, own in db.execute(query, (run,)).fetchall():
            rest = "".join(each for place, each in enumerate(own, start) if place not in gone)
            db.execute("UPDATE passages SET text = ? WHERE rowid = ?", (rest, row))
            start += len(own)


def _runs(db: sqlite3.Connection) -> list[int]:
    return [run for (run,) in db.execute("SELECT DISTINCT run FROM passages ORDER BY run")]


def _read(db: sqlite3.Connection, run: int) -> list[Passage]:
    rows = db.execute(
        "SELECT text, utterance, doubtful FROM passages WHERE run = ? AND text != '' "
        "ORDER BY place",
        (run,),
    )
    return [Passage(text, utterance, bool(doubtful)) for text, utterance, doubtful in rows]
