"""The texts that show how a profile's owner puts things: their documents, and what they said."""

import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.erasing import erase_words
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.words.excerpts import (
    SourceText,
    checksum,
    excerpts_of,
    free_name,
    term_key,
    without_struck,
)

MOST_CHARACTERS, MOST_TERMS = 1_000_000, 10_000
_BLOCK = 100  # utterances
MOST_UTTERANCES = 20 * _BLOCK  # the latest, so that a change costs the same in any profile
_GUESSED, _LATEST = 0.3, 2.0  # the weights of a recognised text, and of the one just before


class Documents:
    """The table of documents, each as an `Excerpt`."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def words(self) -> dict[str, int]:
        """Return how many words each document has had, by its name."""
        with transaction(self._path) as db:
            return dict(db.execute("SELECT name, words FROM documents ORDER BY name"))

    def texts(self) -> list[str]:
        """Return each document's phrases, one to a line."""
        with transaction(self._path) as db:
            return [text for (text,) in db.execute("SELECT phrases FROM documents ORDER BY name")]

    def terms(self) -> list[str]:
        """Return the documents' names and jargon, best first."""
        with transaction(self._path) as db:
            lists = [terms for (terms,) in db.execute("SELECT terms FROM documents ORDER BY name")]
        return _ranked(tuple(lists))[:MOST_TERMS]

    def names_from(self, place: str) -> list[str]:
        """Return the documents that were read from this absolute path, or from a folder there."""
        with transaction(self._path) as db:
            query = "SELECT name FROM documents WHERE instr(places, ?)"
            return [name for (name,) in db.execute(query, (checksum(place),))]

    def add(self, documents: Sequence[SourceText]) -> list[str]:
        """Add all or none, and return their names. Only a file that is read again is replaced."""
        with transaction(self._path) as db:
            (spoken,) = db.execute("SELECT language FROM profile").fetchone()
            struck = {key for (key,) in db.execute("SELECT key FROM struck")}
        excerpts = excerpts_of(documents, spoken, struck)
        with transaction(self._path, write=True) as db:
            names = dict[str, str](db.execute("SELECT places, name FROM documents"))
            for each in excerpts:
                if each.places not in names:
                    names[each.places] = free_name(each.name, {*names.values()})
                row = each._replace(name=names[each.places])
                db.execute("INSERT OR REPLACE INTO documents VALUES (?, ?, ?, ?, ?, ?)", row)
            (size,) = db.execute("SELECT total(characters) FROM documents").fetchone()
            if size > MOST_CHARACTERS:
                raise OwnvoiceError(
                    f"a profile holds {MOST_CHARACTERS:,} characters of documents, and these would "
                    f"make {size:,.0f}. Give fewer, or take some out with `glossary forget`."
                )
        return [names[each.places] for each in excerpts]

    def remove(self, names: Sequence[str]) -> None:
        """Remove all of these documents or none."""
        known = self.words()
        for name in names:
            if name not in known:
                raise OwnvoiceError(
                    f"{name} has not been learnt. `ownvoice profile show` lists the documents."
                )
        query = "DELETE FROM documents WHERE name = ?"
        erase_words(self._path, lambda db: db.executemany(query, [(name,) for name in names]))

    def strike(self, terms: Sequence[str]) -> None:
        """Erase terms from all documents, and from those that are yet to come."""
        keys = {*map(term_key, terms)}

        def delete(db: sqlite3.Connection) -> None:
            db.executemany("INSERT OR IGNORE INTO struck VALUES (?)", [(key,) for key in keys])
            db.create_function("unstruck", 1, lambda lines: without_struck(lines, keys))
            db.execute("UPDATE documents SET phrases = unstruck(phrases), terms = unstruck(terms)")

        erase_words(self._path, delete)


@lru_cache(1)
def _ranked(lists: tuple[str, ...]) -> list[str]:
    """Return each term once. One that ranks high in many documents comes first."""
    spellings, merits = dict[str, str](), defaultdict[str, float](float)
    for terms in lists:
        for rank, term in enumerate(terms.splitlines(), 1):
            merits[spellings.setdefault(term.casefold(), term)] += 1 / rank
    return sorted(merits, key=merits.__getitem__, reverse=True)


def weighted_texts(stored: Sequence[StoredUtterance]) -> list[tuple[str, float]]:
    """Return what the owner has said. A guess counts for little, or a mistake would teach itself.

    The last sentence counts for more, as the next one is likely to take up its words.
    """
    own = [each for each in stored if not (each.guest or each.held)]
    if len(stored) >= MOST_UTTERANCES:  # or the oldest block would change with each utterance
        own = [each for each in own if each.id // _BLOCK > stored[-MOST_UTTERANCES].id // _BLOCK]
    blocks: dict[tuple[int, float], list[str]] = {}  # most stay as they are, and are read once
    for each in own:
        is_latest = each is own[-1] and each.source != "transcript"
        weight = (1.0 if each.text else _GUESSED) * (_LATEST if is_latest else 1)
        if text := each.text or each.heard:
            blocks.setdefault((each.id // _BLOCK, weight), []).append(text)
    return [("\n".join(texts), weight) for (_, weight), texts in blocks.items()]
