"""What a model is trained on. A position is a token in a Whisper, and a frame in a hybrid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ownvoice.units import Floats, Integers, Posteriors

_KEPT_UNITS = 48


@dataclass(frozen=True)
class SparsePosteriors:
    """The likeliest units of each position: small enough to keep for every stored utterance."""

    units: Integers
    shares: Floats
    width: int

    @classmethod
    def of(cls, log_posteriors: Floats) -> "SparsePosteriors":
        """Keep the best units of [positions, units], and scale them to add up to one."""
        kept = min(_KEPT_UNITS, log_posteriors.shape[1])
        units = np.argpartition(log_posteriors, -kept, axis=1)[:, -kept:].copy()
        shares = np.exp(np.take_along_axis(log_posteriors, units, axis=1))
        return cls(units, shares / shares.sum(1, keepdims=True), log_posteriors.shape[1])

    def dense(self) -> Posteriors:
        """[positions, units]."""
        posteriors = np.zeros((len(self.units), self.width), np.float32)
        np.put_along_axis(posteriors, self.units, self.shares, axis=1)
        return posteriors


@dataclass(frozen=True, eq=False)
class Label:
    """One supervision of one utterance. Its arrays have a row for each position."""

    units: Integers  # what the position should give
    trust: Floats  # in that, from 0 to 1
    original: SparsePosteriors  # what the network said there before it met this user

    @property
    def errors(self) -> int:
        """The positions that the network had wrong."""
        best = np.take_along_axis(self.original.units, self.original.shares.argmax(1)[:, None], 1)
        return int((best[:, 0] != self.units).sum())

    @property
    def is_true(self) -> bool:
        """Whether it is a transcript's or a correction's, and no recogniser's guess."""
        return bool(self.trust.max() == 1)

    def at(self, positions: Integers) -> "Label":
        """Return the label of these positions alone."""
        whole = self.original
        part = SparsePosteriors(whole.units[positions], whole.shares[positions], whole.width)
        return Label(self.units[positions], self.trust[positions], part)

    @staticmethod
    def joined(labels: Sequence["Label"]) -> "Label":
        """The positions of all, one after the other."""
        columns = ((e.units, e.trust, e.original.units, e.original.shares) for e in labels)
        units, trust, likeliest, shares = map(np.concatenate, zip(*columns, strict=True))
        return Label(units, trust, SparsePosteriors(likeliest, shares, labels[0].original.width))


@dataclass(frozen=True)
class TrainingExample:
    """Speech as a model hears it, with its label."""

    features: Floats
    label: Label
    language: str = ""  # by default, the model's
