"""The adapters in training: here labels become targets, and targets become steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import Targets
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model, Trainer
from ownvoice.models.lessons import Lesson
from ownvoice.recipe import Recipe

_VALIDATED_EVERY = 4  # utterances, as in Abrash (1997)
_CHECK_STEPS = 20
_MOST_PASSES = 4  # where cross-validation does not stop it earlier


class Student:
    """Trains the recipe's adapters. Others that the starting point has stay as they are."""

    def __init__(self, stock: Model, trainer: Trainer, recipe: Recipe, start: Adapters) -> None:
        self._stock, self._trainer, self._recipe = stock, trainer, recipe
        self._optimizer: AveragedAdam | None = None
        self.adapters = dict(start)  # what has been learnt: the running average of the weights
        self.pace = 1.0  # times the trainer's rates

    def train(
        self,
        lessons: Sequence[Lesson],
        utterances: int,
        rng: np.random.Generator,
        general: Sequence[Lesson] = (),
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        """One stage, with `general` speech mixed in. The user has so many `utterances` in all."""
        trainer, tuning = self._trainer, self._trainer.tuning
        lessons, validation = _split(lessons) if tuning.cross_validates else ([*lessons], [])
        for lesson in general:
            lessons.insert(rng.integers(len(lessons) + 1), lesson)
        labels = [*dict.fromkeys(each.label for each in lessons)]
        targets = Targets(self._recipe, tuning, utterances, labels, self.pace)
        self.adapters, rates = trainer.prepare(self.adapters, lessons)
        if self._optimizer is None or tuning.realigns:
            trained = {name: self.adapters[name] for name in rates}
            self._optimizer = AveragedAdam(trained, rates, tuning.averaged_steps)
        if rates:
            steps, batches = trainer.batches(lessons, rng)
            if validation:
                more = (trainer.batches(lessons, rng)[1] for _ in range(_MOST_PASSES - 1))
                batches = chain(batches, chain.from_iterable(more))
            self._descend(batches, targets, validation, lambda step: progress(min(1, step / steps)))
        self.adapters = trainer.conclude(self.adapters, map(targets, labels))

    def _descend(
        self,
        batches: Iterator[list[Lesson]],
        targets: Targets,
        validation: Sequence[Lesson],
        progress: Callable[[int], None],
    ) -> None:
        optimizer = self._optimizer
        assert optimizer
        best = self._loss(self.adapters, validation) if validation else math.inf
        for step, batch in enumerate(batches, 1):
            optimizer.step(
                self._gradient(self.adapters | optimizer.weights, batch, targets), self.pace
            )
            progress(step)
            if validation and step % _CHECK_STEPS == 0:
                if not (loss := self._loss(self.adapters | optimizer.average, validation)) < best:
                    return
                best, self.adapters = loss, self.adapters | optimizer.result()
        if not validation:
            self.adapters |= optimizer.result()

    def _gradient(self, weights: Adapters, batch: Sequence[Lesson], targets: Targets) -> Adapters:
        """Of the mean cross-entropy over the batch's positions."""
        positions = np.float32(sum(len(each.label.units) for each in batch))
        first, *others = (
            self._trainer.gradient(weights, each, targets(each.label) / positions) for each in batch
        )
        return {name: sum((each[name] for each in others), part) for name, part in first.items()}

    def _loss(self, adapters: Adapters, lessons: Sequence[Lesson]) -> float:
        """The cross-entropy of the plain labels."""
        model, total = self._stock.merged(adapters), 0.0
        for label, features in {each.label: each.features for each in lessons}.items():
            scores = model.log_posteriors(features, label.units)
            total -= float(scores[np.arange(len(scores)), label.units] @ (label.trust > 0))
        return total


def _split(lessons: Sequence[Lesson]) -> tuple[list[Lesson], list[Lesson]]:
    """Set every fourth utterance aside for cross-validation, with all of its lessons."""
    utterances = [*dict.fromkeys(id(each.features) for each in lessons)]
    aside = set(utterances[_VALIDATED_EVERY - 1 :: _VALIDATED_EVERY])
    return (
        [each for each in lessons if id(each.features) not in aside],
        [each for each in lessons if id(each.features) in aside],
    )
