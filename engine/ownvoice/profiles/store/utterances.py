"""A profile's bounded store of utterances, which is also the learner's inbox."""

import hashlib
import json
import sqlite3
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock

from ownvoice.audio.flac import compressed
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import erase_from_move, erase_rows
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.lineage import WAITING, end_interim, knowing, unlearn
from ownvoice.profiles.store.parts import Part, join, pcm_of, separate, stored_audio
from ownvoice.profiles.store.runs import has_ended, sealed, sealed_audio
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples, Seconds, from_pcm, to_pcm
from ownvoice.utterance import Utterance

Source = Literal["heard", "transcript", "correction", "textless"]
CAPACITY_MB = 500  # of audio, which is about eight hours
_MOST_GUESSED = 1000  # utterances without a true text
_HEARD_RESERVE = 50  # the newest stay whatever else there is, so that they can be corrected
_MOST_RARE_WORDS = 500  # in use; the latest
_TEXTLESS_KEPT = 10  # the newest of those that gave no text, which wait for a correction
_COMPRESSED_AT_ONCE = 20


@dataclass(frozen=True)
class StoredUtterance:
    """What a profile holds of an utterance, without the audio."""

    id: int
    source: Source
    text: str  # the transcript or correction; empty if there is none
    heard: str
    teachers: tuple[str, ...]
    session: str | None
    seconds: Seconds
    learnt: bool
    guest: bool = False
    refused: int = 0  # rounds with this correction that the guard has not let pass
    held: bool = False  # it is kept for the guard to judge by
    language: str = ""
    written: str = ""  # what dictation made of what was heard
    is_open: bool = False  # its sentence may yet go on
    trusted: bool = False  # its transcript is right, whatever the model makes of it
    doubted: bool = False  # its correction is not of its audio, so only the spelling is learnt
    taught: bool = False  # a larger model has helped to label it
    by_owner: bool = False  # it is surely the owner's voice

    @property
    def is_new(self) -> bool:
        """Return whether the utterance waits for its first round."""
        return not (self.learnt or self.refused or self.is_open or self.source == "textless")

    @property
    def is_reading(self) -> bool:
        """Return whether the utterance was read aloud for enrolment, and believed."""
        return self.source == "transcript" and self.trusted and bool(self.heard)


_COLUMNS = ", ".join(each.name.removeprefix("is_") for each in fields(StoredUtterance))
_FLAGS = [each.type is bool for each in fields(StoredUtterance)]


@dataclass(frozen=True)
class StoreOptions:
    """How an utterance is kept."""

    session: str | None = None  # that has recorded it too
    reserved: int | None = None  # its ID, if that has been given out already
    run: int = 0  # if any, it stays only until that has ended
    held: bool = False  # for the guard
    is_open: bool = False
    trusted: bool = False  # its transcript is not checked against the audio
    parts: tuple[Part, ...] = ()  # the earlier utterances that it was joined from


class Utterances:
    """The table of utterances."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, utterance: Utterance, how: StoreOptions | None = None) -> int:
        """Store an utterance for the learner, and return its ID.

        A file that is there already is not stored twice. If it comes with another transcript, that
        replaces the old one, and what the old one has taught is unlearnt. A correction stays.
        """
        how = how or StoreOptions()
        text, heard, samples = utterance.text, utterance.final.text, levelled(utterance.samples)
        source, teachers = "transcript" if text else "heard", json.dumps(utterance.teachers)
        if how.reserved and not (text or heard):  # it was listened to, and may be a cough
            source = "textless"
        audio = to_pcm(samples)
        digest = None if heard or how.reserved or how.run else hashlib.sha256(audio).hexdigest()
        row = {
            "source": source,
            "text": sealed(how.run, text),
            "heard": sealed(how.run, heard),
            "written": sealed(how.run, utterance.written),
            "audio": sealed_audio(how.run, audio),
            "teachers": teachers,
            "session": how.session,
            "seconds": len(samples) / SAMPLE_RATE,
            "created": time.time(),
            "run": how.run,
            "held": how.held,
            "open": how.is_open,
            "language": utterance.language,
            "trusted": how.trusted,
            "digest": digest,
            "doubt": doubt_of(utterance.final),
            "by_owner": utterance.by_owner,
        }
        with transaction(self._path, write=True) as db:
            if digest and (
                known := _mended(self._path, db, digest, text, teachers, trusted=how.trusted)
            ):
                return known
            number = how.reserved or self.reserve(last_utterance(db))
            db.execute(
                f"INSERT INTO utterances (id, {', '.join(row)}) VALUES (?{', ?' * len(row)})",
                (number, *row.values()),
            )
            join(db, number, how.parts)
            db.execute(
                "DELETE FROM utterances WHERE id IN (SELECT id FROM utterances "
                "WHERE source = 'textless' ORDER BY id DESC LIMIT -1 OFFSET ?)",
                (_TEXTLESS_KEPT,),
            )
            return number

    def last_id(self) -> int:
        """Return the highest ID that has ever been stored."""
        with transaction(self._path) as db:
            return last_utterance(db)

    def reserve(self, above: int) -> int:
        """Return an ID that no other utterance will get. `above` is any earlier `last_id`.

        Processes count in a small file that is never synced, so this does not wait for the
        database. If that file is lost, counting goes on from the database's last ID.
        """
        counter = self._path.with_suffix(".ids")
        with FileLock(f"{counter}.lock", timeout=1):
            counter.touch(0o600)
            with counter.open("r+b") as file:
                number = 1 + max(above, int.from_bytes(file.read(6)))
                file.seek(0)
                file.write(number.to_bytes(6))
        return number

    def close(self, numbers: Collection[int]) -> None:
        """The sentences of these open utterances have ended, so they can be learnt."""
        with transaction(self._path, write=True) as db:
            db.executemany("UPDATE utterances SET open = 0 WHERE id = ?", [(n,) for n in numbers])

    def separate(self, number: int) -> bool:
        """Keep an utterance out of any longer one, and return whether the profile holds it."""
        if not _is_id(number):
            return False
        with transaction(self._path, write=True) as db:
            separate(db, number)
            return stored_in(db, number) is not None

    def missing(self, numbers: Collection[int]) -> set[int]:
        """Return those of these IDs that are neither an utterance nor a part of one."""
        held = "SELECT 1 FROM utterances WHERE id = ?1 UNION SELECT 1 FROM parts WHERE id = ?1"
        with transaction(self._path) as db:
            return {each for each in numbers if not db.execute(held, (each,)).fetchone()}

    def erase_temporary(self) -> None:
        """Overwrite the utterances that were stored only for as long as their run."""
        with transaction(self._path) as db:
            runs = db.execute("SELECT DISTINCT run FROM utterances WHERE run").fetchall()
        if ended := [(run,) for (run,) in runs if has_ended(int(run))]:
            with transaction(self._path, write=True) as db:
                db.executemany("DELETE FROM utterances WHERE run = ?", ended)
                end_interim(db, if_replaced=True)

    def all(
        self, *, textless: bool = False, source: Source | None = None, most: int = -1
    ) -> list[StoredUtterance]:
        """Return the utterances that no rollback has set aside, oldest first.

        They can be limited to one `source`, and to the `most` latest.
        """
        kinds = (
            "source = ?1" if source else "?1 IS NULL" + " AND source != 'textless'" * (not textless)
        )
        with transaction(self._path) as db:
            rows = db.execute(
                f"SELECT {_COLUMNS} FROM utterances WHERE NOT set_aside AND {kinds} "
                "ORDER BY id DESC LIMIT ?2",
                (source, most),
            ).fetchall()
        return [*map(_stored, reversed(rows))]

    def waiting(self) -> list[StoredUtterance]:
        """Return the utterances that wait for their first round."""
        with transaction(self._path) as db:
            return [*map(_stored, db.execute(f"SELECT {_COLUMNS} FROM utterances WHERE {WAITING}"))]

    def count_set_aside(self) -> int:
        """Return how many utterances a rollback has set aside."""
        with transaction(self._path) as db:
            return int(db.execute("SELECT count(*) FROM utterances WHERE set_aside").fetchone()[0])

    def bring_back(self) -> int:
        """Queue all that rollbacks have set aside or the guard has refused, and return its count.

        It needs none of the versions that had learnt them, which may have gone since.
        """
        with transaction(self._path, write=True) as db:
            db.execute("UPDATE lexicon SET set_aside = 0, version = NULL WHERE set_aside")
            db.execute("UPDATE profile SET forgotten = forgotten + 1")  # which wakes a learner
            return db.execute(
                "UPDATE utterances SET set_aside = 0, version = NULL, learnt = 0, refused = 0 "
                "WHERE set_aside OR refused"
            ).rowcount

    def latest(self) -> list[StoredUtterance]:
        """Return the last utterance with a text, and those without one since, newest first."""
        with transaction(self._path) as db:
            rows = db.execute(
                f"SELECT {_COLUMNS} FROM utterances WHERE id >= coalesce((SELECT id "
                "FROM utterances WHERE source != 'textless' ORDER BY id DESC LIMIT 1), 0) "
                "ORDER BY id DESC"
            )
            return [_stored(row) for row in rows]

    def find(self, utterance: int | None) -> StoredUtterance:
        """Return the utterance with this ID, or else the last."""
        with transaction(self._path) as db:
            (last,) = db.execute("SELECT coalesce(max(id), 0) FROM utterances").fetchone()
            found = stored_in(db, last if utterance is None else utterance)
        if found is None and utterance is None:
            raise OwnvoiceError("this profile has no utterance to correct. Dictate one first.")
        if found is None:
            raise OwnvoiceError(
                f"this profile holds no utterance {utterance}. "
                "`ownvoice profile show --last 50` lists the latest."
            )
        return found

    def samples(self, utterance: int) -> Samples:
        """Return an utterance's audio; empty if it has left the store."""
        with transaction(self._path) as db:
            stored = stored_audio(db, utterance)
        try:
            return from_pcm(pcm_of(*stored))
        except ValueError as error:
            raise OwnvoiceError(
                f"utterance {utterance} of {self._path} is damaged. Restore a copy of the profile."
            ) from error

    def learn_again(self, numbers: Collection[int]) -> None:
        """Have these utterances count as new."""
        with transaction(self._path, write=True) as db:
            db.executemany("UPDATE utterances SET learnt = 0 WHERE id = ?", [(n,) for n in numbers])

    def lexicon(self) -> list[str]:
        """Return the rare words that corrections have taught."""
        with transaction(self._path) as db:
            rows = db.execute(
                "SELECT word FROM lexicon WHERE NOT set_aside GROUP BY word "
                "ORDER BY max(utterance) DESC LIMIT ?",
                (_MOST_RARE_WORDS,),
            )
            return sorted(word for (word,) in rows)

    def mark_learnt(
        self,
        utterances: Sequence[StoredUtterance],
        version: int | None,
        guests: Collection[int] = (),
        doubted: Collection[int] = (),
        forgotten: int | None = None,
    ) -> None:
        """End a round that made `version`, or none, and trim the store to its capacity.

        Without a version, a correction is not learnt but refused, unless it is `doubted`. An
        utterance that was corrected or set aside meanwhile stays as it is, and so do all if more
        has been `forgotten`.
        """
        with transaction(self._path, write=True) as db:
            if forgotten not in (None, *db.execute("SELECT forgotten FROM profile").fetchone()):
                return
            db.executemany(
                "UPDATE utterances SET learnt = ?1, refused = (refused + 1) * (NOT ?1), "
                "doubted = ?5, version = NULL "
                "WHERE id = ?2 AND source = ?3 AND opened(text) = ?4 AND NOT set_aside",
                [
                    (
                        bool(version) or e.source != "correction" or e.id in doubted,
                        e.id,
                        e.source,
                        e.text,
                        e.id in doubted,
                    )
                    for e in utterances
                ],
            )
            db.execute(
                "UPDATE utterances SET version = ? WHERE learnt AND version IS NULL", (version,)
            )
            db.execute("UPDATE lexicon SET version = ? WHERE version IS NULL", (version,))
            db.execute(  # a guest who turns out to be the owner is still to be learnt
                "UPDATE utterances SET guest = NOT guest, learnt = learnt AND NOT guest, "
                "version = iif(guest, NULL, version) WHERE source = 'heard' AND NOT set_aside "
                "AND guest != (id IN (SELECT value FROM json_each(?)))",
                (json.dumps(list(guests)),),
            )
            end_interim(db, if_replaced=True)
        _compress(self._path)
        with transaction(self._path, write=True) as db:
            _trim(db)

    def mark_taught(self, numbers: Collection[int], taught: bool) -> None:
        """Note whether a larger model has helped to label these utterances."""
        with transaction(self._path, write=True) as db:
            db.executemany(
                "UPDATE utterances SET taught = ?1 WHERE id = ?2 AND taught != ?1",
                [(taught, number) for number in numbers],
            )

    def pass_over(self) -> None:
        """Keep the store within its capacity for a model that cannot learn, so nothing waits."""
        with transaction(self._path, write=True) as db:
            db.execute(f"UPDATE utterances SET learnt = 1 WHERE {WAITING}")
            if self._path.stat().st_size > CAPACITY_MB * 1e6:
                _trim(db)


def doubt_of(heard: Final) -> float | None:
    """Return how many of a text's words are expected to be wrong, if its words tell."""
    return sum(1 - each.confidence for each in heard.words) if heard.words else None


def stored_in(db: sqlite3.Connection, number: int) -> StoredUtterance | None:
    """Return the utterance with this ID, within a transaction."""
    query = f"SELECT {_COLUMNS} FROM utterances WHERE id = ?"
    row = db.execute(query, (number,)).fetchone() if _is_id(number) else None
    return _stored(row) if row else None


def _is_id(number: int) -> bool:
    return 0 < number < 2**63


def last_utterance(db: sqlite3.Connection) -> int:
    """Return within a transaction what `Utterances.last_id` does."""
    row = db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'utterances'").fetchone()
    return int(row[0]) if row else 0


def _mended(
    path: Path, db: sqlite3.Connection, digest: str, text: str, teachers: str, *, trusted: bool
) -> int:
    """Give audio that is stored already its latest texts, and return its ID; 0 if it is new."""
    rows = db.execute(
        "SELECT id, source, text, teachers, trusted FROM utterances WHERE digest = ? "
        "AND NOT set_aside ORDER BY source = 'correction' DESC, text = ? DESC, text = '', id",
        (digest, text),
    ).fetchall()
    if not rows:
        return 0
    (number, source, *old), *doubles = rows  # earlier releases stored it once for each text
    erase_rows(db, [each[0] for each in doubles if each[1] != "correction"])
    is_same = text in ("", old[0])
    new = [text or old[0], teachers, bool(trusted and text) or (is_same and old[2])]
    if source != "correction" and new != old:
        db.execute(
            "UPDATE utterances SET source = ?, text = ?, teachers = ?, trusted = ?, learnt = 0 "
            "WHERE id = ?",
            ("transcript" if new[0] else "heard", *new, number),
        )
        if old[0] and not is_same:
            unlearn(db, knowing(db, "utterance", number, number))
            erase_from_move(path, [number])
    return int(number)


def _compress(path: Path) -> None:
    """Compress the audio that has been learnt. No lock is held while it is encoded."""
    with transaction(path) as db:
        plain = "SELECT id FROM utterances WHERE learnt AND NOT (flac OR run) AND seconds"
        numbers = db.execute(plain).fetchall()
    for first in range(0, len(numbers), _COMPRESSED_AT_ONCE):
        with transaction(path) as db:
            query = "SELECT id, audio FROM utterances WHERE id = ? AND NOT flac"
            some = numbers[first : first + _COMPRESSED_AT_ONCE]
            rows = [row for number in some for row in db.execute(query, number)]
        packed = [(compressed(pcm), number, len(pcm)) for number, pcm in rows]
        with transaction(path, write=True) as db:
            db.executemany(  # unless a part has been cut out of it meanwhile
                "UPDATE utterances SET flac = 1, audio = ? WHERE id = ? AND length(audio) = ?",
                [each for each in packed if len(each[0]) < each[2]],
            )


def _trim(db: sqlite3.Connection) -> None:
    """Guests go first, then the oldest without a text, then transcripts, and corrections last."""
    rows = db.execute(
        "SELECT id, set_aside, source = 'heard', length(audio) FROM utterances "
        "WHERE (learnt OR refused OR set_aside) AND id NOT IN "
        "(SELECT id FROM utterances WHERE source = 'heard' ORDER BY id DESC LIMIT ?) "
        "ORDER BY source = 'heard', set_aside > 0, guest, held DESC, source = 'transcript', "
        "by_owner DESC, id DESC",
        (_HEARD_RESERVE,),
    )
    size, guessed, leaving = 0, _HEARD_RESERVE, []
    for number, set_aside, is_guessed, length in rows.fetchall():
        size, guessed = size + length, guessed + is_guessed
        if size > CAPACITY_MB * 1e6 or guessed > _MOST_GUESSED:
            leaving.append((number, set_aside))
    db.executemany("DELETE FROM utterances WHERE id = ?", [(number,) for number, _ in leaving])
    db.executemany("DELETE FROM lexicon WHERE utterance = ? AND ?", leaving)


def _stored(row: tuple[Any, ...]) -> StoredUtterance:
    values: list[Any] = [bool(v) if is_flag else v for is_flag, v in zip(_FLAGS, row, strict=True)]
    values[4] = () if values[4] == "[]" else tuple(json.loads(values[4]))  # the teachers
    return StoredUtterance(*values)
