"""Context windows on the scale that Whisper was trained on."""

import numpy as np

from ownvoice.frontend.cepstra import dct
from ownvoice.units import Cepstra, Floats

CONTEXT_FRAMES = 3
DYNAMIC_RANGE = 8.0  # log10 of power: Whisper hears nothing 80 dB below an utterance's peak
_DIGITAL_SILENCE = -10.0


def context_windows(cepstra: Cepstra, frames: int) -> Floats:
    """Return [frames, CONTEXT_FRAMES * coefficients], padded with silence or cut to that length.

    The floor, at which the padding lies, depends on the loudest band of the whole utterance.
    So it is applied here, when a pass starts, and not in the stream.
    """
    basis = dct(cepstra.shape[1])
    bands = cepstra[:frames] @ basis.T
    floor = max(float(bands.max(initial=_DIGITAL_SILENCE)) - DYNAMIC_RANGE, _DIGITAL_SILENCE)
    padded = np.full((frames, len(basis)), floor, np.float32)
    padded[: len(bands)] = np.maximum(bands, floor)
    scaled = np.pad((padded / 4 + 1) @ basis, ((1, 1), (0, 0)))
    return np.concatenate([scaled[:-2], scaled[1:-1], scaled[2:]], axis=1, dtype=np.float32)
