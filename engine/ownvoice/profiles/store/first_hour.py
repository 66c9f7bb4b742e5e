"""How far a profile's owner is in the guided first hour, so that any browser can go on with it."""

import json
from pathlib import Path
from typing import NamedTuple

from ownvoice.profiles.store.database import transaction
from ownvoice.units import Seconds


class FirstHour(NamedTuple):
    """It is the same as this before it has been begun."""

    step: int = 0
    pauses_s: tuple[Seconds, ...] = ()  # the longest of each reading that measures the pace, or 0


def read_first_hour(path: Path) -> FirstHour:
    """Return where it stands."""
    with transaction(path) as db:
        row = db.execute("SELECT step, pauses FROM first_hour").fetchone()
    return FirstHour(int(row[0]), tuple(map(float, json.loads(row[1])))) if row else FirstHour()


def keep_first_hour(path: Path, state: FirstHour) -> None:
    """Remember where it stands."""
    with transaction(path, write=True) as db:
        row = (state.step, json.dumps(state.pauses_s))
        db.execute("INSERT OR REPLACE INTO first_hour VALUES (1, ?, ?)", row)
