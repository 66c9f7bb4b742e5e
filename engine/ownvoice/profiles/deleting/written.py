"""Finding and deleting a phrase in what was typed or imported: the page's text and one's words."""

import sqlite3
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ownvoice.profiles.deleting.erasing import kept_before
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.database import erasing, transaction
from ownvoice.profiles.store.drafts import erase_spans, stored_texts
from ownvoice.text.matching import places_of, sentences_with

# For each table whose rows go whole: what people call it, and a row's text
_ENTRIES = {
    "glossary": ("glossary", "phrase"),
    "replacements": ("replacement", "heard || ': ' || text"),
    "sounds": ("own sound", "text"),
    "phrases": ("saved phrase", "text"),
    "documents": ("whole document", "name"),
}
_DOCUMENT_COLUMNS = ("phrases", "terms")  # of which only the lines go


class FoundText(NamedTuple):
    """A text that is no speech."""

    place: str  # as people call it
    text: str


def written_with(profile: Profile, phrase: str) -> list[FoundText]:
    """Return all that `forget_written` would delete."""
    found: list[FoundText] = []
    for path in (profile.path, *kept_before(profile.path)):
        with transaction(path) as db:
            found += _find(db, phrase)
    return [*dict.fromkeys(found)]


def forget_written(profile: Profile, phrase: str) -> None:
    """Delete the sentences and entries that hold a phrase, also from what moves have left."""
    for path in (profile.path, *kept_before(profile.path)):
        erasing(path, partial(_erase, phrase=phrase))


def _find(db: sqlite3.Connection, phrase: str) -> Iterator[FoundText]:
    for text in stored_texts(db):
        for start, end in sentences_with(phrase, text):
            yield FoundText("page", text[start:end].strip())
    for table, (place, shown) in _ENTRIES.items():
        rows = db.execute(f"SELECT {shown} FROM {table}").fetchall()
        yield from (FoundText(place, text) for (text,) in rows if places_of(phrase, text))
    for column in _DOCUMENT_COLUMNS:
        for (text,) in db.execute(f"SELECT {column} FROM documents").fetchall():
            lines = text.splitlines()
            yield from (FoundText("document", line) for line in lines if places_of(phrase, line))


def _erase(db: sqlite3.Connection, phrase: str) -> None:
    def other_lines(text: str) -> str:
        return "\n".join(line for line in text.splitlines() if not places_of(phrase, line))

    erase_spans(db, partial(sentences_with, phrase))
    db.create_function("holds", 1, lambda text: bool(places_of(phrase, text)))
    db.create_function("other_lines", 1, other_lines)
    for table, (_, shown) in _ENTRIES.items():
        db.execute(f"DELETE FROM {table} WHERE holds({shown})")
    for column in _DOCUMENT_COLUMNS:
        db.execute(f"UPDATE documents SET {column} = other_lines({column}) WHERE holds({column})")
