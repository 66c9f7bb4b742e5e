"""Several students who learn the same speech apart. Their mean makes fewer errors than any of them.

A large change from little speech is partly chance, and each student's chance is another.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ownvoice.learning.student import Student
from ownvoice.models.adaptable import Adaptable, Trainer
from ownvoice.models.adapters import Adapters, pooled, unpooled
from ownvoice.models.examples import TrainingExample
from ownvoice.recipe import Recipe


class AdapterEnsemble:
    """The ensemble has at least as many students as its adapters were pooled from."""

    def __init__(self, stock: Adaptable, trainer: Trainer, recipe: Recipe, start: Adapters) -> None:
        self._new = partial(Student, stock, trainer, recipe)
        self._students = [*map(self._new, unpooled(start, trainer.students_in(start)))]

    @property
    def adapters(self) -> Adapters:
        """Return what the students have learnt together."""
        return pooled([each.adapters for each in self._students])

    def prepare(self, students: int, rate_scale: float) -> None:
        """Have at least so many students, at `rate_scale` times the trainer's rates."""
        while len(self._students) < students:
            self._students.append(self._new(self._students[0].adapters))
        for each in self._students:
            each.rate_scale = rate_scale

    def train(
        self,
        examples: Sequence[TrainingExample],
        utterances: int,
        rng: np.random.Generator,
        general: Sequence[TrainingExample],
        progress: Callable[[float], None],
    ) -> None:
        """Train each student on all true texts in its own order, and deal the guessed ones out."""
        count = len(self._students)
        turns = rng.permutation(len(examples)) % count if count > 1 else [0] * len(examples)
        for number, student in enumerate(self._students):
            own = [
                e for e, t in zip(examples, turns, strict=True) if t == number or e.label.is_true
            ]
            if number:
                own = [own[index] for index in rng.permutation(len(own))]
            told = partial(part_of, progress, number, count)
            student.train(own or examples, utterances, rng, general, told)


def part_of(progress: Callable[[float], None], done: int, count: int, share: float) -> None:
    """Report a share of one of several equal parts."""
    progress((done + share) / count)
