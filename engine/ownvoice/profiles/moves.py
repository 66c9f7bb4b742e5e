"""The copy of a profile that learns for another model, and takes the profile over at the end."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from itertools import count
from typing import NamedTuple

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import before_name
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.store.corrections import last_correction
from ownvoice.profiles.store.database import copy, create, moving_copy, remove, transaction
from ownvoice.profiles.store.lineage import end_interim
from ownvoice.profiles.store.utterances import last_utterance
from ownvoice.storage.atomic import appearing

_KEPT = "NOT (run OR open OR set_aside)"  # the utterances that the copy learns from
_COLUMNS = (
    "id, source, text, heard, teachers, seconds, held, flac, language, written, trusted, by_owner, "
    "audio"
)


class Progress(NamedTuple):
    """How many of its utterances the copy has learnt, for which model."""

    model: str
    learnt: int
    utterances: int


class Move:
    """A move is kept in a file, so one that was stopped goes on where it was."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self.copy = profile, Profile(profile.name, moving_copy(profile.path))
        self.cancelled = profile.path.with_suffix(".move.cancel")  # a running move looks for it
        self.offered = profile.path.with_suffix(".move.offer")  # where a move has been offered
        self._counted = profile.path.with_suffix(".move.count")  # for the time within a round

    def begin(self, basis: Basis) -> None:
        """Make the copy, unless there is one for this model."""
        if self.copy.exists() and self.copy.basis().fingerprint != basis.fingerprint:
            self.give_up()
        self.copy.create(basis)

    def catch_up(self) -> None:
        """Give the copy what has been said and corrected since, and take away what has gone."""
        with transaction(self.copy.path, write=True, beside=self._profile.path) as db:
            db.execute(
                "DELETE FROM main.utterances WHERE (id, source, text, trusted) NOT IN "
                f"(SELECT id, source, text, trusted FROM other.utterances WHERE {_KEPT})"
            )
            db.execute(
                f"INSERT INTO main.utterances ({_COLUMNS}) SELECT {_COLUMNS} FROM other.utterances "
                f"WHERE {_KEPT} AND id NOT IN (SELECT id FROM main.utterances)"
            )

    def progress(self) -> Progress | None:
        """Return how far the move is; None without a copy, which may go while it is read."""
        if not self.copy.exists():
            return None
        try:
            model, stored = self.copy.basis().model, self.copy.utterances.all()
        except OwnvoiceError:
            if self.copy.exists():
                raise
            return None
        learnt = sum(not each.is_new for each in stored)
        with suppress(OSError, ValueError):
            learnt = max(learnt, int(self._counted.read_text()))
        return Progress(model, min(learnt, len(stored)), len(stored))

    def counter(self) -> Callable[[float], None]:
        """Return a function that takes the share which is done of what now waits."""
        stored = self.copy.utterances.all()
        waiting = sum(each.is_new for each in stored)

        def count_done(share: float) -> None:
            self._counted.write_text(str(len(stored) - round((1 - share) * waiting)))

        return count_done

    def switch(self) -> str | None:
        """Put the copy's model and versions in use. Return the profile that keeps the old ones.

        The versions get new numbers, after all that the profile has had.
        """
        with self._profile.learning_turn():
            kept = self._keep_old() if self._profile.versions.all() else None
            basis = self.copy.basis()
            with transaction(self._profile.path, write=True, beside=self.copy.path) as db:
                _take_over(db)
                db.execute("UPDATE main.profile SET model = ?, fingerprint = ?", astuple(basis)[:2])
            self.give_up()
        return kept

    def give_up(self) -> None:
        """Remove the copy."""
        remove(self.copy.path)
        self._counted.unlink(missing_ok=True)

    def _keep_old(self) -> str:
        """Keep the old versions as a profile without speech, and return its name."""
        stem = before_name(self._profile.name)
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        with self._profile.creation_turn():
            old = next(each for each in map(Profile, names) if not each.exists())
            with appearing(old.path) as path:
                create(path, copy(self._profile.path, "FALSE", _inherit))
        return old.name


def _inherit(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM sounds")
    end_interim(db)
    db.execute("DELETE FROM texts")
    db.execute(
        "UPDATE profile SET inherited_utterance = ?, inherited_correction = ?",
        (last_utterance(db), last_correction(db)),
    )


def _take_over(db: sqlite3.Connection) -> None:
    (last,) = db.execute("SELECT coalesce(max(number), 0) FROM main.lineage").fetchone()

    def moved(column: str) -> str:
        return f"({column} + {int(last)} * ({column} > 0))"

    first = "(SELECT min(number) FROM main.versions)"
    for statement in (
        "DELETE FROM main.versions",
        "DELETE FROM main.refusals",
        f"INSERT INTO main.versions SELECT {moved('number')}, created, {moved('parent')}, "
        "json_set(report, '$.best', NULL), sha256, adapters FROM other.versions",
        f"INSERT INTO main.lineage SELECT {moved('number')}, {moved('parent')}, "
        f"last_utterance, {last_correction(db)} FROM other.lineage",
        "UPDATE main.utterances SET learnt = 0, version = NULL, refused = 0 WHERE NOT set_aside",
        "UPDATE main.utterances AS u SET (learnt, version) = "
        f"(SELECT learnt, {moved('version')} FROM other.utterances WHERE id = u.id) "
        "WHERE (id, source, text) IN (SELECT id, source, text FROM other.utterances)",
        f"UPDATE main.lexicon SET version = {first} WHERE NOT set_aside",
        "UPDATE main.profile SET forgotten = forgotten + 1, interim_version = 0, "
        f"current_version = (SELECT {moved('current_version')} FROM other.profile)",
    ):
        db.execute(statement)
