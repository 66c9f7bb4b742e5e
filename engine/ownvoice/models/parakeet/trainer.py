"""How a Parakeet learns: which adapters, from where, and how fast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ownvoice.frontend.augmentation import Augmentation
from ownvoice.models.adaptable import Tuning
from ownvoice.models.adapters import Adapters, identity
from ownvoice.models.bundles import Manifest
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.models.parakeet.gradient import TwoPassGradient
from ownvoice.models.parakeet.quiet import framed
from ownvoice.models.parakeet.sessions import GRADIENT_PARTS, LoadedGraphs
from ownvoice.models.parakeet.sites import RANK, adapter_sites
from ownvoice.models.parakeet.starter import shipped_starter
from ownvoice.models.tokens.trainer import TokenTrainer, wrongness
from ownvoice.recipe import Recipe
from ownvoice.units import Posteriors

_RELATIVE_RATES = {"lin": 0.125, "lhn": 0.5}  # times the recipe's


class ParakeetTrainer(TokenTrainer):
    """Takes a gradient on each utterance, with graphs of its own."""

    all_wrong = 0.05  # its tokens are shorter than Whisper's, and more of them are sure
    least_need = 0.3
    tuning = Tuning(
        usual_errors=0.04,
        most_rate_scale=8,
        least_doubt=0.035,
        averaged_steps=20,
        averages_runs=True,
        stage=128,
        general_share=0.02,
        general_trust=0.3,
    )

    def __init__(
        self, graphs: LoadedGraphs, manifest: Manifest, language: str, recipe: Recipe
    ) -> None:
        recipe.check_adapters([*_RELATIVE_RATES], "a Parakeet")
        super().__init__(recipe)
        self._graphs = graphs
        self._manifest = manifest
        self._language = language
        self._kinds = adapter_sites(graphs.checkpoint().size)
        self._gradient: TwoPassGradient | None = None
        self._rng = np.random.default_rng(recipe.seed)

    def augmentation_of_true(self, label: Label) -> Augmentation:
        """A text that is heard right teaches only where it is made hard to hear.

        Others teach most with no more than masked bands and a little speed.
        """
        usual = self.recipe.augmentation
        if wrongness(label, label.original.dense()) < self.all_wrong:
            return usual
        return replace(
            usual,
            time_masks_per_second=0,
            speed_range=2 / 3 * usual.speed_range,
            warp_range=0,
            noise_chance=0,
            echo_chance=0,
        )

    def first_wrongness(self, label: Label) -> float:
        """Each text is tried once."""
        return self.all_wrong

    def starter(self) -> Adapters:
        """Return the shipped adapters."""
        return shipped_starter(self._manifest, self._language) if self.recipe.starter else {}

    def prepare(
        self, adapters: Adapters, examples: Sequence[TrainingExample]
    ) -> tuple[Adapters, dict[str, float]]:
        """New adapters start as the identity."""
        rates: dict[str, float] = {}
        for kind in self.recipe.adapters or _RELATIVE_RATES:
            adapters = identity(self._kinds[kind], self._rng) | adapters
            for site in self._kinds[kind]:
                rates |= dict.fromkeys(site.shapes(), self.recipe.rate * _RELATIVE_RATES[kind])
                # A stored version may have a higher rank, which would take wider steps.
                rates[f"{site.name}/up"] *= RANK / len(adapters[f"{site.name}/up"])
        return adapters, rates

    def rest(self) -> None:
        """Its graphs hold each weight twice."""
        self._graphs.unload(*GRADIENT_PARTS)

    def gradient(
        self, adapters: Adapters, example: TrainingExample, targets: Posteriors
    ) -> Adapters:
        """Run the graphs, which are built at their first use."""
        if self._gradient is None:
            self._gradient = TwoPassGradient(self._graphs, self._manifest)
        tokens = example.label.units[:-1].tolist()
        cepstra = framed(example.features).cepstra
        gradient, posteriors = self._gradient.gradient(adapters, cepstra, tokens, targets)
        self.note_posteriors(example.label, posteriors)
        return gradient
