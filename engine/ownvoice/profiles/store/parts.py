"""Utterances that have been joined into a longer one. Each can still be corrected or deleted.

A part has no audio of its own, only a place in that of the whole. So no audio is stored twice.
"""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from ownvoice.audio.flac import expanded
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.runs import opened_audio, sealed, sealed_audio
from ownvoice.text.corrections import without
from ownvoice.units import SAMPLE_RATE

_SAMPLE_BYTES = 2


class Part(NamedTuple):
    """An earlier utterance, and its place among the samples of a longer one."""

    id: int
    first: int
    last: int
    heard: str
    written: str


def join(db: sqlite3.Connection, whole: int, parts: Sequence[Part]) -> None:
    """Let an utterance take the place of its parts.

    A part that has been corrected or deleted meanwhile stays so, and is cut out of the whole.
    """
    apart = []
    run = run_of(db, whole)
    for part in parts:
        db.execute(
            "INSERT OR REPLACE INTO parts SELECT ?, ?, ?, ?, ?, ? WHERE ?1 IN "
            "(SELECT id FROM parts UNION SELECT id FROM utterances WHERE id = ?1 AND open)",
            (*part[:3], sealed(run, part.heard), sealed(run, part.written), whole),
        )
    for part in parts:  # only now, as its own parts would go with it
        db.execute("DELETE FROM utterances WHERE id = ? AND open", (part.id,))
        if not db.execute("SELECT 1 FROM parts WHERE id = ?", (part.id,)).fetchone():
            apart.append(part)
    outermost = [p for p in apart if not any(_is_within(p, o) for o in apart if o != p)]
    for part in sorted(outermost, key=lambda each: -each.first):
        _cut(db, whole, part)


def separate(db: sqlite3.Connection, number: int) -> None:
    """Make an utterance stand by itself for good, so that no longer one takes its place."""
    db.execute("UPDATE utterances SET open = 0 WHERE id = ? AND open", (number,))
    row = db.execute(
        "SELECT parts.*, source FROM parts JOIN utterances ON utterances.id = whole "
        "WHERE parts.id = ?",
        (number,),
    ).fetchone()
    if row is None:
        return
    part, whole = Part(*row[:5]), row[5]
    if row[6] == "correction":
        raise OwnvoiceError(
            f"utterance {number} is now a part of utterance {whole}, which has been corrected. "
            "Choose that one."
        )
    pcm = _audio(db, whole)[part.first * _SAMPLE_BYTES : part.last * _SAMPLE_BYTES]
    copied = "source, text, teachers, session, run, language, created, version, set_aside, by_owner"
    db.execute(
        f"INSERT INTO utterances (id, heard, written, seconds, audio, {copied}) "
        f"SELECT ?, ?, ?, ?, ?, {copied} FROM utterances WHERE id = ?",
        (number, *_content(run_of(db, whole), part.heard, part.written, pcm), whole),
    )
    _cut(db, whole, part)


def _is_within(part: Part, other: Part) -> bool:
    return other.first <= part.first and part.last <= other.last and part.id < other.id


def _cut(db: sqlite3.Connection, whole: int, part: Part) -> None:
    """Take a part's audio and words out of the whole."""
    pcm, length = _audio(db, whole), part.last - part.first
    before, after = pcm[: part.first * _SAMPLE_BYTES], pcm[part.last * _SAMPLE_BYTES :]
    if not (rest := before + after):
        db.execute("DELETE FROM utterances WHERE id = ?", (whole,))
        return
    texts = db.execute("SELECT heard, written FROM utterances WHERE id = ?", (whole,)).fetchone()
    heard, written = (
        without(text, words, starts=not before, ends=not after)
        for text, words in zip(texts, (part.heard, part.written), strict=True)
    )
    db.execute(
        "UPDATE utterances SET heard = ?, written = ?, seconds = ?, audio = ?, flac = 0 "
        "WHERE id = ?",
        (*_content(run_of(db, whole), heard, written, rest), whole),
    )
    db.execute(
        "DELETE FROM parts WHERE whole = ? AND last > ? AND first < ?",
        (whole, part.first, part.last),
    )
    db.execute(
        "UPDATE parts SET first = first - ?1, last = last - ?1 WHERE whole = ?2 AND first >= ?3",
        (length, whole, part.last),
    )


def _content(run: int, heard: str, written: str, pcm: bytes) -> tuple[str, str, float, bytes]:
    """Return an utterance's texts, length and audio as they are stored."""
    seconds = len(pcm) / _SAMPLE_BYTES / SAMPLE_RATE
    return sealed(run, heard), sealed(run, written), seconds, sealed_audio(run, pcm)


def _audio(db: sqlite3.Connection, number: int) -> bytes:
    return pcm_of(*stored_audio(db, number))


def run_of(db: sqlite3.Connection, number: int) -> int:
    """Return the run that an utterance ends with, or 0."""
    row = db.execute("SELECT run FROM utterances WHERE id = ?", (number,)).fetchone()
    return int(row[0]) if row else 0


def stored_audio(db: sqlite3.Connection, number: int) -> tuple[bytes, bool, int]:
    """Return an utterance's audio as it is stored, whether that is FLAC, and its run."""
    row = db.execute("SELECT audio, flac, run FROM utterances WHERE id = ?", (number,)).fetchone()
    return row or (b"", False, 0)


def pcm_of(audio: bytes, is_flac: bool, run: int) -> bytes:
    """Return the samples of stored audio."""
    return expanded(audio) if is_flac else opened_audio(run, audio)
