"""What a person looks up in a profile. No question reads more rows than it needs."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.utterances import StoredUtterance, stored_in


class Entry(NamedTuple):
    """A dictated utterance."""

    stored: StoredUtterance
    created: float | None  # Unix time; older releases did not keep it
    set_aside: bool


def dictated(
    path: Path, most: int, matching: str = "", in_text: Mapping[int, str] | None = None
) -> list[Entry]:
    """Return the latest dictations, newest first.

    They can be limited to those that hold all of the words in `matching`, in any case. The
    words that an utterance now has `in_text` count too.
    """
    words = matching.casefold().split()
    found = "matches(id, opened(text || ' ' || heard || ' ' || written))" if words else "TRUE"
    one_source = (  # each source is read backwards by its index
        f"SELECT id, created, set_aside FROM utterances WHERE source = ? "
        f"AND (heard != '' OR text != '') AND {found} ORDER BY id DESC LIMIT ?"
    )

    def matches(number: int, text: str) -> bool:
        text = f"{text} {(in_text or {}).get(number, '')}".casefold()
        return all(word in text for word in words)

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


def count_readings(path: Path) -> int:
    """Return how many sentences have been read aloud for enrolment, and believed."""
    with transaction(path) as db:
        query = "SELECT count(*) FROM utterances WHERE source = 'transcript' AND heard != ''"
        return int(db.execute(f"{query} AND trusted AND NOT set_aside").fetchone()[0])


def true_texts(path: Path, numbers: tuple[int, ...]) -> list[str]:
    """Return the true texts of those of these utterances that the profile still holds."""
    with transaction(path) as db:
        found = (stored_in(db, number) for number in numbers)
        return [each.text for each in found if each and each.text]
