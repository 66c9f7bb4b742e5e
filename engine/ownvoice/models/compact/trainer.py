"""The gradient of a compact model's adapters, and what is estimated beside it."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ownvoice.frontend.classic import FEATURES, WINDOW, WINDOW_FRAMES
from ownvoice.models.adaptable import Trainer, Tuning
from ownvoice.models.adapters import Adapters
from ownvoice.models.bundles import Manifest
from ownvoice.models.compact.adapters import MIXTURE, gate_members, shapes_of
from ownvoice.models.compact.cmllr import cmllr
from ownvoice.models.compact.graphs import gradient_graph, session_of
from ownvoice.models.compact.network import Network
from ownvoice.models.compact.phones import Units
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.recipe import Recipe
from ownvoice.units import Floats, Posteriors

ADAPTERS = ("lin", "lhn", "mixture", "nodes", "all", "output", "fdlr", "cmllr")
_BATCH = 128
_RATES = {"lin": 1e-3, "fdlr": 4e-3, "lhn": 1e-3, "all": 6e-4, "output": 1e-3, "nodes": 1.5e-3}
_FRAME_SHARE = 0.5  # of each example; neighbouring frames teach much the same
_LEAST_STEPS = 30
_PRIOR_FRAMES = 100  # a node's earlier priors count as so many


class CompactTrainer(Trainer):
    """Draws batches of frames from all examples at once."""

    def __init__(self, network: Network, manifest: Manifest, units: Units, recipe: Recipe) -> None:
        recipe.check_adapters(ADAPTERS, "a compact model")
        self._network, self._manifest, self._units, self._recipe = network, manifest, units, recipe
        self._kinds = recipe.adapters or (("nodes",) if self._network.is_tree else ("lin", "lhn"))
        self._built_for: object = None
        self.tuning = Tuning(
            targets=("ct", "kld"),  # a few commands have few states; without CT, the others suffer
            present_from=3,
            averaged_steps=20,
            realigns=True,
            cross_validates="mixture" in self._kinds,
            general_share=0.25,
            general_margin=0.05,
        )

    def prepare(
        self, adapters: Adapters, examples: Sequence[TrainingExample]
    ) -> tuple[Adapters, dict[str, float]]:
        """In a tree, the root is adapted, and the nodes that get enough frames."""
        distinct = _distinct(examples)
        units = np.concatenate([each.label.units[each.label.trust > 0] for each in distinct])
        root, *others = self._network.children
        frames = {node: self._network.members[node][units].sum() for node in others}
        self._nodes = [root, *(n for n in others if frames[n] >= self._recipe.least_frames)]
        adapters, rates = dict(adapters), {}
        for kind in self._kinds:
            for name, shape in shapes_of(kind, self._network, self._nodes, self._recipe).items():
                if name not in adapters or adapters[name].shape != shape:
                    adapters[name] = np.zeros(shape, np.float32)
                if name == MIXTURE:
                    rates[name] = _RATES["fdlr" if shape[2] == FEATURES else "lin"]
                elif kind != "cmllr":
                    rates[name] = _RATES[kind]
        if "cmllr" in self._kinds and len(units):
            adapters |= self._cmllr(adapters, distinct)
        wanted = [*rates], {name: each.shape for name, each in adapters.items()}
        if rates and wanted != self._built_for:
            graph = gradient_graph(self._network, self._manifest.frontend, adapters, rates)
            self._session, self._inputs = session_of(graph, self._manifest), graph.inputs
            self._built_for, self._trained = wanted, [*rates]
        return adapters, rates

    def batches(
        self, examples: Sequence[TrainingExample], rng: np.random.Generator
    ) -> tuple[int, Iterator[list[TrainingExample]]]:
        """A batch is one example, whose features are the windows of random frames."""
        distinct = _distinct(examples)  # one that comes twice is held once, and drawn twice
        features = np.concatenate([each.features for each in distinct])
        label = Label.joined([each.label for each in distinct])
        lengths = np.array([len(each.features) for each in distinct])
        firsts = lengths.cumsum() - lengths
        bounds = np.repeat([firsts, firsts + lengths - 1], lengths, 1)
        first_of = {each.label: first for each, first in zip(distinct, firsts, strict=True)}
        frames = np.concatenate([first_of[e.label] + np.arange(len(e.features)) for e in examples])
        steps = max(_LEAST_STEPS, math.ceil(_FRAME_SHARE * len(frames) / _BATCH))
        around = np.arange(WINDOW_FRAMES) - WINDOW_FRAMES // 2

        def each_batch() -> Iterator[list[TrainingExample]]:
            for drawn in np.resize(rng.permutation(frames), (steps, _BATCH)):
                windows = features[(drawn[:, None] + around).clip(*bounds[:, drawn, None])]
                yield [TrainingExample(windows.reshape(-1, WINDOW), label.at(drawn))]

        return steps, each_batch()

    def gradient(
        self, adapters: Adapters, example: TrainingExample, targets: Posteriors
    ) -> Adapters:
        """Return the gradient, with the pull of `Recipe.l2`."""
        given = adapters | {"windows": example.features, "targets": targets}
        if MIXTURE in adapters:
            members = gate_members(self._units, len(adapters[MIXTURE]))
            given["gate"] = example.label.original.dense() @ members
        outputs = self._session.run({name: given[name] for name in self._inputs})
        gradient = {name: outputs[f"{name}/gradient"] for name in self._trained}
        for name in gradient if self._recipe.l2 else ():
            gradient[name] += self._recipe.l2 * adapters[name]
        return gradient

    def conclude(self, adapters: Adapters, targets: Iterable[Posteriors]) -> Adapters:
        """An adapted node now has the priors of its targets (Fritsch et al., 1998)."""
        if "nodes" not in self._kinds:
            return adapters
        adapters, counts = dict(adapters), np.sum([each.sum(0) for each in targets], 0)
        for node in self._nodes:
            stock = self._network.tensors[f"{node}.log_priors"]
            earlier = np.exp(stock + adapters.get(f"{node}/log_priors", 0))
            seen = counts @ self._network.members[node] + _PRIOR_FRAMES * earlier / earlier.sum()
            adapters[f"{node}/log_priors"] = np.log(seen / seen.sum()) - stock
        return adapters

    def _cmllr(self, adapters: Adapters, examples: Sequence[TrainingExample]) -> Adapters:
        mean, deviation, means, variances = (
            self._network.tensors[f"{self._manifest.frontend}.{name}"]
            for name in ("mean", "deviation", "means", "variances")
        )
        features: Floats = np.concatenate(
            [each.features[each.label.trust > 0] for each in examples]
        )
        units = np.concatenate([each.label.units[each.label.trust > 0] for each in examples])
        identity = np.eye(FEATURES, dtype=np.float32)
        start = np.vstack([adapters["cmllr/shift"], adapters["cmllr/up"] + identity])
        found = cmllr((features - mean) / deviation, means[units], variances[units], start)
        return {"cmllr/shift": found[0], "cmllr/up": found[1:] - identity}


def _distinct(examples: Sequence[TrainingExample]) -> list[TrainingExample]:
    return [*{each.label: each for each in examples}.values()]
