"""The graphs' inputs for one utterance, with stand-ins for the padding."""

import numpy as np

from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.frontend.windows import context_windows
from ownvoice.graph.quantize import Tensors
from ownvoice.units import Cepstra, Floats

FRAMES_PER_POSITION = 2
POSITIONS_PER_SECOND = FRAMES_PER_SECOND // FRAMES_PER_POSITION
WINDOW_POSITIONS = 30 * POSITIONS_PER_SECOND
KEPT_PADDING_POSITIONS = POSITIONS_PER_SECOND // 2
LEAST_KEPT_POSITIONS = 125  # with less padding, a single word is doubled or taken for silence
STAND_INS = 32
MAX_TOKENS = 448  # the length of the decoder's position table


def audio_inputs(cepstra: Cepstra, stand_ins: int = STAND_INS) -> Tensors:
    """Keep the utterance and a little padding, and let evenly spaced stand-ins be the rest.

    Padding positions differ only in their position embedding. One that stands for n others
    gets log(n) added to its attention logit, so that it draws the attention of all n.
    """
    kept = max(len(cepstra) // FRAMES_PER_POSITION + KEPT_PADDING_POSITIONS, LEAST_KEPT_POSITIONS)
    if kept + stand_ins >= WINDOW_POSITIONS:
        positions = np.arange(WINDOW_POSITIONS)
        log_counts = np.zeros(WINDOW_POSITIONS, np.float32)
        windows = context_windows(cepstra, FRAMES_PER_POSITION * WINDOW_POSITIONS)
    else:
        step = (WINDOW_POSITIONS - kept) / stand_ins
        middles = kept + step * (np.arange(stand_ins) + 0.5)
        positions = np.concatenate([np.arange(kept), middles.astype(np.int64)])
        log_counts = np.zeros(len(positions), np.float32)
        log_counts[kept:] = np.log(step)
        # One more frame than is used: the last stand-in must not see the window's edge.
        windows = context_windows(cepstra, FRAMES_PER_POSITION * len(positions) + 1)[:-1]
    return {"windows": windows, "positions": positions.astype(np.int64), "log_counts": log_counts}


def causal_mask(new: int, past: int = 0) -> Floats:
    """[new, past + new] attention bias that hides later tokens."""
    later = np.arange(past + new) > np.arange(past, past + new)[:, None]
    return later * np.float32(-1e9)
