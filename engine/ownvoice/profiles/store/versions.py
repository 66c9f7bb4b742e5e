"""A profile's versions, and what the guard refused."""

import hashlib
import json
import sqlite3
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

import safetensors.numpy

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.profiles.deleting.erasing import erase
from ownvoice.profiles.store.corrections import last_correction
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.lineage import ancestry, base_and_interim, end_interim, unlearn
from ownvoice.units import Seconds

_KEPT_LATEST = 10
_KEPT_DAYS = 20  # and the last version of each of so many days
_KEPT_REFUSALS = 100


class Writer(StrEnum):
    """Which of a profile's two models writes its text."""

    FIRST = "first"
    SECOND = "second"
    BOTH = "both"


@dataclass(frozen=True)
class Partnership:
    """What a second model has learnt, and how it compared on held-out sentences then."""

    name: str
    utterances: int  # the report's own count at that time
    last_utterance: int
    writer: Writer
    sentences: int
    words: int
    wrong_words: tuple[int, ...]  # of each `Writer`

    def __post_init__(self) -> None:
        object.__setattr__(self, "writer", Writer(self.writer))
        object.__setattr__(self, "wrong_words", tuple(self.wrong_words))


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
    starter: bool = True  # it began from the starter
    muted: tuple[int, ...] = ()  # the taught words that did harm, by `vocabulary.word_key`
    uses_texts: bool = True  # the language model of what was said did no harm
    # Held-out sentences with a true text, their words, and how many of those each model got wrong
    sentences: int = 0
    words: int = 0
    wrong_words: int = 0
    stock_wrong_words: int = 0
    mended: tuple[int, ...] = ()  # the IDs of those that only this version got right
    is_badly_heard: bool = False  # the stock model fails this voice
    owed: int = 0  # utterances whose passes were skipped while the learner was behind
    partner: Partnership | None = None

    def __post_init__(self) -> None:
        for name in ("muted", "mended"):  # JSON gives lists
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if isinstance(self.partner, dict):
            object.__setattr__(self, "partner", Partnership(**self.partner))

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
            return self._version(db, _in_use(db))

    def in_use(self) -> tuple[Version, Adapters]:
        """Return the version in use with its adapters, read at once: it may go at any time."""
        with transaction(self._path) as db:
            number = _in_use(db)
            return self._version(db, number), self._adapters(db, number)

    def base(self) -> tuple[Version, Adapters]:
        """Return what learning builds on: the version in use, unless that is an interim one."""
        with transaction(self._path) as db:
            number = base_and_interim(db)[0]
            return self._version(db, number), self._adapters(db, number)

    def interim(self) -> int:
        """Return the version that knows deleted speech and is in use until it is replaced, or 0."""
        with transaction(self._path) as db:
            return base_and_interim(db)[1]

    def drop_interim(self) -> None:
        """Drop the interim version now."""
        with transaction(self._path, write=True) as db:
            end_interim(db)

    def drop_damaged(self) -> list[int]:
        """Drop the versions whose adapters are damaged or missing, and return their numbers."""
        with transaction(self._path, write=True) as db:
            rows = db.execute("SELECT number, adapters, sha256 FROM versions")
            whole = {number: hashlib.sha256(blob).hexdigest() == sha for number, blob, sha in rows}
            numbers = {*whole, *base_and_interim(db)} - {STOCK.number}
            if damaged := sorted(each for each in numbers if not whole.get(each)):
                unlearn(db, damaged)
            return damaged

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
            raise self._damaged(number)
        return dict(sorted(safetensors.numpy.load(row[0]).items()))

    def _version(self, db: sqlite3.Connection, number: int) -> Version:
        for version in (STOCK, *_versions(db)):
            if version.number == number:
                return version
        raise self._damaged(number)

    def _damaged(self, number: int) -> OwnvoiceError:
        return OwnvoiceError(
            f"version {number} of {self._path} is damaged. "
            "`ownvoice profile rollback` goes back to the one before."
        )

    def forgotten(self) -> int:
        """Return how often something has been deleted or undone."""
        with transaction(self._path) as db:
            return int(db.execute("SELECT forgotten FROM profile").fetchone()[0])

    def forget(self, utterance: int) -> None:
        """Erase an utterance, and the versions that may know it. Their other speech waits again."""
        erase(self._path, [utterance])

    def add(
        self,
        adapters: Adapters,
        parent: int,
        report: Report,
        forgotten: int = 0,
        correction: int | None = None,
    ) -> int | None:
        """Store a version that knows the corrections up to an ID, by default all, and build on it.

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
            known = last_correction(db) if correction is None else correction
            db.execute(
                "INSERT INTO lineage VALUES (?, ?, ?, ?)",
                (number, parent, report.last_utterance, known),
            )
            db.execute("UPDATE profile SET current_version = ?", (number,))
            # The last clauses keep what a rollback has left, and what each undo would go back to.
            db.execute(
                "DELETE FROM versions WHERE number NOT IN (?, ?, ?) AND number NOT IN "
                "(SELECT number FROM versions ORDER BY number DESC LIMIT ?) AND number NOT IN "
                "(SELECT max(number) FROM versions GROUP BY date(created) ORDER BY 1 DESC LIMIT ?) "
                "AND number NOT IN (SELECT version FROM utterances WHERE set_aside "
                "AND version NOT IN (SELECT parent FROM lineage)) "
                "AND number NOT IN (SELECT child.parent FROM lineage child, corrections "
                "WHERE since <= child.last_correction AND since > "
                "(SELECT last_correction FROM lineage WHERE number = child.parent))",
                (parent, report.best or parent, base_and_interim(db)[1], _KEPT_LATEST, _KEPT_DAYS),
            )
            return number

    def roll_back(self, number: int | None = None) -> Version:
        """Put a kept version in use; without a number, the one before the current.

        Utterances and corrections that it does not know are set aside, or rehearsal would teach
        the same again. They return with their version, or by `Utterances.bring_back`.
        """
        with transaction(self._path, write=True) as db:
            kept = {version.number: version for version in (STOCK, *_versions(db))}
            base, interim = base_and_interim(db)
            if number is None and not (base or interim):
                raise OwnvoiceError("this profile is at the stock model: there is nothing to undo.")
            if number is None:
                earlier = ancestry(db, base)[0 if interim else 1 :]
                number = max(kept.keys() & earlier, default=STOCK.number)
            if number not in kept:
                names = ", ".join(map(str, kept))
                raise OwnvoiceError(
                    f"there is no version {number}. Kept: {names}. "
                    "`ownvoice profile relearn` brings back all speech that is set aside."
                )
            if interim and number == interim:
                return kept[number]
            end_interim(db)
            if interim and number == base:  # the speech that waits is to be learnt on this one
                return kept[number]
            known = json.dumps(ancestry(db, number))
            for table in ("utterances", "lexicon"):
                if number < base:  # what no version knows yet stays with the one that is left
                    db.execute(f"UPDATE {table} SET version = ? WHERE version IS NULL", (base,))
                db.execute(
                    f"UPDATE {table} SET set_aside = CASE "
                    "WHEN version IN (SELECT value FROM json_each(?)) THEN 0 "
                    "WHEN set_aside THEN set_aside ELSE (SELECT max(number) FROM lineage) END "
                    "WHERE version IS NOT NULL",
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


def _versions(db: sqlite3.Connection) -> list[Version]:
    rows = db.execute("SELECT number, created, parent, report FROM versions ORDER BY number")
    return [Version(n, when, parent, Report(**json.loads(r))) for n, when, parent, r in rows]


def _in_use(db: sqlite3.Connection) -> int:
    base, interim = base_and_interim(db)
    return interim or base
