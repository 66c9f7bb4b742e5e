"""The texts that show how a profile's owner puts things: their documents, and what they said."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.database import transaction
from ownvoice.profiles.utterances import StoredUtterance

MOST_CHARACTERS, MOST_TERMS = 1_000_000, 10_000
_BLOCK = 100  # utterances
MOST_UTTERANCES = 20 * _BLOCK  # the latest, so that a change costs the same in any profile
_GUESSED, _LATEST = 0.3, 2.0  # the weights of a recognised text, and of the one just before


class Documents:
    """The table of documents, each as its sentences."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def words(self) -> dict[str, int]:
        """Return how many words each document has, by its name."""
        with transaction(self._path) as db:
            rows = db.execute("SELECT name, sentences FROM documents ORDER BY name")
            return {name: len(text.split()) for name, text in rows}

    def texts(self) -> list[str]:
        """Return the documents, each with a sentence to a line."""
        with transaction(self._path) as db:
            return [text for (text,) in db.execute("SELECT sentences FROM documents ORDER BY name")]

    def terms(self) -> list[str]:
        """Return the documents' names and jargon that the user has not struck out, best first."""
        with transaction(self._path) as db:
            lists = [terms for (terms,) in db.execute("SELECT terms FROM documents ORDER BY name")]
            struck = {key for (key,) in db.execute("SELECT key FROM struck")}
        ranked = _ranked(tuple(lists))
        return [each for each in ranked if each.casefold() not in struck][:MOST_TERMS]

    def add(self, documents: Mapping[str, tuple[Sequence[str], Sequence[str]]]) -> None:
        """Add all or none, each with its sentences and its terms. A known name takes the new."""
        rows = [(name, *map("\n".join, parts)) for name, parts in documents.items()]
        with transaction(self._path, write=True) as db:
            db.executemany(
                "INSERT OR REPLACE INTO documents (name, sentences, terms) VALUES (?, ?, ?)", rows
            )
            (size,) = db.execute("SELECT total(length(sentences)) FROM documents").fetchone()
            if size > MOST_CHARACTERS:
                raise OwnvoiceError(
                    f"a profile holds {MOST_CHARACTERS:,} characters of documents, and these would "
                    f"make {size:,.0f}. Give fewer, or take some out with `glossary forget`."
                )

    def remove(self, names: Sequence[str]) -> None:
        """Remove all of these documents or none."""
        with transaction(self._path, write=True) as db:
            for name in dict.fromkeys(names):
                if not db.execute("DELETE FROM documents WHERE name = ?", (name,)).rowcount:
                    raise OwnvoiceError(
                        f"{name} has not been learnt. `ownvoice profile show` lists the documents."
                    )
            # A term that was struck out is a document's word too, and goes with the last of them.
            kept = json.dumps([*term_keys(db)])
            db.execute(
                "DELETE FROM struck WHERE key NOT IN (SELECT value FROM json_each(?))", (kept,)
            )


def term_keys(db: sqlite3.Connection) -> set[str]:
    """Return the terms of all documents without their case, as `struck` holds them."""
    rows = db.execute("SELECT terms FROM documents")
    return {term.casefold() for (some,) in rows for term in some.splitlines()}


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
