"""The recordings of the user's own sounds, each of which stands for a command or a phrase."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.database import erasing, transaction
from ownvoice.text.phrases import squeezed
from ownvoice.units import Samples

MOST_SOUNDS = 50  # up to which matching beats recognition, in Lea et al., 2023
_LONGEST_TEXT = 500  # characters
_FULL_SCALE = 32767


class Sound(NamedTuple):
    """A text, and the recordings that stand for it as 16-bit samples."""

    text: str
    recordings: tuple[bytes, ...]

    @classmethod
    def of(cls, text: str, recordings: Sequence[Samples]) -> "Sound":
        """Return a sound as it is stored."""
        return cls(text, tuple((e * _FULL_SCALE).astype("<i2").tobytes() for e in recordings))

    def samples(self) -> list[Samples]:
        """Return the recordings."""
        return [np.frombuffer(each, "<i2") / np.float32(_FULL_SCALE) for each in self.recordings]


def checked_text(text: str) -> str:
    """Return what a sound is to stand for, as it is stored."""
    text = " ".join(text.split())
    if not (squeezed(text) and text.isprintable() and len(text) <= _LONGEST_TEXT):
        raise OwnvoiceError(
            f'give a command or a phrase of up to {_LONGEST_TEXT} characters, as "scratch that".'
        )
    return text


class Sounds:
    """Texts that differ only in their case and marks have one sound."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def all(self) -> tuple[Sound, ...]:
        """Return the sounds, the oldest first."""
        found: dict[str, list[bytes]] = {}
        with transaction(self._path) as db:
            for text, audio in db.execute("SELECT text, audio FROM sounds ORDER BY rowid"):
                found.setdefault(text, []).append(audio)
        return tuple(Sound(text, tuple(recordings)) for text, recordings in found.items())

    def keep(self, text: str, recordings: Sequence[Samples]) -> None:
        """Give a text this sound, in the place of any that it has."""
        key = squeezed(text)
        rows = [(key, text, each) for each in Sound.of(text, recordings).recordings]

        def replace(db: sqlite3.Connection) -> None:
            db.execute("DELETE FROM sounds WHERE key = ?", (key,))
            db.executemany("INSERT INTO sounds VALUES (?, ?, ?)", rows)
            if db.execute("SELECT count(DISTINCT key) FROM sounds").fetchone()[0] > MOST_SOUNDS:
                raise OwnvoiceError(f"a profile holds {MOST_SOUNDS} sounds. Delete one.")

        erasing(self._path, replace)

    def delete(self, text: str) -> bool:
        """Delete a text's sound, and return whether it had one."""
        query = "DELETE FROM sounds WHERE key = ?"
        return erasing(self._path, lambda db: db.execute(query, (squeezed(text),)).rowcount) > 0
