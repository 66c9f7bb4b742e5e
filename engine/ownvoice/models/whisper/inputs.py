"""The sizes of the graphs' inputs, and the decoder's mask."""

import numpy as np

from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.units import Floats

FRAMES_PER_POSITION = 2
POSITIONS_PER_SECOND = FRAMES_PER_SECOND // FRAMES_PER_POSITION
WINDOW_POSITIONS = 30 * POSITIONS_PER_SECOND
MAX_TOKENS = 448  # the length of the decoder's position table


def causal_mask(new: int, past: int = 0) -> Floats:
    """[new, past + new] attention bias that hides later tokens."""
    later = np.arange(past + new) > np.arange(past, past + new)[:, None]
    return later * np.float32(-1e9)
