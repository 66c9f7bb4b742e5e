"""What a person looks up in a profile. No question reads more rows than it needs."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.lineage import knowing
from ownvoice.profiles.store.utterances import StoredUtterance, stored_in
from ownvoice.text.matching import has_words


class Entry(NamedTuple):
    """A dictated utterance."""

    stored: StoredUtterance
    created: float | None  # Unix time; older releases did not keep it
    set_aside: bool


def dictated(
    path: Path, most: int, matching: str = "", in_text: Mapping[int, str] | None = None
) -> list[Entry]:
    """Return the latest dictations, newest first.

    They can be limited to those that hold all of the words in `matching`. The
    words that an utterance now has `in_text` count too.
    """
    found = "matches(id, opened(text || ' ' || heard || ' ' || written))" if matching else "TRUE"
    one_source = (  # each source is read backwards by its index
        f"SELECT id, created, set_aside FROM utterances WHERE source = ? "
        f"AND (heard != '' OR text != '') AND {found} ORDER BY id DESC LIMIT ?"
    )

    def matches(number: int, text: str) -> bool:
        return has_words(f"{text} {(in_text or {}).get(number, '')}", matching)

    with transaction(path) as db:
        db.create_function("matches", 2, matches)
        rows = [
            row
            for source in ("heard", "correction")
            for row in db.execute(one_source, (source, most))
        ]
        return [
            Entry(stored, created, bool(set_aside))
            for number, created, set_aside in sorted(rows, reverse=True)[:most]
            if (stored := stored_in(db, number))
        ]


def read_aloud(path: Path) -> list[str]:
    """Return the text of each reading for enrolment that has been believed."""
    with transaction(path) as db:
        query = "SELECT opened(text) FROM utterances WHERE source = 'transcript' AND heard != ''"
        return [text for (text,) in db.execute(f"{query} AND trusted AND NOT set_aside")]


def count_readings(path: Path) -> int:
    """Return how many items have been read aloud for enrolment, and believed."""
    return len(read_aloud(path))


def is_learnt(path: Path, utterance: int) -> bool:
    """Return whether a version may know an utterance."""
    with transaction(path) as db:
        return bool(knowing(db, "utterance", utterance, utterance))


def true_texts(path: Path, numbers: tuple[int, ...]) -> list[str]:
    """Return the true texts of those of these utterances that the profile still holds."""
    with transaction(path) as db:
        found = (stored_in(db, number) for number in numbers)
        return [each.text for each in found if each and each.text]
