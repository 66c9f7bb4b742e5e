"""A profile's bounded store of utterances, which is also the learner's inbox."""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from ownvoice.audio.flac import compressed, expanded
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.database import transaction
from ownvoice.units import SAMPLE_RATE, Samples, Seconds, from_pcm, to_pcm
from ownvoice.utterance import Utterance

Source = Literal["heard", "transcript", "correction", "textless"]
CAPACITY_MB = 500  # of audio, which is about eight hours
_MOST_GUESSED = 1000  # utterances without a true text
_HEARD_RESERVE = 50  # the newest stay whatever else there is, so that they can be corrected
_MOST_RARE_WORDS = 500  # in use; the latest
_TEXTLESS_KEPT = 10  # the newest of those that gave no text, which wait for a correction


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

    @property
    def is_new(self) -> bool:
        """Return whether the utterance waits for its first round."""
        return not (self.learnt or self.refused or self.is_open or self.source == "textless")


_COLUMNS = ", ".join(each.name.removeprefix("is_") for each in fields(StoredUtterance))


@dataclass(frozen=True)
class StoreOptions:
    """How an utterance is kept."""

    session: str | None = None  # that has recorded it too
    reserved: int | None = None  # its ID, if that has been given out already
    run: int = 0  # if any, it stays only until that has ended
    held: bool = False  # for the guard
    is_open: bool = False
    trusted: bool = False  # its transcript is not checked against the audio


class Utterances:
    """The table of utterances."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, utterance: Utterance, how: StoreOptions | None = None) -> int:
        """Store an utterance for the learner, and return its ID.

        A file that is there already, with the same text, is not stored twice; nor is one whose
        text has been corrected since.
        """
        how = how or StoreOptions()
        text, heard, samples = utterance.text, utterance.final.text, levelled(utterance.samples)
        source, teachers = "transcript" if text else "heard", json.dumps(utterance.teachers)
        if how.reserved and not (text or heard):  # it was listened to, and may be a cough
            source = "textless"
        row = (source, text, heard, teachers, how.session, len(samples) / SAMPLE_RATE)
        notes = (how.run, how.held, how.is_open, utterance.language, utterance.written)
        audio = to_pcm(samples)
        with transaction(self._path, write=True) as db:
            digest = None if heard or how.reserved or how.run else hashlib.sha256(audio).hexdigest()
            if known := db.execute(
                "SELECT id FROM utterances WHERE digest = ? AND NOT set_aside "
                "AND (source = 'correction' OR (text = ? AND teachers = ?))",
                (digest, text, teachers),
            ).fetchone():
                if how.trusted and text:
                    db.execute(
                        "UPDATE utterances SET trusted = 1, learnt = 0 WHERE id = ? "
                        "AND NOT trusted",
                        known,
                    )
                return int(known[0])
            db.execute("DELETE FROM utterances WHERE digest = ? AND NOT learnt", (digest,))
            added = db.execute(
                "INSERT INTO utterances (id, source, text, heard, teachers, session, seconds, "
                "run, held, open, language, written, trusted, digest, audio) "
                f"VALUES ({'?, ' * 14}?)",
                (how.reserved, *row, *notes, how.trusted, digest, audio),
            )
            db.execute(
                "DELETE FROM utterances WHERE id IN (SELECT id FROM utterances "
                "WHERE source = 'textless' ORDER BY id DESC LIMIT -1 OFFSET ?)",
                (_TEXTLESS_KEPT,),
            )
            return added.lastrowid or 0

    def reserve(self) -> int:
        """Return an ID that no other utterance will get."""
        with transaction(self._path, write=True) as db:
            number = db.execute(
                "INSERT INTO utterances (source, text, heard, teachers, seconds, audio) "
                "VALUES ('', '', '', '', 0, '')"
            ).lastrowid
            db.execute("DELETE FROM utterances WHERE id = ?", (number,))
            return number or 0

    def close(self, numbers: Collection[int]) -> None:
        """The sentences of these open utterances have ended, so they can be learnt."""
        with transaction(self._path, write=True) as db:
            db.executemany("UPDATE utterances SET open = 0 WHERE id = ?", [(n,) for n in numbers])

    def withdraw(self, numbers: Collection[int]) -> None:
        """Delete utterances that have become part of a longer one, unless they are corrected."""
        for number in numbers:
            with transaction(self._path, write=True) as db:
                db.execute("DELETE FROM utterances WHERE id = ? AND open", (number,))

    def erase_temporary(self, has_ended: Callable[[int], bool]) -> None:
        """Overwrite the utterances that were stored only for as long as their run."""
        with transaction(self._path, write=True) as db:
            runs = db.execute("SELECT DISTINCT run FROM utterances WHERE run").fetchall()
            ended = [(run,) for (run,) in runs if has_ended(int(run))]
            db.executemany("DELETE FROM utterances WHERE run = ?", ended)

    def correct(self, utterance: int, text: str, new_words: Sequence[str]) -> None:
        """Give an utterance its true text, and the lexicon the rare words in it."""
        with transaction(self._path, write=True) as db:
            changed = db.execute(
                "UPDATE utterances SET source = 'correction', text = ?, learnt = 0, guest = 0, "
                "version = NULL, set_aside = 0, refused = 0, open = 0 WHERE id = ?",
                (text, utterance),
            )
            if not changed.rowcount:
                raise OwnvoiceError(f"utterance {utterance} has just been erased. Say it again.")
            db.execute("DELETE FROM lexicon WHERE utterance = ?", (utterance,))
            db.executemany(
                "INSERT INTO lexicon (word, utterance) VALUES (?, ?)",
                [(w, utterance) for w in new_words],
            )

    def all(self, *, textless: bool = False) -> list[StoredUtterance]:
        """Return the utterances that no rollback has set aside, oldest first."""
        with transaction(self._path) as db:
            rows = db.execute(f"SELECT {_COLUMNS} FROM utterances WHERE NOT set_aside ORDER BY id")
            return [each for each in map(_stored, rows) if textless or each.source != "textless"]

    def latest(self) -> list[StoredUtterance]:
        """Return the last utterance with a text, and those without one since, newest first."""
        with transaction(self._path) as db:
            rows = db.execute(
                f"SELECT {_COLUMNS} FROM utterances WHERE id >= (SELECT coalesce(max(id), 0) "
                "FROM utterances WHERE source != 'textless') ORDER BY id DESC"
            )
            return [_stored(row) for row in rows]

    def find(self, utterance: int | None) -> StoredUtterance:
        """Return the utterance with this ID, or else the last."""
        with transaction(self._path) as db:
            row = db.execute(
                f"SELECT {_COLUMNS} FROM utterances WHERE ? IS NULL OR CAST(id AS TEXT) = ? "
                "ORDER BY id DESC LIMIT 1",
                (None if utterance is None else 1, str(utterance)),
            ).fetchone()
        if row is None and utterance is None:
            raise OwnvoiceError("this profile has no utterance to correct. Dictate one first.")
        if row is None:
            raise OwnvoiceError(
                f"this profile holds no utterance {utterance}. "
                "`ownvoice profile show --last 50` lists the latest."
            )
        return _stored(row)

    def samples(self, utterance: int) -> Samples:
        """Return an utterance's audio; empty if it has left the store."""
        with transaction(self._path) as db:
            row = db.execute("SELECT audio, flac FROM utterances WHERE id = ?", (utterance,))
            audio, is_flac = row.fetchone() or (b"", False)
        try:
            return from_pcm(expanded(audio) if is_flac else audio)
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
    ) -> None:
        """End a round that made `version`, or none, and trim the store to its capacity.

        Without a version, a correction is not learnt but refused. An utterance that was corrected
        or set aside meanwhile stays as it is.
        """
        with transaction(self._path, write=True) as db:
            db.executemany(
                "UPDATE utterances SET learnt = ?1, refused = (refused + 1) * (NOT ?1), "
                "version = NULL WHERE id = ?2 AND source = ?3 AND text = ?4 AND NOT set_aside",
                [
                    (bool(version) or e.source != "correction", e.id, e.source, e.text)
                    for e in utterances
                ],
            )
            db.execute(
                "UPDATE utterances SET version = ? WHERE learnt AND version IS NULL", (version,)
            )
            db.execute("UPDATE lexicon SET version = ? WHERE version IS NULL", (version,))
            db.execute(
                "UPDATE utterances SET guest = NOT guest WHERE source = 'heard' "
                "AND guest != (id IN (SELECT value FROM json_each(?)))",
                (json.dumps(list(guests)),),
            )
            _compress(db)
            _trim(db)


def _compress(db: sqlite3.Connection) -> None:
    """Compress the audio that has been learnt."""
    plain = db.execute("SELECT id FROM utterances WHERE learnt AND NOT (flac OR run) AND seconds")
    for (number,) in plain.fetchall():
        (pcm,) = db.execute("SELECT audio FROM utterances WHERE id = ?", (number,)).fetchone()
        if len(flac := compressed(pcm)) < len(pcm):
            db.execute("UPDATE utterances SET flac = 1, audio = ? WHERE id = ?", (flac, number))


def _trim(db: sqlite3.Connection) -> None:
    """Guests go first, then the oldest without a text, then transcripts, and corrections last."""
    rows = db.execute(
        "SELECT id, set_aside, source = 'heard', length(audio) FROM utterances "
        "WHERE (learnt OR refused OR set_aside) AND id NOT IN "
        "(SELECT id FROM utterances WHERE source = 'heard' ORDER BY id DESC LIMIT ?) "
        "ORDER BY source = 'heard', set_aside, guest, held DESC, source = 'transcript', id DESC",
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
    named = fields(StoredUtterance)
    values = {f.name: bool(v) if f.type is bool else v for f, v in zip(named, row, strict=True)}
    values["teachers"] = tuple(json.loads(str(values["teachers"])))
    return StoredUtterance(**values)  # type: ignore[arg-type]
