"""Erasing utterances from a profile, and from the files that a move has made of it."""

import re
import sqlite3
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.database import erasing, moving_copy, transaction
from ownvoice.profiles.store.drafts import erase_passages
from ownvoice.profiles.store.lineage import knowing, unlearn
from ownvoice.profiles.store.parts import separate


def before_name(name: str) -> str:
    """Return the name under which a profile's old versions are kept after a move."""
    return f"{name[:48]}-before"


def kept_before(path: Path) -> list[Path]:
    """Return the files of the profiles that moves of this one have left."""
    pattern = rf"{re.escape(before_name(path.stem))}(-\d+)?"
    found = sorted(path.parent.glob(f"*{path.suffix}"))
    return [each for each in found if re.fullmatch(pattern, each.stem) and _is_left_over(each)]


def _is_left_over(path: Path) -> bool:
    """A profile that the user has given such a name has speech, and has inherited none."""
    with transaction(path) as db:
        query = "SELECT inherited_utterance OR NOT EXISTS (SELECT 1 FROM utterances) FROM profile"
        return bool(db.execute(query).fetchone()[0])


def erase_words(path: Path, change: Callable[[sqlite3.Connection], object]) -> None:
    """Delete some of the user's own words, also from the profiles that moves have left."""

    def delete(db: sqlite3.Connection) -> None:
        change(db)  # a cursor that it returns must not outlive the transaction, and keep its lock

    for each in (path, *kept_before(path)):
        erasing(each, delete)


def erase(path: Path, numbers: Collection[int], *, at_once: bool = True) -> None:
    """Erase utterances, their words and the versions that know them. See `lineage.unlearn`."""
    erase_from_move(path, numbers)
    erasing(path, lambda db: erase_rows(db, numbers, at_once=at_once))
    erase_from_move(path, numbers)  # again, as the move may have caught up in between

    def erase_inherited(db: sqlite3.Connection) -> None:
        (last,) = db.execute("SELECT inherited_utterance FROM profile").fetchone()
        erase_rows(db, [each for each in numbers if each <= last])

    for old in kept_before(path):
        erasing(old, erase_inherited)


def erase_from_move(path: Path, numbers: Collection[int]) -> None:
    """Erase utterances from the copy that learns for another model, if there is one."""
    if not (copy := moving_copy(path)).exists():
        return
    try:
        erasing(copy, lambda db: erase_rows(db, numbers))
    except (OwnvoiceError, FileNotFoundError):
        if copy.exists():  # or else the move has just ended
            raise


def erase_rows(db: sqlite3.Connection, numbers: Collection[int], *, at_once: bool = True) -> None:
    """Do within one file's transaction what `erase` does."""
    erase_passages(db, numbers)
    versions: set[int] = set()
    for number in sorted(numbers, reverse=True):  # a whole before its parts
        with suppress(OwnvoiceError):  # a whole that the user has corrected is theirs to delete
            separate(db, number)
        versions |= knowing(db, "utterance", number, number)
        db.execute("DELETE FROM utterances WHERE id = ?", (number,))
        db.execute("DELETE FROM parts WHERE id = ?", (number,))
        db.execute("DELETE FROM lexicon WHERE utterance = ?", (number,))
    if numbers:
        unlearn(db, versions, at_once=at_once)
