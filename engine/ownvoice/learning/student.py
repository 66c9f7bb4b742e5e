"""The adapters in training: here labels become targets, and targets become steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import Targets
from ownvoice.models.adaptable import Adaptable, Trainer
from ownvoice.models.adapters import Adapters
from ownvoice.models.examples import TrainingExample
from ownvoice.recipe import Recipe

_VALIDATED_EVERY = 4  # utterances, as in Abrash (1997)
_CHECK_STEPS = 20
_MOST_PASSES = 4  # where cross-validation does not stop it earlier


class Student:
    """A student trains the recipe's adapters. Others that it starts with stay as they are."""

    def __init__(self, stock: Adaptable, trainer: Trainer, recipe: Recipe, start: Adapters) -> None:
        self._stock, self._trainer, self._recipe = stock, trainer, recipe
        self._optimizer: AveragedAdam | None = None
        self.adapters = dict(start)  # what has been learnt: the running average of the weights
        self.rate_scale = 1.0  # times the trainer's rates

    def train(
        self,
        examples: Sequence[TrainingExample],
        utterances: int,
        rng: np.random.Generator,
        general: Sequence[TrainingExample] = (),
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        """Train a stage, with `general` speech mixed in. The user has so many `utterances`."""
        trainer, tuning = self._trainer, self._trainer.tuning
        examples, validation = _split(examples) if tuning.cross_validates else ([*examples], [])
        for example in general:
            examples.insert(rng.integers(len(examples) + 1), example)
        labels = [*dict.fromkeys(each.label for each in examples)]
        targets = Targets(self._recipe, tuning, utterances, labels, max(1, self.rate_scale))
        self.adapters, rates = trainer.prepare(self.adapters, examples)
        if self._optimizer is None or tuning.realigns:
            trained = {name: self.adapters[name] for name in rates}
            self._optimizer = AveragedAdam(trained, rates, tuning.averaged_steps)
        if rates:
            steps, batches = trainer.batches(examples, rng)
            if validation:
                more = (trainer.batches(examples, rng)[1] for _ in range(_MOST_PASSES - 1))
                batches = chain(batches, chain.from_iterable(more))
            self._descend(batches, targets, validation, lambda step: progress(min(1, step / steps)))
        self.adapters = trainer.conclude(self.adapters, map(targets, labels))

    def _descend(
        self,
        batches: Iterator[list[TrainingExample]],
        targets: Targets,
        validation: Sequence[TrainingExample],
        progress: Callable[[int], None],
    ) -> None:
        optimizer = self._optimizer
        assert optimizer
        best = self._loss(self.adapters, validation) if validation else math.inf
        for step, batch in enumerate(batches, 1):
            if batch:
                weights = self.adapters | optimizer.weights
                optimizer.step(self._gradient(weights, batch, targets), self.rate_scale)
            progress(step)
            if validation and step % _CHECK_STEPS == 0:
                if not (loss := self._loss(self.adapters | optimizer.average, validation)) < best:
                    return
                best, self.adapters = loss, self.adapters | optimizer.result()
        if not validation:
            self.adapters |= optimizer.result()

    def _gradient(
        self, weights: Adapters, batch: Sequence[TrainingExample], targets: Targets
    ) -> Adapters:
        """Return the gradient of the mean cross-entropy over the batch's positions."""
        positions = np.float32(sum(len(each.label.units) for each in batch))
        first, *others = (
            self._trainer.gradient(weights, each, targets(each.label) / positions) for each in batch
        )
        return {name: sum((each[name] for each in others), part) for name, part in first.items()}

    def _loss(self, adapters: Adapters, examples: Sequence[TrainingExample]) -> float:
        """Return the cross-entropy of the plain labels."""
        model, total = self._stock.merged(adapters), 0.0
        for label, features in {each.label: each.features for each in examples}.items():
            scores = model.log_posteriors(features, label.units)
            total -= float(scores[np.arange(len(scores)), label.units] @ (label.trust > 0))
        return total


def _split(
    examples: Sequence[TrainingExample],
) -> tuple[list[TrainingExample], list[TrainingExample]]:
    """Set every fourth utterance aside for cross-validation, with all of its examples."""
    utterances = [*dict.fromkeys(id(each.features) for each in examples)]
    aside = set(utterances[_VALIDATED_EVERY - 1 :: _VALIDATED_EVERY])
    return (
        [each for each in examples if id(each.features) not in aside],
        [each for each in examples if id(each.features) in aside],
    )
