"""The texts of the page, with their histories, and what has been erased from them."""

import json
import secrets
import sqlite3
import time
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

FIRST_TEXT = 1  # its number
_MOST_ERASURES = 10_000  # a server that has missed more starts again from what is stored


class StoredText(NamedTuple):
    """A text as `dictation.document.history` describes it. Only its passages hold words."""

    passages: Passages = ()
    steps: tuple[Any, ...] = ()
    head: int = 0


class ListedText(NamedTuple):
    """A text as it reads now."""

    number: int
    text: str
    changed: float  # Unix time; 0 if that is not known
    is_deleted: bool


class Erasures(NamedTuple):
    """What a server must take out of the text in its memory."""

    last: int  # the ID of the latest
    utterances: list[int]
    serials: list[range]
    is_everything: bool


def stamp_of(db: sqlite3.Connection, number: int) -> int | None:
    """Return a number that changes when a text is written, but not when some is erased."""
    (stamp,) = db.execute("SELECT max(stamp) FROM texts WHERE id = ?", (number,)).fetchone()
    return None if stamp is None else int(stamp)


def read_text(db: sqlite3.Connection, number: int = FIRST_TEXT) -> StoredText:
    """Return a text, which may be empty."""
    row = db.execute("SELECT passages, steps, head FROM texts WHERE id = ?", (number,)).fetchone()
    if row is None:
        return StoredText()
    passages = tuple(
        Passage(text, serial, tuple(utterances), *rest)
        for text, serial, utterances, *rest in json.loads(row[0])
    )
    return StoredText(passages, tuple(json.loads(row[1])), row[2])


def all_texts(db: sqlite3.Connection) -> dict[int, StoredText]:
    """Return the texts by their numbers, with the deleted ones."""
    return {n: read_text(db, n) for (n,) in db.execute("SELECT id FROM texts").fetchall()}


def listed_texts(db: sqlite3.Connection) -> list[ListedText]:
    """Return the texts that hold any words, if only in their history."""
    found = []
    for number, changed, deleted in db.execute("SELECT id, changed, deleted FROM texts").fetchall():
        text = read_text(db, number)
        if joined(text.passages).strip():
            words = joined(standing(text.passages, text.head))
            found.append(ListedText(number, words, changed, bool(deleted)))
    return found


def write_text(db: sqlite3.Connection, text: StoredText, number: int = FIRST_TEXT) -> int:
    """Store a text, and return its new stamp."""
    stamp = secrets.randbits(62)
    row = (number, stamp, _as_json(text.passages), _as_json(text.steps), text.head, time.time())
    db.execute(
        "INSERT OR REPLACE INTO texts VALUES "
        "(?1, ?2, ?3, ?4, ?5, ?6, EXISTS (SELECT 1 FROM texts WHERE id = ?1 AND deleted))",
        row,
    )
    return stamp


def mark_deleted(db: sqlite3.Connection, number: int, *, is_deleted: bool) -> None:
    """Put a text among the deleted ones, or bring it back."""
    db.execute("UPDATE texts SET deleted = ? WHERE id = ?", (is_deleted, number))


def erase_text(db: sqlite3.Connection, number: int) -> None:
    """Delete a text for good."""
    db.execute("DELETE FROM texts WHERE id = ?", (number,))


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
    """Return the texts, and the parts of them that an undo or a redo would bring back."""
    wordings = (
        wording
        for text in all_texts(db).values()
        for wording in (standing(text.passages, text.head), *every_wording(text.passages))
    )
    return [each for each in dict.fromkeys(map(joined, wordings)) if each]


def spoken_texts(db: sqlite3.Connection) -> dict[int, str]:
    """Return the words that each utterance has in its text, with the user's changes."""
    found: dict[int, str] = {}
    for text in all_texts(db).values():
        for passage in standing(text.passages, text.head):
            for utterance in passage.utterances:
                found[utterance] = found.get(utterance, "") + passage.text
    return {utterance: words.strip() for utterance, words in found.items() if utterance > 0}


def erase_passages(db: sqlite3.Connection, numbers: Collection[int]) -> None:
    """Erase utterances from all texts and histories, also where they are parts of longer ones."""
    db.executemany("INSERT INTO erasures (utterance) VALUES (?)", [(each,) for each in numbers])
    rows = db.execute("SELECT id, whole, written, first FROM parts")
    parts = [row[1:] for row in rows if row[0] in numbers]
    for number, text in all_texts(db).items():
        in_wholes = []
        for whole, written, first in parts:
            own = tuple(each for each in text.passages if whole in each.utterances)
            in_wholes += _found(every_wording(own), partial(_part_in, written, not first))
        _log(db, in_wholes)
        _erase(db, number, text, [*spoken_in(text.passages, numbers), *in_wholes])
    _log(db, [])  # which drops the oldest, even without any text


def erase_spans(
    db: sqlite3.Connection, spans_in: Callable[[str], Iterable[Span]], *, only_typed: bool = False
) -> None:
    """Erase the characters that a function finds in any text, as it is or as it has ever been."""
    for number, text in all_texts(db).items():
        wordings: Iterable[Passages] = every_wording(text.passages)
        if only_typed:
            runs = (run for each in wordings for run in groupby(each, _is_spoken))
            wordings = {tuple(passages) for is_spoken, passages in runs if not is_spoken}
        serials = _found(wordings, spans_in)
        _log(db, serials)
        _erase(db, number, text, serials)


def erase_everything(db: sqlite3.Connection) -> None:
    """Erase all texts. A running server learns of that from an erasure which it cannot find."""
    db.execute("INSERT INTO erasures DEFAULT VALUES")
    db.execute("DELETE FROM erasures")
    db.execute("DELETE FROM texts")


def mark_replaced(db: sqlite3.Connection, other: str) -> None:
    """Let the servers of an attached profile, which this one replaces, drop what they hold."""
    db.execute(
        "INSERT INTO main.erasures (id) SELECT coalesce(max(seq), 0) + 2 "
        f"FROM {other}.sqlite_sequence WHERE name = 'erasures'"
    )
    db.execute("DELETE FROM main.erasures")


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


def _erase(db: sqlite3.Connection, number: int, text: StoredText, serials: list[range]) -> None:
    if serials:
        passages = without(text.passages, text.head, serials)
        db.execute("UPDATE texts SET passages = ? WHERE id = ?", (_as_json(passages), number))


def _as_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
