"""Targets that keep an adapted network from forgetting."""

from collections.abc import Collection, Sequence

import numpy as np

from ownvoice.models.adaptable import Tuning
from ownvoice.models.examples import Label
from ownvoice.recipe import Recipe
from ownvoice.units import Floats, Posteriors


def one_hot(labels: Sequence[int], units: int) -> Posteriors:
    """Return plain targets, with all mass on each position's label."""
    targets = np.zeros((len(labels), units), np.float32)
    targets[np.arange(len(labels)), labels] = 1
    return targets


def conservative_targets(
    labels: Posteriors, original: Posteriors, present: Collection[int]
) -> Posteriors:
    """Return the targets of Conservative Training (Gemello et al., 2007).

    Units that the adaptation data never shows keep the unadapted network's output, and the
    label gets what remains. Arrays are [positions, units].
    """
    missing = original.copy()
    missing[:, list(present)] = 0
    targets: Posteriors = missing + labels * (1 - missing.sum(1, keepdims=True))
    return targets


def kld_targets(labels: Posteriors, original: Posteriors, rho: float | Floats) -> Posteriors:
    """Mix the labels with the unadapted network's output (Yu et al., 2013).

    Training on the mix equals adding rho times the KL divergence from that network.
    `rho` is one number, or [positions, 1].
    """
    return ((1 - rho) * labels + rho * original).astype(np.float32, copy=False)


def automatic_rho(utterances: int, trust: Floats, rate_scale: float = 1) -> Floats:
    """Return each position's KLD weight: larger for fewer utterances and less trusted labels.

    Yu et al. (2013) find both trends, and leave the choice to a development set. The more the
    network has to change, by its `rate_scale`, the less its old output is worth.
    """
    for_sure_labels = (0.05 + 0.25 / (1 + utterances / 10)) / rate_scale**2
    return np.asarray(1 - trust * (1 - for_sure_labels), np.float32)


class Targets:
    """A function from a label to its targets, by the recipe's rules."""

    def __init__(
        self,
        recipe: Recipe,
        tuning: Tuning,
        utterances: int,
        labels: Sequence[Label],
        rate_scale: float = 1,
    ) -> None:
        """`labels` are the adaptation data, of a user who has so many `utterances` in all."""
        self._rules = tuning.targets if recipe.targets is None else recipe.targets
        self._rho, self._utterances, self._rate_scale = recipe.rho, utterances, rate_scale
        counts = np.bincount(np.concatenate([each.units[each.trust > 0] for each in labels]))
        self._present = np.flatnonzero(counts >= tuning.present_from).tolist()

    def __call__(self, label: Label) -> Posteriors:
        original, trust = label.original.dense(), label.trust[:, None]
        targets = one_hot(label.units.tolist(), original.shape[1])
        if "ct" in self._rules:
            targets = conservative_targets(targets, original, self._present)
        rho = (
            automatic_rho(self._utterances, trust, self._rate_scale)
            if self._rho is None
            else self._rho
        )
        # A position without any trust keeps the network's output, whatever the rule.
        rho = np.where(trust > 0, rho if "kld" in self._rules else 0, 1).astype(np.float32)
        return kld_targets(targets, original, rho)
