"""The pause that suits a reader, from the pauses within their sentences."""

from collections.abc import Sequence
from itertools import pairwise

from ownvoice.audio.endpoints import LIVE_PAUSE_S, POST_ROLL_S, PRE_ROLL_S, Endpointer
from ownvoice.units import SAMPLE_RATE, Samples, Seconds

PACE_READINGS = 3
PATIENT_PAUSE_S = 4.0  # ends a reading while the pace is not known
_MARGIN_S = 0.3


def longest_pause(reading: Samples) -> Seconds:
    """Return the longest pause that would usually have ended the sentence, or else 0."""
    endpointer = Endpointer(LIVE_PAUSE_S)
    parts = [*endpointer.push(reading), *endpointer.finish()]
    gaps_s = ((later.start - earlier.end) / SAMPLE_RATE for earlier, later in pairwise(parts))
    return max((round(gap_s + POST_ROLL_S + PRE_ROLL_S, 2) for gap_s in gaps_s), default=0)


def pause_for(longest_s: Sequence[Seconds]) -> Seconds | None:
    """Return a pause that cuts none of the latest readings; None if the usual one will do."""
    pause_s = max(longest_s[-PACE_READINGS:], default=0)
    return round(min(pause_s + _MARGIN_S, PATIENT_PAUSE_S), 1) if pause_s else None
