"""How well a path fits the sound, which decides whether speech is inside the grammar.

A frame's misfit is how far the path's phone lies below the network's best phone, in nats. It
counts for more the longer its state has lasted, as a word can be stretched over a whole sentence.
"""

import numpy as np

from ownvoice.models.compact.phones import SILENT_UNIT, Units
from ownvoice.models.compact.viterbi import Alignment
from ownvoice.units import Floats

_LARGEST_MISFIT = 8.0
_DOUBLED_AFTER_FRAMES, _LARGEST_WEIGHT = 30, 5
_NATS_PER_E = 3.0  # a mean misfit of this size is a confidence of 1 / e


def misfits(alignment: Alignment, log_posteriors: Floats, units: Units) -> Floats:
    """Return how badly the path fits each frame."""
    phones = np.exp(log_posteriors) @ units.phones + 1e-12
    own = phones[np.arange(len(phones)), units.phone_numbers[alignment.units]]
    gaps = np.log(phones.max(1) / own).clip(max=_LARGEST_MISFIT)
    frames = np.arange(len(gaps))
    entered = np.maximum.accumulate(frames * (np.diff(alignment.units, prepend=0) != 0))
    held = (frames - entered) * (alignment.units != SILENT_UNIT)
    gaps *= np.minimum(1 + held / _DOUBLED_AFTER_FRAMES, _LARGEST_WEIGHT)
    return np.asarray(gaps * (alignment.units >= 0), np.float32)  # an unknown word has no phones


def word_confidences(alignment: Alignment, misfit: Floats) -> list[float]:
    """Return each word's confidence, from 0 to 1."""
    return [_confidence(misfit[span].mean()) for word, span in alignment.spans if word]


def confidence(alignment: Alignment, misfit: Floats) -> float:
    """Return the path's confidence, from 0 to 1. Speech in its pauses counts against it."""
    spoken = sum(span.stop - span.start for word, span in alignment.spans if word)
    return _confidence(misfit.sum() / spoken) if spoken else 0.0


def _confidence(mean_misfit: float) -> float:
    return float(np.exp(-mean_misfit / _NATS_PER_E))
