"""A profile's glossary: names and phrases that its search favours."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.database import transaction

MOST_ENTRIES = 10_000
_MOST_WORDS, _MOST_CHARACTERS = 10, 100


def checked_entry(text: str) -> str:
    """An entry as it is stored."""
    entry = " ".join(unicodedata.normalize("NFC", text).split())
    if not any(map(str.isalnum, entry)) or any(
        unicodedata.category(each) in ("Cc", "Cs") for each in entry
    ):
        raise OwnvoiceError(f"{entry[:40]!r} cannot be said. Give a word or a phrase.")
    if len(entry) > _MOST_CHARACTERS or len(entry.split()) > _MOST_WORDS:
        raise OwnvoiceError(
            f'"{entry[:40]}..." is too long for a glossary. '
            f"Give up to {_MOST_WORDS} words and {_MOST_CHARACTERS} characters."
        )
    return entry


class Glossary:
    """The table of entries. Two that differ only in case are one."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def all(self) -> list[str]:
        """In alphabetical order."""
        with transaction(self._path) as db:
            return [phrase for (phrase,) in db.execute("SELECT phrase FROM glossary ORDER BY key")]

    def add(self, phrases: Sequence[str]) -> None:
        """Add all or none. A known entry takes the new spelling."""
        rows = [(entry.casefold(), entry) for entry in map(checked_entry, phrases)]
        with transaction(self._path, write=True) as db:
            db.executemany("INSERT OR REPLACE INTO glossary VALUES (?, ?)", rows)
            if db.execute("SELECT count(*) FROM glossary").fetchone()[0] > MOST_ENTRIES:
                raise OwnvoiceError(f"a glossary holds {MOST_ENTRIES:,} entries. Add fewer.")

    def remove(self, phrases: Sequence[str]) -> None:
        """Remove all or none. A rare word that a correction taught goes the same way."""
        with transaction(self._path, write=True) as db:
            taught = [word for (word,) in db.execute("SELECT DISTINCT word FROM lexicon")]
            for key, entry in {e.casefold(): e for e in map(checked_entry, phrases)}.items():
                words = [(word,) for word in taught if word.casefold() == key]
                db.executemany("DELETE FROM lexicon WHERE word = ?", words)
                if not (db.execute("DELETE FROM glossary WHERE key = ?", (key,)).rowcount or words):
                    raise OwnvoiceError(
                        f'"{entry}" is not in the glossary. `ownvoice glossary list` shows it.'
                    )
