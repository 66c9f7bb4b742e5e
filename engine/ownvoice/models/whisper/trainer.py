"""How a Whisper learns: which adapters, from where, and in which batches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import safetensors.numpy

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adaptable import Trainer, Tuning
from ownvoice.models.adapters import Adapters, identity, sites_of
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.models.whisper.network import Network
from ownvoice.models.whisper.sites import adapter_sites
from ownvoice.recipe import Recipe
from ownvoice.units import Posteriors

if TYPE_CHECKING:
    from ownvoice.models.whisper.gradient import GradientGraph

DEFAULT_ADAPTERS = ("lin", "lhn")
_RELATIVE_RATES = {"lin": 0.125, "lhn": 1.4, "decoder": 0.8}
_EARLY_RATE = (
    1 / 3
)  # in the encoder's first half, where large steps add more chance than they teach
_FAR_RATE = 1.5  # times the recipe's: from the identity or small's starter, there is further to go
_NEAR_STARTERS = {"07cadb9f25677c8d-en"}  # base's, which does better at the recipe's own rate
_BATCH = 2
_ALL_WRONG, _LEAST_NEED = 0.25, 0.1  # from this `_wrongness` on, a text is never left out


def starter_adapters(model: Network) -> Adapters:
    """Adapters trained on other people's accents and on simulated speech, if any fit."""
    path = Path(__file__).with_name("starters") / f"{_starter_name(model)}.safetensors"
    stored = safetensors.numpy.load_file(path) if path.is_file() else {}
    return {name: stored[name].astype(np.float32) for name in sorted(stored)}


def _starter_name(model: Network) -> str:
    return f"{model.manifest.fingerprint[:16]}-{model.tokens.language}"


class WhisperTrainer(Trainer):
    """Takes a gradient on each utterance, and hears it in another way each time."""

    # The last fifth of the student's change does little for the user's voice, and harms other
    # speech. So does more trust in general speech.
    tuning = Tuning(
        strength=0.8,
        usual_errors=0.13,
        averaged_steps=60,
        stage=64,
        general_share=0.02,
        general_trust=0.3,
    )

    def __init__(self, stock: Network, recipe: Recipe) -> None:
        recipe.check_adapters([*_RELATIVE_RATES], "a Whisper")
        if recipe.l2:
            raise OwnvoiceError("--l2 is for compact models. Leave it out.")
        self._stock, self._recipe = stock, recipe
        self._kinds = adapter_sites(stock.checkpoint().dimensions)
        self._graph: GradientGraph | None = None
        self._rng = np.random.default_rng(recipe.seed)
        self._wrong = WeakKeyDictionary[Label, float]()  # at its last gradient

    def starter(self) -> Adapters:
        """The shipped adapters."""
        return starter_adapters(self._stock) if self._recipe.starter else {}

    def prepare(
        self, adapters: Adapters, examples: Sequence[TrainingExample]
    ) -> tuple[Adapters, dict[str, float]]:
        """New adapters start as the identity."""
        recipe = self._recipe
        is_near = recipe.starter and _starter_name(self._stock) in _NEAR_STARTERS
        rate = recipe.rate * (1 if is_near else _FAR_RATE)
        # Whisper spells other languages less well, and that is the decoder's work.
        usual = (*DEFAULT_ADAPTERS, *["decoder"] * (self._stock.tokens.language != "en"))
        sites = {site: kind for kind in recipe.adapters or usual for site in self._kinds[kind]}
        rates = {n: rate * _RELATIVE_RATES[kind] for s, kind in sites.items() for n in s.shapes()}
        for site in self._kinds["lhn"][: len(self._kinds["lhn"]) // 2]:
            rates |= {name: _EARLY_RATE * rates[name] for name in site.shapes() if name in rates}
        adapters = identity([*sites], self._rng) | adapters
        for site in sites:  # a stored version may have a higher rank, which would take wider steps
            name = f"{site.name}/up"
            rates[name] *= site.shapes()[name][0] / len(adapters[name])
        return adapters, rates

    def _need(self, label: Label) -> float:
        """Return the chance that a label is worth a gradient, by its last errors.

        What is right already is mostly left out (Jiang et al., 2019). A guessed text is right
        by its making, and teaches through the augmentation.
        """
        if not label.is_true:
            return 1
        wrong = self._wrong.get(label) or _wrongness(label, label.original.dense())
        return max(_LEAST_NEED, wrong / _ALL_WRONG)

    def rest(self) -> None:
        """The graph holds each weight twice, and loads in about the time of two gradients."""
        self._graph = None

    def batches(
        self, examples: Sequence[TrainingExample], rng: np.random.Generator
    ) -> tuple[int, Iterator[list[TrainingExample]]]:
        """A few augmented utterances at a time. Each has a step, so that progress is even."""
        usual = self._recipe.augmentation
        in_time = usual.in_time()

        def augmented(example: TrainingExample) -> TrainingExample:
            augmentation = in_time if example.label.is_true else usual
            return replace(example, features=augmentation.apply(example.features, rng))

        def steps() -> Iterator[list[TrainingExample]]:
            batch = []
            for done, example in enumerate(examples, 1):
                if done == 1 or rng.random() < self._need(example.label):
                    batch.append(augmented(example))
                if len(batch) == _BATCH or done == len(examples):
                    yield batch
                    batch = []
                else:
                    yield []

        return len(examples), steps()

    def gradient(
        self, adapters: Adapters, example: TrainingExample, targets: Posteriors
    ) -> Adapters:
        """Run the `GradientGraph`, which is built at its first use."""
        if self._graph is None or set(self._graph.sites) != set(sites_of(adapters)):
            from ownvoice.models.whisper.gradient import GradientGraph  # `onnx` is slow to load

            self._graph = GradientGraph(self._stock, sites_of(adapters))
        tokens = example.label.units[:-1].tolist()
        prompt = self._stock.tokens.prompts[example.language or self._stock.tokens.language]
        gradient, posteriors = self._graph.gradient(
            adapters, example.features, tokens, targets, prompt
        )
        self._wrong[example.label] = _wrongness(example.label, posteriors)
        return gradient


def _wrongness(label: Label, posteriors: Posteriors) -> float:
    """Return the mean square of what the label's tokens lack to certainty."""
    return float(np.mean((1 - posteriors[np.arange(len(posteriors)), label.units]) ** 2))
