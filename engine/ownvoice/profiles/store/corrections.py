"""A profile's corrections, and the one log by which any of them is undone."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import erase_from_move, kept_before
from ownvoice.profiles.sessions.events import log_event, withdraw_corrections
from ownvoice.profiles.store.database import erasing, transaction
from ownvoice.profiles.store.lineage import ancestry, base_and_interim, knowing, unlearn
from ownvoice.profiles.store.parts import run_of
from ownvoice.profiles.store.runs import opened, sealed
from ownvoice.profiles.store.utterances import StoredUtterance, stored_in
from ownvoice.text.corrections import described

# The user has given it, it was inferred from their edit, or it came with a recording.
Origin = Literal["given", "edit", "recording"]
_UNDOABLE = 20
_REPLACED = ("source", "text", "learnt", "version", "guest", "refused", "doubted", "set_aside")


@dataclass(frozen=True)
class Correction:
    """A stored correction. It holds all that is needed to make it again after an undo."""

    before: StoredUtterance  # with the text that it had until then
    text: str
    origin: Origin

    @property
    def summary(self) -> str:
        """Return what the correction changes, for a person to read."""
        return described(self.before.text or self.before.heard, self.text)

    @property
    def restored(self) -> str:
        """Return what an undo of the correction changes, for a person to read."""
        before = self.before.text or self.before.heard
        return f"it is again {described(self.text, before) if before else 'without a text'}"


class CorrectionLog:
    """The table of the latest corrections, each with what it has replaced."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(
        self, utterance: int, text: str, words: Sequence[str] = (), origin: Origin = "given"
    ) -> Correction:
        """Give an utterance its true text, and the lexicon the rare `words` in it.

        An edit amends the edit before it, and so does the same text again: one undo takes both.
        """
        with transaction(self._path, write=True) as db:
            if not (stored := stored_in(db, utterance)):
                raise OwnvoiceError(f"utterance {utterance} has just been erased. Say it again.")
            since, before = None, _state(db, utterance)
            last = _last(db, utterance)
            if last and (last["text"] == text or last["origin"] == origin == "edit"):
                since, before = last["since"], _unpacked(last["before"])
                db.execute("DELETE FROM corrections WHERE id = ?", (last["id"],))
            if since or origin != "recording":
                run = run_of(db, utterance)
                number = db.execute(
                    "INSERT INTO corrections (utterance, text, origin, before) VALUES (?, ?, ?, ?)",
                    (utterance, sealed(run, text), origin, _packed(run, before)),
                ).lastrowid
                db.execute(
                    "UPDATE corrections SET since = ? WHERE id = ?", (since or number, number)
                )
                db.execute(
                    "DELETE FROM corrections WHERE id NOT IN "
                    "(SELECT id FROM corrections ORDER BY id DESC LIMIT ?)",
                    (_UNDOABLE,),
                )
            now = dict.fromkeys(_REPLACED, 0) | {"source": "correction", "text": text}
            _put(db, utterance, now | {"version": None, "words": words})
        if stored.session:
            log_event(stored.session, "correction", utterance=utterance, text=text)
        return Correction(_as_it_was(stored, before), text, origin)

    def all(self) -> list[Correction]:
        """Return the corrections that can be undone, oldest first."""
        with transaction(self._path) as db:
            db.row_factory = sqlite3.Row
            rows = db.execute("SELECT * FROM corrections ORDER BY id").fetchall()
            return [_correction(db, dict(row)) for row in rows]

    def last_id(self) -> int:
        """Return the ID of the latest correction that was ever logged."""
        with transaction(self._path) as db:
            return last_correction(db)

    def undo(self, utterance: int | None = None) -> Correction:
        """Take back the latest correction, or the latest of one utterance, and return it.

        The versions that have learnt it are dropped, and the rest of their speech is queued again.
        """
        undone, since = erasing(self._path, lambda db: _take_back(db, utterance))
        number = undone.before.id
        erase_from_move(self._path, [number])  # which takes it up again as it is now

        def take_back_inherited(db: sqlite3.Connection) -> None:
            (inherited,) = db.execute("SELECT inherited_correction FROM profile").fetchone()
            if since <= inherited:
                unlearn(db, knowing(db, "correction", since, number))
                db.execute("DELETE FROM lexicon WHERE utterance = ?", (number,))

        for old in kept_before(self._path):
            erasing(old, take_back_inherited)
        if undone.before.session:
            withdraw_corrections(undone.before.session, number, undone.before.text)
        return undone


def last_correction(db: sqlite3.Connection) -> int:
    """Return within a transaction what `CorrectionLog.last_id` does."""
    row = db.execute("SELECT seq FROM main.sqlite_sequence WHERE name = 'corrections'").fetchone()
    return int(row[0]) if row else 0


def _take_back(db: sqlite3.Connection, utterance: int | None) -> tuple[Correction, int]:
    """Undo a correction. Return it, and the ID of the first entry that it has amended."""
    if not (last := _last(db, utterance)):
        raise OwnvoiceError('there is no correction to undo. "Scratch that" erases text.')
    undone = _correction(db, last)
    number = last["utterance"]
    unlearn(db, knowing(db, "correction", last["since"], number))
    db.execute("DELETE FROM corrections WHERE id = ?", (last["id"],))
    _put(db, number, _restored(db, _unpacked(last["before"]), _state(db, number)))
    return undone, last["since"]


def _last(db: sqlite3.Connection, utterance: int | None) -> dict[str, Any] | None:
    rows = db.execute("SELECT * FROM corrections ORDER BY id DESC")
    names = [column[0] for column in rows.description]
    entries = (dict(zip(names, row, strict=True)) for row in rows.fetchall())
    return next((each for each in entries if utterance in (None, each["utterance"])), None)


def _correction(db: sqlite3.Connection, entry: dict[str, Any]) -> Correction:
    stored = stored_in(db, entry["utterance"])
    assert stored  # an entry is deleted with its utterance
    before = _as_it_was(stored, _unpacked(entry["before"]))
    return Correction(before, entry["text"], entry["origin"])


def _packed(run: int, state: dict[str, Any]) -> str:
    texts = {"text": sealed(run, state["text"]), "words": [sealed(run, e) for e in state["words"]]}
    return json.dumps(state | texts, ensure_ascii=False)


def _unpacked(stored: str) -> dict[str, Any]:
    state: dict[str, Any] = json.loads(stored)
    return state | {"text": opened(state["text"]), "words": [*map(opened, state["words"])]}


def _as_it_was(stored: StoredUtterance, state: dict[str, Any]) -> StoredUtterance:
    return replace(stored, source=state["source"], text=state["text"])


def _state(db: sqlite3.Connection, utterance: int) -> dict[str, Any]:
    """Return all of an utterance that a correction replaces."""
    row = db.execute(f"SELECT {', '.join(_REPLACED)} FROM utterances WHERE id = ?", (utterance,))
    words = db.execute("SELECT word FROM lexicon WHERE utterance = ?", (utterance,))
    return dict(zip(_REPLACED, row.fetchone(), strict=True), words=[word for (word,) in words])


def _restored(
    db: sqlite3.Connection, before: dict[str, Any], now: dict[str, Any]
) -> dict[str, Any]:
    """Return an earlier state, as far as the versions and rollbacks since then bear it out."""
    if before["learnt"] and before["version"] in ancestry(db, base_and_interim(db)[0]):
        return before | {"set_aside": 0}
    if now["set_aside"]:
        return before | {"learnt": 0, "version": now["version"], "set_aside": now["set_aside"]}
    return before if before["set_aside"] else before | {"learnt": 0, "version": None}


def _put(db: sqlite3.Connection, utterance: int, state: dict[str, Any]) -> None:
    state = state | {"text": sealed(run_of(db, utterance), state["text"])}
    db.execute(
        f"UPDATE utterances SET {' = ?, '.join(_REPLACED)} = ?, open = 0 WHERE id = ?",
        (*(state[name] for name in _REPLACED), utterance),
    )
    db.execute("DELETE FROM lexicon WHERE utterance = ?", (utterance,))
    db.executemany(
        "INSERT INTO lexicon (word, utterance, version, set_aside) VALUES (?, ?, ?, ?)",
        [(word, utterance, state["version"], state["set_aside"]) for word in state["words"]],
    )
