"""A profile's glossary: names and phrases that its search favours, and texts for spoken phrases."""

import sqlite3
import unicodedata
import zlib
from collections.abc import Sequence
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import erase_words
from ownvoice.profiles.store.database import transaction
from ownvoice.text.phrases import squeezed

MOST_ENTRIES = 10_000
_MOST_WORDS, _MOST_CHARACTERS = 10, 100
_MOST_REPLACEMENTS = 1000


def checked_entry(text: str) -> str:
    """Return an entry as it is stored."""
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
        """Return the entries in alphabetical order."""
        with transaction(self._path) as db:
            return [phrase for (phrase,) in db.execute("SELECT phrase FROM glossary ORDER BY key")]

    def add(self, phrases: Sequence[str]) -> None:
        """Add all entries or none. A known entry takes the new spelling."""
        rows = [(entry.casefold(), entry) for entry in map(checked_entry, phrases)]
        with transaction(self._path, write=True) as db:
            db.executemany("INSERT OR REPLACE INTO glossary VALUES (?, ?)", rows)
            if db.execute("SELECT count(*) FROM glossary").fetchone()[0] > MOST_ENTRIES:
                raise OwnvoiceError(f"a glossary holds {MOST_ENTRIES:,} entries. Add fewer.")

    def remove(self, phrases: Sequence[str]) -> None:
        """Remove these entries, in any case."""
        keys = [(checked_entry(each).casefold(),) for each in phrases]
        query = "DELETE FROM glossary WHERE key = ?"
        erase_words(self._path, lambda db: db.executemany(query, keys))

    def remove_taught(self, words: Sequence[str]) -> None:
        """Remove rare words that corrections have taught, in any case."""
        keys = {checked_entry(each).casefold() for each in words}

        def delete(db: sqlite3.Connection) -> None:
            db.create_function("is_named", 1, lambda word: word.casefold() in keys)
            db.execute("DELETE FROM lexicon WHERE is_named(word)")

        erase_words(self._path, delete)


class Replacements:
    """The table of what dictation writes for a spoken phrase."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def all(self) -> dict[str, str]:
        """Return the text for each phrase."""
        with transaction(self._path) as db:
            return dict(db.execute("SELECT heard, text FROM replacements ORDER BY key"))

    def add(self, heard: str, text: str) -> None:
        """The text may have several lines. A phrase that has another text already is refused."""
        heard, text = checked_replacement(heard, text)
        with transaction(self._path, write=True) as db:
            query = "SELECT heard, text FROM replacements WHERE key = ? AND text != ?"
            if known := db.execute(query, (squeezed(heard), text)).fetchone():
                raise OwnvoiceError(
                    f'"{known[0]}" already writes "{" ".join(known[1].split())}". Choose other '
                    "words, or remove that one first, on the page or with `glossary remove`."
                )
            row = (squeezed(heard), heard, text)
            db.execute("INSERT OR REPLACE INTO replacements VALUES (?, ?, ?)", row)
            if db.execute("SELECT count(*) FROM replacements").fetchone()[0] > _MOST_REPLACEMENTS:
                raise OwnvoiceError(f"a profile holds {_MOST_REPLACEMENTS:,} of these. Remove one.")

    def remove(self, heard: str) -> None:
        """Remove the replacement of this phrase."""
        query = "DELETE FROM replacements WHERE key = ?"
        erase_words(self._path, lambda db: db.execute(query, (squeezed(heard),)))

    def decline(self, heard: str, text: str) -> None:
        """Have a replacement offered no more. Its words are not kept, as they may be deleted."""
        with transaction(self._path, write=True) as db:
            db.execute("INSERT OR IGNORE INTO declined VALUES (?)", (_checksum(heard, text),))

    def is_declined(self, heard: str, text: str) -> bool:
        """Return whether the user has declined this replacement."""
        with transaction(self._path) as db:
            query = "SELECT 1 FROM declined WHERE key = ?"
            return bool(db.execute(query, (_checksum(heard, text),)).fetchone())


def _checksum(heard: str, text: str) -> int:
    return zlib.crc32(f"{squeezed(heard)}\n{text}".encode())


def checked_replacement(heard: str, text: str) -> tuple[str, str]:
    """Return a spoken phrase and its text as they are stored."""
    heard = " ".join(heard.split()).strip(".,!?;: -")
    text = unicodedata.normalize("NFC", text.replace("\r\n", "\n")).strip(" ")
    if not any(map(str.isalnum, heard)) or not text.strip():
        raise OwnvoiceError('give a text, and words to say for it: TEXT --heard "my address".')
    if any(unicodedata.category(c) in ("Cc", "Cs") for c in heard + text.replace("\n", "")):
        raise OwnvoiceError("a replacement cannot hold control characters. Take them out.")
    return heard, text
