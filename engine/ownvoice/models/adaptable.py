"""What learning needs of a model: the protocols `Adaptable` and `Trainer`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Fit, GrammarModel, Model
from ownvoice.models.examples import TrainingExample
from ownvoice.recipe import Recipe
from ownvoice.units import Floats, Integers, Posteriors, Samples


@dataclass(frozen=True)
class AlignedText:
    """A text as a unit for each position of an utterance."""

    text: str
    units: Integers
    fit: Fit
    confidence: Floats | float = 1.0  # of each position; 0 where the unit is only a guess
    log_posteriors: Floats | None = None  # [positions, units] of the model that aligned it


@dataclass(frozen=True)
class Tuning:
    """What suits a kind of model in learning."""

    targets: tuple[str, ...] = ("kld",)  # the target rules, unless the recipe names others
    present_from: int = 1  # positions; a unit with fewer is missing, for Conservative Training
    strength: float = 1.0  # of the student's change, what a version gets
    usual_errors: float = 1.0  # of the positions of transcripts; with more, the rate is higher
    most_rate_scale: float = 3.5  # the most that it is multiplied by
    least_doubt: float = 0.0  # of the positions of any labels; with less, the rate is lower
    averaged_steps: int = 30
    stage: int | None = None  # examples after which the teacher is renewed; None: half a round
    realigns: bool = False  # each stage starts afresh, on alignments by its teacher
    averages_runs: bool = False  # spare time goes to further runs from the start, and their mean
    cross_validates: bool = False  # a stage goes on until examples that were set aside get worse
    general_share: float = 0.0  # general speech that is rehearsed, for each frame of the user's
    general_trust: float = 0.0  # at 0, the network should only go on saying what it said
    general_margin: float = 0.015  # by how much errors on general speech may rise


class Trainer(Protocol):
    """Turns adapters, features and targets into a gradient."""

    tuning: Tuning

    def prepare(
        self, adapters: Adapters, examples: Sequence[TrainingExample]
    ) -> tuple[Adapters, dict[str, float]]:
        """These adapters with those that the recipe adds, and the rate of each that is trained."""
        ...

    def gradient(
        self, adapters: Adapters, example: TrainingExample, targets: Posteriors
    ) -> Adapters:
        """Return the summed cross-entropy's gradient. `targets` carry each position's weight."""
        ...

    def starter(self) -> Adapters:
        """Where a new profile begins."""
        return {}

    def batches(
        self, examples: Sequence[TrainingExample], rng: np.random.Generator
    ) -> tuple[int, Iterator[list[TrainingExample]]]:
        """The number of steps in one pass, and the examples of each. A step may have none."""
        return len(examples), ([example] for example in examples)

    def rest(self) -> None:
        """Free what the gradient needs, until the next one."""
        return

    def conclude(self, adapters: Adapters, targets: Iterable[Posteriors]) -> Adapters:
        """The adapters at the end of a stage, given the targets of its examples."""
        return adapters


@runtime_checkable
class Adaptable(Model, Protocol):
    """A model that can align a text, take a gradient, and merge adapters."""

    def features(self, samples: Samples) -> Floats:
        """Return an utterance as the model hears it: [frames, coefficients]."""
        ...

    def align(self, features: Floats, text: str, *, trusted: bool = False) -> AlignedText | None:
        """Align a text, unless the audio is too short. A `trusted` text is taken as it is spelt."""
        ...

    def log_posteriors(self, features: Floats, units: Integers) -> Floats:
        """Return the scores [positions, all units] at each position of an aligned text."""
        ...

    def merged(self, adapters: Adapters) -> Self:
        """Return the stock model with these adapters merged in."""
        ...

    def trainer(self, recipe: Recipe) -> Trainer:
        """Return a trainer, or refuse the recipe. Slow work waits for the first gradient."""
        ...

    def with_frontend(self, frontend: str) -> Self:
        """Return the same model as it hears through another front end, if it has one."""
        return self

    def unit_classes(self) -> Floats | None:
        """Return [units, classes], if to confuse the units of one class is no error."""
        return None

    def fit(self, samples: Samples, text: str) -> Fit:
        """Whether the audio says this text, by its alignment."""
        found = self.align(self.features(samples), text)
        return found.fit if found else Fit.NONE

    def hypothesis(
        self, samples: Samples, supervisor: Model, draft: str = "", *, views: bool = False
    ) -> AlignedText | None:
        """Return what a supervisor hears, in this model's units; None if it is only a guess.

        `draft` is a likely text. With `views`, several ways to hear the utterance may vote.
        """
        if isinstance(supervisor, GrammarModel) and not supervisor.can_recognize:
            return None
        text = supervisor.listener()(samples).text
        found = self.align(self.features(samples), text) if text else None
        return found if found and found.fit >= Fit.LIKELY else None


def adaptable(model: Model) -> Adaptable:
    """Return the model if it can learn."""
    if not isinstance(model, Adaptable):
        raise OwnvoiceError(
            f"the model {model.manifest.name} recognises but cannot learn. Choose another model."
        )
    return model
