"""Token times from cross-attention."""

import numpy as np

from ownvoice.units import Floats, Integers


def token_starts(attention: Floats) -> Integers:
    """The audio position at which each token starts, on the best path that never goes back.

    `attention` is [tokens, timing heads, audio positions]. Its first row is for what comes
    before the text, and its last for what comes after.
    """
    attention = attention / (attention.sum(2, keepdims=True) + 1e-12)
    standard = (attention - attention.mean(0)) / (attention.std(0) + 1e-12)
    # totals[t, p]: the gain if token t had all positions before p
    totals = np.pad(standard.mean(1).cumsum(1), ((0, 0), (1, 0)))
    best = totals[0]
    entries = []
    for row in totals[1:]:
        entries.append(best - row)
        best = np.maximum.accumulate(entries[-1]) + row
    starts = np.zeros(len(totals), np.int64)
    end = totals.shape[1] - 1
    for token in range(len(totals) - 1, 0, -1):
        starts[token] = end = int(entries[token - 1][: end + 1].argmax())
    return starts
