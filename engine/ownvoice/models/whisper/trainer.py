"""How a Whisper learns: which adapters, from where, and in which batches."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ownvoice.models.adaptable import Tuning
from ownvoice.models.adapters import Adapters, identity, sites_of
from ownvoice.models.examples import TrainingExample
from ownvoice.models.tokens.trainer import TokenTrainer, read_starter
from ownvoice.models.whisper.network import WhisperNetwork
from ownvoice.models.whisper.sites import adapter_sites
from ownvoice.recipe import Recipe
from ownvoice.units import Posteriors

if TYPE_CHECKING:
    from ownvoice.models.whisper.gradient import GradientGraph

DEFAULT_ADAPTERS = ("lin", "lhn")
_RELATIVE_RATES = {"lin": 0.125, "lhn": 1.4, "decoder": 0.8}
# In the encoder's first half, large steps add more chance than they teach.
_EARLY_RATE = 1 / 3
_FAR_RATE = 1.5  # times the recipe's: from the identity or small's starter, there is further to go
_NEAR_STARTERS = {"07cadb9f25677c8d-en"}  # base's, which does better at the recipe's own rate


def starter_adapters(model: WhisperNetwork) -> Adapters:
    """Adapters trained on other people's accents and on simulated speech, if any fit."""
    name = f"{_starter_name(model)}.safetensors"
    return read_starter(Path(__file__).with_name("starters") / name)


def _starter_name(model: WhisperNetwork) -> str:
    return f"{model.manifest.fingerprint[:16]}-{model.tokens.language}"


class WhisperTrainer(TokenTrainer):
    """Takes a gradient on each utterance, with a graph of its own."""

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

    def __init__(self, stock: WhisperNetwork, recipe: Recipe) -> None:
        recipe.check_adapters([*_RELATIVE_RATES], "a Whisper")
        super().__init__(recipe)
        self._stock = stock
        self._kinds = adapter_sites(stock.checkpoint().dimensions)
        self._graph: GradientGraph | None = None
        self._rng = np.random.default_rng(recipe.seed)

    def starter(self) -> Adapters:
        """The shipped adapters."""
        return starter_adapters(self._stock) if self.recipe.starter else {}

    def prepare(
        self, adapters: Adapters, examples: Sequence[TrainingExample]
    ) -> tuple[Adapters, dict[str, float]]:
        """New adapters start as the identity."""
        recipe = self.recipe
        is_near = recipe.starter and _starter_name(self._stock) in _NEAR_STARTERS
        rate = recipe.rate * (1 if is_near else _FAR_RATE)
        # Whisper spells other languages less well, and that is the decoder's work.
        is_english = self._stock.tokens.language == "en"
        usual = DEFAULT_ADAPTERS if is_english else (*DEFAULT_ADAPTERS, "decoder")
        sites = {site: kind for kind in recipe.adapters or usual for site in self._kinds[kind]}
        rates = {n: rate * _RELATIVE_RATES[kind] for s, kind in sites.items() for n in s.shapes()}
        for site in self._kinds["lhn"][: len(self._kinds["lhn"]) // 2]:
            rates |= {name: _EARLY_RATE * rates[name] for name in site.shapes() if name in rates}
        adapters = identity([*sites], self._rng) | adapters
        for site in sites:  # a stored version may have a higher rank, which would take wider steps
            name = f"{site.name}/up"
            rates[name] *= site.shapes()[name][0] / len(adapters[name])
        return adapters, rates

    def rest(self) -> None:
        """The graph holds each weight twice, and loads in about the time of two gradients."""
        self._graph = None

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
        self.note_posteriors(example.label, posteriors)
        return gradient
