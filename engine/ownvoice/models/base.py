"""All that the rest of ownvoice knows of a model: the protocols `Model` and `Trainer`.

A kind of model subclasses both. Where a method has a body here, that is its default.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, Protocol, TypedDict

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters
from ownvoice.models.bundles import Manifest
from ownvoice.models.examples import TrainingExample
from ownvoice.recipe import Recipe
from ownvoice.results import Final
from ownvoice.text.languages import Languages
from ownvoice.units import Floats, Integers, Posteriors, Samples, Seconds

TextScorer = Callable[[str], float]  # the log probability that a text starts with these words


class ModelOptions(TypedDict, total=False):
    """How to open a model. What is left out comes from its profile or bundle, or is the default."""

    language: str | None
    frontend: str | None
    threads: int | None
    provider: str | None  # of ONNX Runtime
    grammar: Path | None
    pronunciations: Path | None
    reject: float | None
    remembered: dict[str, Any] | None  # an earlier `Model.settings()`


class Fit(IntEnum):
    """How well a text fits its audio."""

    NONE = 0
    POSSIBLE = 1  # enough to believe a transcript
    LIKELY = 2  # enough to believe a recogniser, or that a correction is of this utterance
    CLOSE = 3  # nothing contradicts it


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
    averaged_steps: int = 30
    stage: int | None = None  # examples after which the teacher is renewed; None: half a round
    realigns: bool = False  # each stage starts afresh, on alignments by its teacher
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
        """Of the summed cross-entropy. Each row of `targets` is scaled by its position's weight."""
        ...

    def starter(self) -> Adapters:
        """Where a new profile begins."""
        return {}

    def students_in(self, adapters: Adapters) -> int:
        """From how many these were pooled."""
        return 1

    def batches(
        self, examples: Sequence[TrainingExample], rng: np.random.Generator
    ) -> tuple[int, Iterator[list[TrainingExample]]]:
        """The number of steps in one pass, and the examples of each."""
        return len(examples), ([example] for example in examples)

    def conclude(self, adapters: Adapters, targets: Iterable[Posteriors]) -> Adapters:
        """The adapters at the end of a stage, given the targets of its examples."""
        return adapters


class Model(Protocol):
    """A network with any adapters merged in. It holds no state of an utterance."""

    manifest: Manifest
    language: str
    frontend: str
    threads: int = 1
    free_text: bool = True  # or else it hears only the sentences of a grammar

    def features(self, samples: Samples) -> Floats:
        """An utterance as the model hears it: [frames, coefficients]."""
        ...

    def listener(self, start_s: Seconds = 0) -> Callable[[Samples], Final]:
        """A function from all of one utterance's samples so far to its text."""
        ...

    def align(self, features: Floats, text: str, *, trusted: bool = False) -> AlignedText | None:
        """None if the utterance is too short for it. A `trusted` text is taken as it is spelt."""
        ...

    def log_posteriors(self, features: Floats, units: Integers) -> Floats:
        """[positions, all units], at each position of an aligned text."""
        ...

    def merged(self, adapters: Adapters) -> "Model":
        """The stock model with these adapters merged in."""
        ...

    def trainer(self, recipe: Recipe) -> Trainer:
        """Raises OwnvoiceError for what it cannot learn. Slow work waits for the first gradient."""
        ...

    def load(self) -> "Model":
        """Load everything now, and not at its first use."""
        return self

    def hypothesis(
        self, samples: Samples, supervisor: "Model", draft: str = "", *, views: bool = False
    ) -> AlignedText | None:
        """What a supervisor hears, in this model's units; None if it is only a guess.

        `draft` is a likely text. With `views`, several ways to hear the utterance may vote.
        """
        text = supervisor.listener()(samples).text if supervisor.can_recognize else ""
        found = self.align(self.features(samples), text) if text else None
        return found if found and found.fit >= Fit.LIKELY else None

    def fit(self, samples: Samples, text: str) -> Fit:
        """Whether the audio says this text."""
        found = self.align(self.features(samples), text)
        return found.fit if found else Fit.NONE

    @property
    def can_recognize(self) -> bool:
        """False if it can only align, as a model that lacks its grammar."""
        return True

    @property
    def languages(self) -> list[str]:
        """Those that `with_language` takes."""
        return [self.language]

    @property
    def spoken(self) -> Languages:
        """Those that it listens for."""
        return Languages((self.language,))

    def unit_classes(self) -> Floats | None:
        """[units, classes], if to confuse the units of one class is no error."""
        return None

    def with_language(self, language: str) -> "Model":
        """The same network, listening for other languages, as `Languages.parse` takes them."""
        if Languages.parse(language, self.language).codes != [self.language]:
            raise OwnvoiceError(
                f'this model has the language "{self.language}" alone. Leave the language out.'
            )
        return self

    def with_language_prior(self, language: str) -> "Model":
        """The same model, with this as its first guess among the `spoken` languages."""
        return self

    def text_scorer(self, samples: Samples | None = None) -> TextScorer | None:
        """Judges texts by this audio, or without it by language alone. None if it cannot."""
        return None

    def alternatives(self, samples: Samples, count: int) -> list[str]:
        """Up to so many texts that an utterance may be, the likeliest first."""
        return [text] if (text := self.listener()(samples).text) else []

    def with_frontend(self, frontend: str) -> "Model":
        """The same model, as it hears through another front end."""
        return self

    def with_vocabulary(self, rare_words: Sequence[str], glossary: Sequence[str]) -> "Model":
        """The same network, with a search that favours these. Quick if they are unchanged."""
        return self

    def with_texts(self, texts: Sequence[tuple[str, float]]) -> "Model":
        """The same network, with a search that expects words as in these texts, by their weights.

        Each has a sentence to a line. Quick for texts that it has had before.
        """
        return self

    def with_owner(self, is_owner: Callable[[Samples], bool] | None) -> "Model":
        """The same model, but that other voices get the stock model where that does better."""
        return self

    def favouring(self, phrases: Sequence[str]) -> "Model":
        """The same model, with a search that favours these as well."""
        return self

    def token_ids(self, text: str) -> list[int]:
        """Empty, unless the model writes text as tokens."""
        return []

    def with_phrases(self, phrases: Sequence[Sequence[str]]) -> "Model":
        """The same network, listening for any sequence of these lists of words."""
        return self.with_vocabulary([], [" ".join(words) for words in phrases])

    def rare_words(self, text: str, heard: str) -> list[str]:
        """The words of a correction that the search should favour from now on."""
        return []

    def keeps_capital(self, word: str) -> bool:
        """Whether a word has its capital in the middle of a sentence too."""
        return True

    def sentences(self, count: int) -> list[str]:
        """What to read for enrolment, if the model has sentences of its own."""
        return []

    def settings(self) -> dict[str, Any] | None:
        """What a profile should remember for the next time that it opens this model, as JSON."""
        return None
