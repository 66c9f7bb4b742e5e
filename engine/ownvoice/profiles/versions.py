"""A profile's versions, and what the guard refused."""

import hashlib
import json
import sqlite3
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import safetensors.numpy

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.profiles.database import moving_copy, transaction
from ownvoice.units import Seconds

_KEPT_LATEST = 10
_KEPT_DAYS = 20  # and the last version of each of so many days
_KEPT_REFUSALS = 100


@dataclass(frozen=True)
class Report:
    """What went into a version, counted from the stock model on."""

    heard: int = 0
    transcripts: int = 0
    corrections: int = 0
    speech_s: Seconds = 0
    last_utterance: int = 0
    guard: str = ""  # what the guard measured
    errors: float | None = None  # its share of errors on the held-out utterances, if there were any
    stock_errors: float | None = None  # the stock model's on the same
    best: int | None = None  # an earlier version that did better on them
    starter: bool = True  # it began from the starter, if the model and the recipe had one

    @property
    def utterances(self) -> int:
        """Return the number of utterances of all kinds."""
        return self.heard + self.transcripts + self.corrections


@dataclass(frozen=True)
class Version:
    """A version, without its adapters."""

    number: int
    created: str  # UTC
    parent: int
    report: Report


STOCK = Version(0, "", 0, Report())


class Versions:
    """The table of versions."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def current(self) -> Version:
        """Return the version in use."""
        with transaction(self._path) as db:
            return _current(db)

    def in_use(self) -> tuple[Version, Adapters]:
        """Return the version in use with its adapters, read at once: it may go at any time."""
        with transaction(self._path) as db:
            version = _current(db)
            return version, self._adapters(db, version.number)

    def all(self) -> list[Version]:
        """Return the versions that are kept, oldest first."""
        with transaction(self._path) as db:
            return _versions(db)

    def adapters(self, number: int) -> Adapters:
        """Return a version's adapters; none for the stock model."""
        with transaction(self._path) as db:
            return self._adapters(db, number)

    def _adapters(self, db: sqlite3.Connection, number: int) -> Adapters:
        if number == STOCK.number:
            return {}
        row = db.execute(
            "SELECT adapters, sha256 FROM versions WHERE number = ?", (number,)
        ).fetchone()
        if row is None or hashlib.sha256(row[0]).hexdigest() != row[1]:
            raise OwnvoiceError(
                f"version {number} of {self._path} is damaged. "
                "`ownvoice profile rollback` goes back to the one before."
            )
        return dict(sorted(safetensors.numpy.load(row[0]).items()))

    def forgotten(self) -> int:
        """Return how often `forget` has been called."""
        with transaction(self._path) as db:
            return int(db.execute("SELECT forgotten FROM profile").fetchone()[0])

    def forget(self, utterance: int) -> None:
        """Erase an utterance, and the versions that may know it. Their other speech waits again."""
        if (copy := moving_copy(self._path)).exists():
            with suppress(OwnvoiceError):  # the move has just ended
                Versions(copy).forget(utterance)
        with transaction(self._path, write=True) as db:
            db.execute("DELETE FROM utterances WHERE id = ?", (utterance,))
            db.execute("DELETE FROM lexicon WHERE utterance = ?", (utterance,))
            knowing = "FROM versions WHERE json_extract(report, '$.last_utterance') >= ?"
            db.execute(
                "UPDATE utterances SET learnt = 0, version = NULL "
                f"WHERE version IN (SELECT number {knowing})",
                (utterance,),
            )
            db.execute(
                f"UPDATE lexicon SET version = NULL WHERE version IN (SELECT number {knowing})",
                (utterance,),
            )
            db.execute(f"DELETE {knowing}", (utterance,))
            kept = {STOCK.number, *(n for (n,) in db.execute("SELECT number FROM versions"))}
            parents = dict(db.execute("SELECT number, parent FROM lineage"))
            (number,) = db.execute("SELECT current_version FROM profile").fetchone()
            while number not in kept:
                number = parents[number]
            db.execute(
                "UPDATE profile SET current_version = ?, forgotten = forgotten + 1", (number,)
            )

    def add(
        self, adapters: Adapters, parent: int, report: Report, forgotten: int = 0
    ) -> int | None:
        """Store a version and put it in use.

        Return None if `parent` was rolled back meanwhile, or more has been `forgotten`.
        """
        blob = safetensors.numpy.save(adapters)
        with transaction(self._path, write=True) as db:
            now = db.execute("SELECT current_version, forgotten FROM profile").fetchone()
            if now != (parent, forgotten):
                return None
            number = db.execute(
                "INSERT INTO versions (parent, report, sha256, adapters) VALUES (?, ?, ?, ?)",
                (parent, json.dumps(asdict(report)), hashlib.sha256(blob).hexdigest(), blob),
            ).lastrowid
            db.execute("INSERT INTO lineage VALUES (?, ?)", (number, parent))
            db.execute("UPDATE profile SET current_version = ?", (number,))
            db.execute(
                "DELETE FROM versions WHERE number NOT IN (?, ?) AND number NOT IN "
                "(SELECT number FROM versions ORDER BY number DESC LIMIT ?) AND number NOT IN "
                "(SELECT max(number) FROM versions GROUP BY date(created) ORDER BY 1 DESC LIMIT ?)",
                (parent, report.best or parent, _KEPT_LATEST, _KEPT_DAYS),
            )
            return number

    def roll_back(self, number: int | None = None) -> Version:
        """Put a kept version in use; without a number, the one before the current.

        Utterances and corrections that it does not know are set aside, or rehearsal would teach
        the same again.
        """
        kept = {version.number: version for version in (STOCK, *self.all())}
        if number is None:
            current = self.current()
            if current == STOCK:
                raise OwnvoiceError("this profile is at the stock model: there is nothing to undo.")
            number = max(kept.keys() & self._ancestry(current.parent), default=STOCK.number)
        if number not in kept:
            raise OwnvoiceError(f"there is no version {number}. Kept: {', '.join(map(str, kept))}.")
        known = json.dumps(self._ancestry(number))
        with transaction(self._path, write=True) as db:
            # What no version knows yet stays with the one that is left, and returns with it.
            for table in ("utterances", "lexicon"):
                db.execute(
                    f"UPDATE {table} SET version = (SELECT current_version FROM profile) "
                    "WHERE version IS NULL"
                )
                db.execute(
                    f"UPDATE {table} "
                    "SET set_aside = version NOT IN (SELECT value FROM json_each(?))",
                    (known,),
                )
            db.execute("UPDATE profile SET current_version = ?", (number,))
        return kept[number]

    def refuse(self, reason: str) -> None:
        """Note that the guard refused a candidate."""
        with transaction(self._path, write=True) as db:
            row = db.execute("INSERT INTO refusals (reason) VALUES (?)", (reason,)).lastrowid
            db.execute("DELETE FROM refusals WHERE rowid <= ? - ?", (row, _KEPT_REFUSALS))

    def refusals(self) -> list[tuple[str, str]]:
        """Return the time (UTC) and reason of the latest refusals, oldest first."""
        with transaction(self._path) as db:
            return db.execute("SELECT created, reason FROM refusals ORDER BY rowid").fetchall()

    def _ancestry(self, number: int) -> list[int]:
        """Return a version and those that it was learnt from, kept or not."""
        with transaction(self._path) as db:
            parents = dict(db.execute("SELECT number, parent FROM lineage"))
        line = []
        while number in parents:
            line.append(number)
            number = parents[number]
        return line


def _versions(db: sqlite3.Connection) -> list[Version]:
    rows = db.execute("SELECT number, created, parent, report FROM versions ORDER BY number")
    return [Version(n, when, parent, Report(**json.loads(r))) for n, when, parent, r in rows]


def _current(db: sqlite3.Connection) -> Version:
    (number,) = db.execute("SELECT current_version FROM profile").fetchone()
    return next((version for version in _versions(db) if version.number == number), STOCK)
