"""What a profile's owner says every day, and has spoken aloud by a tap."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.database import erasing, transaction

_MOST_CHARACTERS = 300
_MOST_PHRASES = 200


class SavedPhrases:
    """The table of phrases. They keep their order, as people find them by their place."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def all(self) -> list[str]:
        """Return the phrases, the oldest first."""
        with transaction(self._path) as db:
            return [text for (text,) in db.execute("SELECT text FROM phrases ORDER BY id")]

    def add(self, phrases: Sequence[str]) -> None:
        """Add all phrases or none."""
        with transaction(self._path, write=True) as db:
            for text in map(_checked, phrases):
                db.execute(
                    "INSERT INTO phrases (text) SELECT ?1 "
                    "WHERE ?1 NOT IN (SELECT text FROM phrases)",
                    (text,),
                )
            if db.execute("SELECT count(*) FROM phrases").fetchone()[0] > _MOST_PHRASES:
                raise OwnvoiceError(f"a profile holds {_MOST_PHRASES} phrases. Remove some first.")

    def remove(self, phrase: str) -> None:
        """Delete a phrase for good."""
        erasing(self._path, lambda db: db.execute("DELETE FROM phrases WHERE text = ?", (phrase,)))


def _checked(text: str) -> str:
    phrase = " ".join(unicodedata.normalize("NFC", text).split())
    if not any(map(str.isalnum, phrase)) or "\0" in phrase:
        raise OwnvoiceError(f"{phrase[:40]!r} cannot be said. Give a word or a sentence.")
    if len(phrase) > _MOST_CHARACTERS:
        raise OwnvoiceError(
            f'"{phrase[:40]}..." is too long for a phrase. '
            f"Give up to {_MOST_CHARACTERS} characters on each line."
        )
    return phrase
