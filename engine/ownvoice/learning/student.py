"""The adapters in training, and the steps that change them."""

from collections.abc import Collection, Sequence

import numpy as np

from ownvoice.learning.labels import Label
from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import conservative_targets, kld_targets, one_hot
from ownvoice.models.adapters import Adapters, identity, sites_of
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.sites import adapter_sites
from ownvoice.models.whisper.trainer import Trainer
from ownvoice.recipe import WHISPER_DEFAULTS, Recipe, automatic_rho
from ownvoice.units import Cepstra, Posteriors

_RELATIVE_RATES = {"lin": 0.25, "lhn": 1.0, "decoder": 0.5}
_AVERAGED_STEPS = 30


class Student:
    """Trains the recipe's adapters. Others that the starting point has stay as they are."""

    def __init__(self, stock: Whisper, recipe: Recipe, start: Adapters) -> None:
        self._stock, self._recipe = stock, recipe
        self._kinds = adapter_sites(stock.checkpoint().dimensions)
        self._trainer: Trainer | None = None
        self.restart(start)

    @property
    def adapters(self) -> Adapters:
        """What has been learnt: the running average of the weights."""
        return {name: values.copy() for name, values in self._optimizer.average.items()}

    def restart(self, start: Adapters) -> None:
        """Go on from these adapters."""
        recipe = self._recipe
        trained = [
            (kind, site)
            for kind in recipe.adapters or WHISPER_DEFAULTS
            for site in self._kinds[kind]
        ]
        weights = (
            identity([site for _, site in trained], np.random.default_rng(recipe.seed)) | start
        )
        rates = dict.fromkeys(weights, 0.0)
        for kind, site in trained:
            rates |= dict.fromkeys(site.shapes(), recipe.rate * _RELATIVE_RATES[kind])
        if self._trainer is None or set(self._trainer.sites) != set(sites_of(weights)):
            self._trainer = Trainer(self._stock, sites_of(weights))
        self._gradient = self._trainer.gradient
        self._optimizer = AveragedAdam(weights, rates, _AVERAGED_STEPS)

    def step(
        self, batch: Sequence[tuple[Cepstra, Label]], utterances: int, present: Collection[int]
    ) -> None:
        """Learn from a batch. The user's data has `utterances`, with the tokens `present`."""
        weights = self._optimizer.weights
        total = {name: np.zeros_like(values) for name, values in weights.items()}
        positions = sum(len(label.trust) for _, label in batch)
        for cepstra, label in batch:
            targets = self._targets(label, utterances, present) / np.float32(positions)
            for name, part in self._gradient(weights, cepstra, label.tokens, targets)[0].items():
                total[name] += part
        self._optimizer.step(total)

    def _targets(self, label: Label, utterances: int, present: Collection[int]) -> Posteriors:
        recipe, original = self._recipe, label.original.dense()
        labelled = [*label.tokens, self._stock.tokens.end]
        targets = one_hot(labelled, original.shape[1])
        if "ct" in recipe.rules("kld"):
            targets = conservative_targets(targets, original, {*present, *labelled})
        if "kld" in recipe.rules("kld"):
            rho = (
                automatic_rho(utterances, label.trust)[:, None]
                if recipe.rho is None
                else recipe.rho
            )
            targets = kld_targets(targets, original, rho)
        return targets
