"""How loud a microphone is, in dB below full scale."""

from collections.abc import Iterator

import numpy as np

from ownvoice.audio.microphone import Microphone
from ownvoice.units import SAMPLE_RATE, Samples, Seconds

MUTE_DB = -90
_QUIET_DB, _CLIPPING_DB = -40, -0.5
_BAR_DB, _BAR_CELLS = 60, 30


def blocks(microphone: Microphone, seconds: Seconds) -> Iterator[Samples]:
    """Yield the microphone's audio for so long."""
    while seconds > 0:
        samples = microphone.read()
        seconds -= len(samples) / SAMPLE_RATE
        yield samples


def peaks(microphone: Microphone, seconds: Seconds) -> Iterator[float]:
    """Yield the peak of each block, as it comes."""
    for samples in blocks(microphone, seconds):
        yield float(20 * np.log10(abs(samples).max(initial=1e-5)))


def bar(peak_db: float) -> str:
    """A meter."""
    filled = round(_BAR_CELLS * float(np.clip(1 + peak_db / _BAR_DB, 0, 1)))
    return f"[{'#' * filled:-<{_BAR_CELLS}}] {peak_db:4.0f} dB"


def advice(peak_db: float) -> str:
    """What to do about the peak of some speech; nothing if it is good."""
    if peak_db < MUTE_DB:
        return "It is silent: unmute it, allow this program to use it, or choose another."
    if peak_db < _QUIET_DB:
        return "If you spoke, come closer or raise the input level."
    return "It clips: lower the input level." if peak_db > _CLIPPING_DB else ""
