"""Labels: the tokens that an utterance should give, and how far each is trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ownvoice.learning.targets import SparsePosteriors
from ownvoice.models.whisper.model import Encoded, Whisper
from ownvoice.units import Floats


@dataclass(frozen=True)
class Label:
    """One supervision of one utterance. Its arrays have a row per token, and one for the end.

    For a compact model, the tokens are the units of its frames, and there is no end.
    """

    tokens: list[int]
    trust: Floats  # from 0 to 1
    original: SparsePosteriors  # what the network said there before it met this user


def label_of(
    original: Whisper, encoded: Encoded, tokens: Sequence[int], trust: Floats | float = 1.0
) -> Label:
    """Label an utterance that `original` has encoded."""
    trusts = np.full(len(tokens) + 1, trust, np.float32)
    return Label(list(tokens), trusts, SparsePosteriors.of(original.scores(encoded, tokens)))
