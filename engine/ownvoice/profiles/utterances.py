"""A profile's bounded store of utterances, which is also the learner's inbox."""

import json
import sqlite3
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.database import transaction
from ownvoice.units import SAMPLE_RATE, Samples, Seconds, from_pcm, to_pcm

Source = Literal["heard", "transcript", "correction"]
CAPACITY = 300
_HEARD_RESERVE = 50  # the newest stay whatever else there is, so that they can be corrected
_COLUMNS = "id, source, text, heard, teachers, session, seconds, learnt, guest"


@dataclass(frozen=True)
class Stored:
    """An utterance, without its audio."""

    id: int
    source: Source
    text: str  # the transcript or correction; empty if there is none
    heard: str
    teachers: tuple[str, ...]
    session: str | None
    seconds: Seconds
    learnt: bool
    guest: bool = False


class Utterances:
    """The table of utterances."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(
        self,
        samples: Samples,
        *,
        text: str = "",
        heard: str = "",
        teachers: Sequence[str] = (),
        session: str | None = None,
        reserved: int | None = None,
        fleeting: int = 0,
    ) -> int:
        """Store an utterance for the learner, and return its ID: the reserved one, or the next."""
        source = "transcript" if text else "heard"
        row = (source, text, heard, json.dumps(teachers), session, len(samples) / SAMPLE_RATE)
        audio = to_pcm(samples)
        with transaction(self._path, write=True) as db:
            if not heard:  # a file that an interrupted run left here must not count twice
                db.execute(
                    "DELETE FROM utterances WHERE NOT learnt AND heard = '' "
                    "AND source != 'correction' AND seconds = ? AND audio = ?",
                    (row[-1], audio),
                )
            added = db.execute(
                "INSERT INTO utterances (id, source, text, heard, teachers, session, seconds, "
                "fleeting, audio) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (reserved, *row, fleeting, audio),
            )
            return added.lastrowid or 0

    def reserve(self) -> int:
        """An ID that no other utterance will get."""
        with transaction(self._path, write=True) as db:
            number = db.execute(
                "INSERT INTO utterances (source, text, heard, teachers, seconds, audio) "
                "VALUES ('', '', '', '', 0, '')"
            ).lastrowid
            db.execute("DELETE FROM utterances WHERE id = ?", (number,))
            return number or 0

    def erase_temporary(self, has_ended: Callable[[int], bool] = bool) -> None:
        """Overwrite the utterances that were stored only for as long as their run."""
        with transaction(self._path, write=True) as db:
            runs = db.execute("SELECT DISTINCT fleeting FROM utterances WHERE fleeting").fetchall()
            ended = [(run,) for (run,) in runs if has_ended(int(run))]
            db.executemany("DELETE FROM utterances WHERE fleeting = ?", ended)

    def correct(self, utterance: int, text: str, new_words: Sequence[str]) -> None:
        """Give an utterance its true text, and the lexicon the rare words in it."""
        with transaction(self._path, write=True) as db:
            db.execute(
                "UPDATE utterances SET source = 'correction', text = ?, learnt = 0, guest = 0, "
                "version = NULL, set_aside = 0 WHERE id = ?",
                (text, utterance),
            )
            db.execute("DELETE FROM lexicon WHERE utterance = ?", (utterance,))
            db.executemany("INSERT INTO lexicon VALUES (?, ?)", [(w, utterance) for w in new_words])

    def all(self) -> list[Stored]:
        """Those that no rollback has set aside, oldest first."""
        with transaction(self._path) as db:
            rows = db.execute(f"SELECT {_COLUMNS} FROM utterances WHERE NOT set_aside ORDER BY id")
            return [_stored(row) for row in rows]

    def find(self, utterance: int | None) -> Stored:
        """The utterance with this ID, or else the last."""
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
        """An utterance's audio; empty if it has left the store."""
        with transaction(self._path) as db:
            row = db.execute("SELECT audio FROM utterances WHERE id = ?", (utterance,)).fetchone()
        return from_pcm(row[0] if row else b"")

    def lexicon(self) -> list[str]:
        """The rare words that corrections have taught."""
        with transaction(self._path) as db:
            rows = db.execute(
                "SELECT DISTINCT word FROM lexicon WHERE utterance NOT IN "
                "(SELECT id FROM utterances WHERE set_aside) ORDER BY word"
            )
            return [word for (word,) in rows]

    def mark_learnt(
        self, utterances: Sequence[Stored], version: int | None, guests: Collection[int] = ()
    ) -> None:
        """End a round that made `version`, or none, and trim the store to its capacity.

        An utterance that was corrected or set aside meanwhile stays as it is.
        """
        with transaction(self._path, write=True) as db:
            db.executemany(
                "UPDATE utterances SET learnt = 1, version = NULL "
                "WHERE id = ? AND source = ? AND text = ? AND NOT set_aside",
                [(each.id, each.source, each.text) for each in utterances],
            )
            db.execute(
                "UPDATE utterances SET version = ? WHERE learnt AND version IS NULL", (version,)
            )
            db.execute(
                "UPDATE utterances SET guest = NOT guest WHERE source = 'heard' "
                "AND guest != (id IN (SELECT value FROM json_each(?)))",
                (json.dumps(list(guests)),),
            )
            _trim(db)


def _trim(db: sqlite3.Connection) -> None:
    """Guests go first, then the oldest without a text, then transcripts, and corrections last."""
    leaving = db.execute(
        "SELECT id, set_aside FROM utterances WHERE learnt OR set_aside "
        "ORDER BY source = 'correction' OR id IN "
        "(SELECT id FROM utterances WHERE source = 'heard' ORDER BY id DESC LIMIT ?) DESC, "
        "set_aside, guest, source = 'transcript' DESC, id DESC LIMIT -1 OFFSET ?",
        (_HEARD_RESERVE, CAPACITY),
    ).fetchall()
    db.executemany("DELETE FROM utterances WHERE id = ?", [(number,) for number, _ in leaving])
    db.executemany("DELETE FROM lexicon WHERE utterance = ? AND ?", leaving)


def _stored(row: tuple[Any, ...]) -> Stored:
    number, source, text, heard, teachers, session, seconds, learnt, guest = row
    others = tuple(json.loads(teachers))
    return Stored(number, source, text, heard, others, session, seconds, bool(learnt), bool(guest))
