"""Labelled utterances as one pool of frames, from which batches are drawn."""

from collections.abc import Sequence

import numpy as np

from ownvoice.frontend.classic import WINDOW, WINDOW_FRAMES, windows_of
from ownvoice.learning.labels import Label
from ownvoice.learning.targets import (
    SparsePosteriors,
    conservative_targets,
    kld_targets,
    one_hot,
)
from ownvoice.models.compact.model import Compact
from ownvoice.models.compact.viterbi import Alignment
from ownvoice.recipe import Recipe, automatic_rho
from ownvoice.units import Floats, Integers, Posteriors

Lesson = tuple[Floats, Label]  # an utterance's features, and a unit for each frame

_PRESENT_FROM = 3  # frames; a unit with fewer is missing, for Conservative Training


def frame_label(original: Compact, features: Floats, path: Alignment, trust: float = 1) -> Label:
    """Label each frame by a path. Those of an unknown word get the network's own choice."""
    log_posteriors = original.run(windows_of(features))[0]
    known = path.units >= 0
    units = np.where(known, path.units, log_posteriors.argmax(1))
    return Label(units.tolist(), np.float32(trust) * known, SparsePosteriors.of(log_posteriors))


class Pool:
    """The frames of some lessons. A lesson that comes twice is held once, and drawn twice."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        distinct = {id(label): (features, label) for features, label in lessons}
        features, labels = zip(*distinct.values(), strict=True)
        lengths = np.array([len(each) for each in features])
        starts = dict(zip(distinct, lengths.cumsum() - lengths, strict=True))
        self.features = np.concatenate(features)
        self.units = np.concatenate([label.tokens for label in labels])
        self.trust = np.concatenate([label.trust for label in labels])
        self.frames = np.concatenate(
            [starts[id(label)] + np.arange(len(f)) for f, label in lessons]
        )
        self._bounds = np.repeat([lengths.cumsum() - lengths, lengths.cumsum() - 1], lengths, 1)
        self._original = SparsePosteriors(
            np.concatenate([label.original.units for label in labels]),
            np.concatenate([label.original.shares for label in labels]),
            labels[0].original.width,
        )
        self.counts = np.bincount(self.units[self.trust > 0], minlength=self._original.width)
        self._present = np.flatnonzero(self.counts >= _PRESENT_FROM)

    def windows(self, frames: Integers) -> Floats:
        """[frames, WINDOW]."""
        places = frames[:, None] + np.arange(WINDOW_FRAMES) - WINDOW_FRAMES // 2
        windows: Floats = self.features[places.clip(*self._bounds[:, frames, None])]
        return windows.reshape(-1, WINDOW)

    def original(self, frames: Integers) -> Posteriors:
        """What the unadapted network said."""
        whole = self._original
        return SparsePosteriors(whole.units[frames], whole.shares[frames], whole.width).dense()

    def targets(self, frames: Integers, recipe: Recipe, utterances: int) -> Posteriors:
        """By the recipe's rules, for a user of whom there are so many utterances."""
        original, trust = self.original(frames), self.trust[frames, None]
        targets = one_hot(self.units[frames].tolist(), original.shape[1])
        # A few commands have few of the states. Without CT, the other commands suffer.
        rules = recipe.rules("ct", "kld")
        if "ct" in rules:
            targets = conservative_targets(targets, original, self._present.tolist())
        rho = automatic_rho(utterances, trust) if recipe.rho is None else recipe.rho
        # A frame without any trust keeps the network's output, whatever the rule.
        rho = np.where(trust > 0, rho if "kld" in rules else 0, 1).astype(np.float32)
        return kld_targets(targets, original, rho)
