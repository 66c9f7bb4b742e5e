"""Which versions know what, and how they unlearn it. All of this works within a transaction.

Adapters cannot forget one utterance. So the versions that know it are dropped, and the rest of
what they had learnt is learnt again. Meanwhile one of them may stay in use, as the interim version.
"""

import json
import sqlite3
from collections.abc import Collection
from typing import Literal

WAITING = "NOT learnt AND NOT (refused OR open OR set_aside OR source = 'textless')"
_AMONG = "IN (SELECT value FROM json_each(?))"


def ancestry(db: sqlite3.Connection, number: int) -> list[int]:
    """Return a version and those that it was learnt from, kept or not, the latest first."""
    parents, line = dict(db.execute("SELECT number, parent FROM lineage")), []
    while number in parents:
        line.append(number)
        number = parents[number]
    return line


def base_and_interim(db: sqlite3.Connection) -> tuple[int, int]:
    """Return the version that learning builds on, and the interim version or 0."""
    base, interim = db.execute("SELECT current_version, interim_version FROM profile").fetchone()
    return int(base), int(interim)


def knowing(
    db: sqlite3.Connection, kind: Literal["utterance", "correction"], mark: int, utterance: int
) -> set[int]:
    """Return the versions that may know an utterance, or a correction of it, by the ID `mark`.

    What a rollback has set aside is unknown to the versions that have branched off since. Its
    `set_aside` is the number of the newest version at that time.
    """
    aside = db.execute(
        "SELECT max(version, set_aside) FROM utterances WHERE id = ? AND set_aside", (utterance,)
    )
    (last,) = aside.fetchone() or (None,)
    found: set[int] = set()
    for number, parent, seen in db.execute(
        f"SELECT number, parent, last_{kind} FROM lineage ORDER BY number"
    ):
        if parent in found or (seen >= mark and (last is None or number <= last)):
            found.add(number)
    return found


def unlearn(db: sqlite3.Connection, versions: Collection[int], *, at_once: bool = True) -> None:
    """Drop versions, and queue again all that the version which is left has not learnt.

    Unless that is to be `at_once`, the one in use stays as the interim version.
    """
    base, interim = base_and_interim(db)
    if (interim or base) in versions:
        interim = 0 if at_once else interim or base
    dropped = json.dumps([*{*versions} - {interim}])
    db.execute(f"DELETE FROM versions WHERE number {_AMONG}", (dropped,))
    if base in versions:
        kept = {number for (number,) in db.execute("SELECT number FROM versions")} - {*versions}
        base = max(kept.intersection(ancestry(db, base)), default=0)
        lost = f"WHERE NOT set_aside AND version IS NOT NULL AND version NOT {_AMONG}"
        line = (json.dumps(ancestry(db, base)),)
        db.execute(f"UPDATE utterances SET learnt = 0, version = NULL {lost}", line)
        db.execute(f"UPDATE lexicon SET version = NULL {lost}", line)
    db.execute(
        "UPDATE profile SET current_version = ?, interim_version = ?, forgotten = forgotten + 1",
        (base, interim),
    )
    end_interim(db, if_replaced=True)


def end_interim(db: sqlite3.Connection, *, if_replaced: bool = False) -> None:
    """Drop the interim version; `if_replaced`, only once its speech has been learnt again."""
    interim = base_and_interim(db)[1]
    owed = (
        f"SELECT 1 FROM utterances WHERE {WAITING} "
        "AND id <= (SELECT last_utterance FROM lineage WHERE number = ?)"
    )
    if interim and not (if_replaced and db.execute(owed, (interim,)).fetchone()):
        db.execute("DELETE FROM versions WHERE number = ?", (interim,))
        db.execute("UPDATE profile SET interim_version = 0")
