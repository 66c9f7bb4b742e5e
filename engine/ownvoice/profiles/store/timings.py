"""How long a profile's last rounds of learning took, from which the next is estimated."""

import json
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.lineage import WAITING
from ownvoice.units import Seconds

_KEPT = 10  # rounds
_FIXED_COST = 10  # of a round, in utterances: loading the model, and the guard


@contextmanager
def timed(path: Path) -> Iterator[None]:
    """Note the time of a round, if it has learnt anything. A failure to do so is no matter."""
    began, waiting = time.monotonic(), set[int]()
    with suppress(OwnvoiceError):
        waiting = _waiting(path)
    yield
    with suppress(OwnvoiceError):
        if learnt := len(waiting - _waiting(path)):
            rounds = [*_rounds(path), (learnt, round(time.monotonic() - began, 1))][-_KEPT:]
            with transaction(path, write=True) as db:
                db.execute("UPDATE profile SET rounds = ?", (json.dumps(rounds),))


def expected_s(path: Path, utterances: int) -> Seconds | None:
    """Return how long so many take to learn, by the round nearest in size; None before any."""
    if not (utterances and (rounds := _rounds(path))):
        return None
    count, seconds = min(reversed(rounds), key=lambda each: abs(math.log(each[0] / utterances)))
    return seconds * (utterances + _FIXED_COST) / (count + _FIXED_COST)


def _waiting(path: Path) -> set[int]:
    with transaction(path) as db:
        return {number for (number,) in db.execute(f"SELECT id FROM utterances WHERE {WAITING}")}


def _rounds(path: Path) -> list[tuple[int, Seconds]]:
    with transaction(path) as db:
        stored = json.loads(*db.execute("SELECT rounds FROM profile").fetchone())
    return [(max(1, int(count)), float(seconds)) for count, seconds in stored]
