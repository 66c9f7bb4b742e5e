"""The text that stands on the page, with its history, and what has been erased from it."""

import json
import secrets
import sqlite3
from collections.abc import Callable, Collection, Iterable
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from ownvoice.text.corrections import without as without_words
from ownvoice.text.passages import (
    Passage,
    Passages,
    Span,
    every_wording,
    joined,
    spoken_in,
    standing,
    within,
    without,
)

_MOST_ERASURES = 10_000  # a server that has missed more starts again from what is stored


class StoredText(NamedTuple):
    """A text as `dictation.document.history` describes it. Only its passages hold words."""

    passages: Passages = ()
    steps: tuple[Any, ...] = ()
    head: int = 0


class Erasures(NamedTuple):
    """What a server must take out of the text in its memory."""

    last: int  # the ID of the latest
    utterances: list[int]
    serials: list[range]
    is_everything: bool


def stamp_of(db: sqlite3.Connection) -> int | None:
    """Return a number that changes when the text is written, but not when some is erased."""
    return db.execute("SELECT max(stamp) FROM texts").fetchone()[0]  # type: ignore[no-any-return]


def read_text(db: sqlite3.Connection) -> StoredText:
    """Return the text, which may be empty."""
    row = db.execute("SELECT passages, steps, head FROM texts").fetchone()
    if row is None:
        return StoredText()
    passages = tuple(
        Passage(text, serial, tuple(utterances), *rest)
        for text, serial, utterances, *rest in json.loads(row[0])
    )
    return StoredText(passages, tuple(json.loads(row[1])), row[2])


def write_text(db: sqlite3.Connection, text: StoredText) -> int:
    """Store the text, and return its new stamp."""
    stamp = secrets.randbits(62)
    row = (stamp, _as_json(text.passages), _as_json(text.steps), text.head)
    db.execute("INSERT OR REPLACE INTO texts VALUES (1, ?, ?, ?, ?)", row)
    return stamp


def erasures_after(db: sqlite3.Connection, seen: int) -> Erasures:
    """Return what has been erased since the erasure with this ID."""
    query = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'erasures'"
    (last,) = db.execute(query).fetchone()
    query = "SELECT utterance, first, last FROM erasures WHERE id > ?"
    rows = db.execute(query, (seen,)).fetchall()
    utterances = [utterance for utterance, _, _ in rows if utterance]
    serials = [range(first, stop) for _, first, stop in rows if first]
    return Erasures(last, utterances, serials, is_everything=len(rows) != last - seen)


def stored_texts(db: sqlite3.Connection) -> list[str]:
    """Return the text, and the parts of it that an undo or a redo would bring back."""
    text = read_text(db)
    wordings = (standing(text.passages, text.head), *every_wording(text.passages))
    return [each for each in dict.fromkeys(map(joined, wordings)) if each]


def spoken_texts(db: sqlite3.Connection) -> dict[int, str]:
    """Return the words that each utterance has in the text, with the user's changes."""
    text = read_text(db)
    found: dict[int, str] = {}
    for passage in standing(text.passages, text.head):
        for utterance in passage.utterances:
            found[utterance] = found.get(utterance, "") + passage.text
    return {utterance: words.strip() for utterance, words in found.items() if utterance > 0}


def erase_passages(db: sqlite3.Connection, numbers: Collection[int]) -> None:
    """Erase utterances from the text and its history, also where they are parts of longer ones."""
    text = read_text(db)
    db.executemany("INSERT INTO erasures (utterance) VALUES (?)", [(each,) for each in numbers])
    in_wholes = []
    for number, whole, written, first in db.execute("SELECT id, whole, written, first FROM parts"):
        if number in numbers:
            own = tuple(each for each in text.passages if whole in each.utterances)
            in_wholes += _found(every_wording(own), partial(_part_in, written, not first))
    _log(db, in_wholes)
    _erase(db, text, [*spoken_in(text.passages, numbers), *in_wholes])


def erase_spans(
    db: sqlite3.Connection, spans_in: Callable[[str], Iterable[Span]], *, only_typed: bool = False
) -> None:
    """Erase the characters that a function finds in the text, as it is or as it has ever been."""
    text = read_text(db)
    wordings: Iterable[Passages] = every_wording(text.passages)
    if only_typed:
        runs = (run for each in wordings for run in groupby(each, _is_spoken))
        wordings = {tuple(passages) for is_spoken, passages in runs if not is_spoken}
    serials = _found(wordings, spans_in)
    _log(db, serials)
    _erase(db, text, serials)


def erase_everything(db: sqlite3.Connection) -> None:
    """Erase the text. A running server learns of that from an erasure which it cannot find."""
    db.execute("INSERT INTO erasures DEFAULT VALUES")
    db.execute("DELETE FROM erasures")
    db.execute("DELETE FROM texts")


def _is_spoken(passage: Passage) -> bool:
    return any(utterance > 0 for utterance in passage.utterances)


def _found(wordings: Iterable[Passages], spans_in: Callable[[str], Iterable[Span]]) -> list[range]:
    found = {
        passage.serials
        for wording in wordings
        for start, end in spans_in(joined(wording))
        for passage in within(wording, start, end)
    }
    return list(found)


def _part_in(part: str, starts: bool, text: str) -> list[Span]:
    whole = text.strip()
    rest = without_words(whole, part, starts=starts, ends=False)
    kept = Postfix.similarity(whole, rest)
    start = Prefix.similarity(whole, rest[: len(rest) - kept])
    return [(text.index(whole) + start, text.index(whole) + len(whole) - kept)]


def _log(db: sqlite3.Connection, serials: list[range]) -> None:
    rows = [(each.start, each.stop) for each in serials]
    db.executemany("INSERT INTO erasures (first, last) VALUES (?, ?)", rows)
    db.execute(
        "DELETE FROM erasures WHERE id <= (SELECT max(id) FROM erasures) - ?", (_MOST_ERASURES,)
    )


def _erase(db: sqlite3.Connection, text: StoredText, serials: list[range]) -> None:
    if serials:
        passages = without(text.passages, text.head, serials)
        db.execute("UPDATE texts SET passages = ?", (_as_json(passages),))


def _as_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
