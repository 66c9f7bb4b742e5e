"""What the trainers of token models share: which utterances get a step, and how they are heard."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import safetensors.numpy

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.augmentation import Augmentation
from ownvoice.models.adaptable import Trainer
from ownvoice.models.adapters import Adapters
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.recipe import Recipe
from ownvoice.units import Posteriors


def read_starter(path: Path) -> Adapters:
    """Return the adapters of a shipped file, or none if there is no such file."""
    stored = safetensors.numpy.load_file(path) if path.is_file() else {}
    return {name: stored[name].astype(np.float32) for name in sorted(stored)}


class TokenTrainer(Trainer):
    """Hears each utterance in another way each time. A family adds `prepare` and `gradient`."""

    batch_size = 2  # utterances in a step
    all_wrong = 0.25  # from this `wrongness` on, a text is never left out
    least_need = 0.1  # the chance of a step for a text that is right

    def __init__(self, recipe: Recipe) -> None:
        if recipe.l2:
            raise OwnvoiceError("--l2 is for compact models. Leave it out.")
        self.recipe = recipe
        self._wrong = WeakKeyDictionary[Label, float]()  # at its last gradient

    def augmentation_of_true(self, label: Label) -> Augmentation:
        """Return how a transcript's or a correction's speech is varied."""
        return self.recipe.augmentation.in_time()

    def first_wrongness(self, label: Label) -> float:
        """Return how wrong a text is taken to be, until a gradient has shown that."""
        return wrongness(label, label.original.dense())

    def note_posteriors(self, label: Label, posteriors: Posteriors) -> None:
        """Take what the student made of a label at a gradient, to tell whether it needs more."""
        self._wrong[label] = wrongness(label, posteriors)

    def batches(
        self, examples: Sequence[TrainingExample], rng: np.random.Generator
    ) -> tuple[int, Iterator[list[TrainingExample]]]:
        """A few augmented utterances at a time. Each has a step, so that progress is even."""
        return len(examples), self._steps(examples, rng)

    def _steps(
        self, examples: Sequence[TrainingExample], rng: np.random.Generator
    ) -> Iterator[list[TrainingExample]]:
        usual = self.recipe.augmentation
        batch = []
        for done, example in enumerate(examples, 1):
            label = example.label
            if done == 1 or rng.random() < self._need(label):
                augmentation = self.augmentation_of_true(label) if label.is_true else usual
                batch.append(replace(example, features=augmentation.apply(example.features, rng)))
            if len(batch) == self.batch_size or done == len(examples):
                yield batch
                batch = []
            else:
                yield []

    def _need(self, label: Label) -> float:
        """Return the chance that a label is worth a gradient, by its last errors.

        What is right already is mostly left out (Jiang et al., 2019). A guessed text is right
        by its making, and teaches through the augmentation.
        """
        if not label.is_true:
            return 1
        wrong = self._wrong.get(label) or self.first_wrongness(label)
        return max(self.least_need, wrong / self.all_wrong)


def wrongness(label: Label, posteriors: Posteriors) -> float:
    """Return the mean square of what the label's tokens lack to certainty."""
    return float(np.mean((1 - posteriors[np.arange(len(posteriors)), label.units]) ** 2))
