"""A compact model's adapters in training."""

import math
from collections.abc import Sequence

import numpy as np

from ownvoice.frontend.classic import FEATURES
from ownvoice.graph.quantize import Tensors
from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.models.adapters import Adapters
from ownvoice.models.compact.adapters import MIXTURE, gate_members, shapes_of
from ownvoice.models.compact.cmllr import cmllr
from ownvoice.models.compact.graphs import gradient_graph
from ownvoice.models.compact.lessons import Lesson, Pool
from ownvoice.models.compact.model import Compact
from ownvoice.recipe import Recipe
from ownvoice.units import Floats, Integers

BATCH = 128
RATES = {"lin": 1e-3, "fdlr": 4e-3, "lhn": 1e-3, "all": 6e-4, "output": 1e-3, "nodes": 1.5e-3}
_FRAME_SHARE = 0.5  # of each lesson; neighbouring frames teach much the same
_LEAST_STEPS = 30
_AVERAGED_STEPS = 20
_VALIDATED_EVERY = 4  # utterances, as in Abrash (1997)
_CHECK_STEPS = 20
_MOST_PASSES = 4  # of those asked for, where cross-validation does not stop it earlier
_PRIOR_FRAMES = 100  # a node's earlier priors count as so many


class FrameStudent:
    """Trains the recipe's adapters. Others that the starting point has stay as they are."""

    def __init__(self, stock: Compact, recipe: Recipe, start: Adapters) -> None:
        self._stock, self._recipe, self._network = stock, recipe, stock.checkpoint()
        self._kinds = recipe.adapters or (("nodes",) if self._network.is_tree else ("lin", "lhn"))
        self._built_for: object = None
        self.adapters = dict(start)

    def train(
        self,
        lessons: Sequence[Lesson],
        utterances: int,
        rng: np.random.Generator,
        general: Sequence[Lesson] = (),
    ) -> None:
        """Learn from the lessons' frames. The user's data has `utterances` in all."""
        validation: list[Lesson] = []
        if "mixture" in self._kinds:
            lessons, validation = _split(lessons)
        pool = Pool([*lessons, *general])
        nodes = self._fed_nodes(pool)
        rates = self._add_adapters(nodes)
        if "cmllr" in self._kinds:
            self._estimate_cmllr(pool)
        if rates:
            self._descend(pool, Pool(validation) if validation else None, rates, utterances, rng)
        if "nodes" in self._kinds:
            self._estimate_priors(pool, nodes, utterances)

    def _fed_nodes(self, pool: Pool) -> list[str]:
        """The root, and the nodes that get enough frames."""
        root, *others = self._network.children
        frames = {node: pool.counts @ self._network.members[node].sum(1) for node in others}
        return [root, *(node for node in others if frames[node] >= self._recipe.least_frames)]

    def _add_adapters(self, nodes: list[str]) -> dict[str, float]:
        """Start what is missing, and return the rate of each parameter that follows gradients."""
        rates: dict[str, float] = {}
        for kind in self._kinds:
            for name, shape in shapes_of(kind, self._network, nodes, self._recipe).items():
                if name not in self.adapters or self.adapters[name].shape != shape:
                    self.adapters[name] = np.zeros(shape, np.float32)
                if name == MIXTURE:
                    rates[name] = RATES["fdlr" if shape[2] == FEATURES else "lin"]
                elif kind != "cmllr":
                    rates[name] = RATES[kind]
        return rates

    def _descend(
        self,
        pool: Pool,
        validation: Pool | None,
        rates: dict[str, float],
        utterances: int,
        rng: np.random.Generator,
    ) -> None:
        self._prepare(rates)
        optimizer = AveragedAdam(
            {name: self.adapters[name] for name in rates}, rates, _AVERAGED_STEPS
        )
        steps = max(_LEAST_STEPS, math.ceil(_FRAME_SHARE * len(pool.frames) / BATCH))
        order = np.resize(rng.permutation(pool.frames), (steps * _MOST_PASSES, BATCH))
        best = self._loss(validation, {}) if validation else math.inf
        for step, frames in enumerate(order if validation else order[:steps], 1):
            targets = pool.targets(frames, self._recipe, utterances) / np.float32(BATCH)
            outputs = self._run(pool, frames, targets, optimizer.weights)
            gradient = {name: outputs[f"{name}/gradient"] for name in rates}
            for name in rates if self._recipe.l2 else ():
                gradient[name] += self._recipe.l2 * optimizer.weights[name]
            optimizer.step(gradient)
            if validation and step % _CHECK_STEPS == 0:
                if not (loss := self._loss(validation, optimizer.average)) < best:
                    return
                best = loss
                self.adapters |= {name: each.copy() for name, each in optimizer.average.items()}
        if not validation:
            self.adapters |= optimizer.average

    def _prepare(self, rates: dict[str, float]) -> None:
        wanted = [*rates], {name: each.shape for name, each in self.adapters.items()}
        if wanted != self._built_for:
            graph = gradient_graph(self._network, self._stock.frontend, self.adapters, rates)
            self._session, self._inputs = self._stock.session_of(graph), graph.inputs
            self._built_for = wanted
            if MIXTURE in self.adapters:
                self._gate = gate_members(self._stock.units, len(self.adapters[MIXTURE]))

    def _run(self, pool: Pool, frames: Integers, targets: Floats, weights: Adapters) -> Tensors:
        given = self.adapters | weights | {"windows": pool.windows(frames), "targets": targets}
        if MIXTURE in self.adapters:
            given["gate"] = pool.original(frames) @ self._gate
        return self._session.run({name: given[name] for name in self._inputs})

    def _loss(self, pool: Pool, weights: Adapters) -> float:
        """The cross-entropy of the plain labels, on at most 2,000 frames."""
        frames = np.arange(0, len(pool.units), math.ceil(len(pool.units) / 2000))
        targets = pool.targets(frames, Recipe(targets=()), 0)
        return float(self._run(pool, frames, targets, weights)["loss"])

    def _estimate_cmllr(self, pool: Pool) -> None:
        mean, deviation, means, variances = (
            self._network.tensors[f"{self._stock.frontend}.{name}"]
            for name in ("mean", "deviation", "means", "variances")
        )
        if (trusted := pool.trust > 0).any():
            identity, units = np.eye(FEATURES, dtype=np.float32), pool.units[trusted]
            start = np.vstack([self.adapters["cmllr/shift"], self.adapters["cmllr/up"] + identity])
            features = (pool.features[trusted] - mean) / deviation
            found = cmllr(features, means[units], variances[units], start)
            self.adapters |= {"cmllr/shift": found[0], "cmllr/up": found[1:] - identity}

    def _estimate_priors(self, pool: Pool, nodes: list[str], utterances: int) -> None:
        """An adapted node now has the priors of its targets (Fritsch et al., 1998)."""
        parts = np.array_split(np.arange(len(pool.units)), math.ceil(len(pool.units) / 2000))
        counts = np.sum([pool.targets(each, self._recipe, utterances).sum(0) for each in parts], 0)
        for node in nodes:
            stock = self._network.tensors[f"{node}.log_priors"]
            earlier = np.exp(stock + self.adapters.get(f"{node}/log_priors", 0))
            seen = counts @ self._network.members[node] + _PRIOR_FRAMES * earlier / earlier.sum()
            self.adapters[f"{node}/log_priors"] = np.log(seen / seen.sum()) - stock


def _split(lessons: Sequence[Lesson]) -> tuple[list[Lesson], list[Lesson]]:
    """Set every fourth utterance aside for cross-validation, with all of its lessons."""
    utterances = [*dict.fromkeys(id(features) for features, _ in lessons)]
    aside = set(utterances[_VALIDATED_EVERY - 1 :: _VALIDATED_EVERY])
    return [e for e in lessons if id(e[0]) not in aside], [e for e in lessons if id(e[0]) in aside]
