"""Telling a repetition that was said from a loop of the decoder, by the audio.

Whisper cannot count far, and a long repetition feeds on itself. But a short piece of the audio
holds few rounds, and those it counts well. So the pieces' words are the witness.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ownvoice.frontend.mel import FRAMES_PER_SECOND, HOP_SAMPLES
from ownvoice.models.tokens.skips import final_of
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples, Seconds

LEAST_HALVED_S = 1.5
_MISCOUNTED_WORDS = 2  # the cut may cost as many, and the whole has the better punctuation
_PAUSE_FRAMES = FRAMES_PER_SECOND // 10


def in_halves(
    samples: Samples,
    start_s: Seconds,
    recognize: Callable[[Samples, Seconds], Final],
    keeps_capital: Callable[[str], bool],
) -> Final:
    """Cut at the quietest place of the middle third, and join what is heard on each side."""
    cut = _quietest(samples)
    before = [*recognize(samples[:cut], start_s).words]
    after = [*recognize(samples[cut:], start_s + cut / SAMPLE_RATE).words]
    if before and after:  # the cut made a sentence's end where there was none
        before[-1] = replace(before[-1], text=re.sub(r"(?<=\w)\.+$", ",", before[-1].text))
        first = after[0].text
        if before[-1].text[-1] not in "?!" and first.istitle() and not keeps_capital(first):
            after[0] = replace(after[0], text=first.lower())
    return final_of(before + after)


def bears_out(halves: Final, whole: Final) -> bool:
    """Whether they have about as many words, whatever joins those: "0-0-0" has three."""
    counts = [len(re.findall(r"[\w']+", each.text)) for each in (halves, whole)]
    return abs(counts[0] - counts[1]) <= _MISCOUNTED_WORDS


def _quietest(samples: Samples) -> int:
    frames = samples[: len(samples) - len(samples) % HOP_SAMPLES].reshape(-1, HOP_SAMPLES)
    powers = np.convolve(np.square(frames).mean(1), np.ones(_PAUSE_FRAMES), "same")
    third = len(powers) // 3
    return HOP_SAMPLES * (third + int(powers[third : 2 * third].argmin()))
