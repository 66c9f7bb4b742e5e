"""Several decoders as one."""

from collections.abc import Sequence

import numpy as np

from ownvoice.decoding.protocols import Decoder, Prefix
from ownvoice.units import Floats


class Ensemble(Decoder):
    """Decoders that vote on every token, by the weighted mean of their log posteriors.

    Each hears its own view of the utterance, or is another model with the same tokens.
    """

    def __init__(self, decoders: Sequence[Decoder], weights: Sequence[float]) -> None:
        self._decoders = decoders
        self._shares = np.array(weights, np.float32) / np.float32(sum(weights))

    def scores(self, prefixes: Sequence[Prefix]) -> Floats:
        """Return the vote after each prefix."""
        votes = [each.scores(prefixes) for each in self._decoders]
        width = min(each.shape[1] for each in votes)  # a model may have more special tokens
        mean: Floats = np.tensordot(self._shares, [each[:, :width] for each in votes], 1)
        silent = np.log([max(each.no_speech, 1e-30) for each in self._decoders])
        self.no_speech = float(np.exp(self._shares @ silent))
        mean -= np.log(np.exp(mean).sum(1, keepdims=True))
        return mean
