"""The artificial task of Gemello et al. (2007): 16 rectangles, and one border that moves.

The paper gives no coordinates. Here the classes are a grid of 4 by 4, and the border between the
sixth and the seventh moves left by a quarter of a class's width.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.graph.gradients import gradients
from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import serialised
from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import conservative_targets, one_hot
from ownvoice.models.adapters import Adapters, Site, identity, insert
from ownvoice.units import Floats, Integers

_WIDTHS = (2, 20, 20, 16)
_SITES = {0: Site("lin", 2), 2: Site("lhn", 20)}  # by the layer that follows
_SIXTH, _SEVENTH = 5, 6
_POINTS = 16 * 2500
_BATCH = 100
_TRAINING, _ADAPTATION = (6000, 1e-2), (500, 3e-3)  # steps and rate


def right_by_method(seed: int) -> dict[str, list[float]]:
    """The share of points right, in %, after the move: of all classes, the 6th and the 7th."""
    rng = np.random.default_rng(seed)
    start = identity([*_SITES.values()], rng)
    for layer, shape in enumerate(pairwise(_WIDTHS)):
        start[f"{layer}/weight"] = rng.normal(0, (2 / shape[0]) ** 0.5, shape).astype(np.float32)
        start[f"{layer}/bias"] = rng.normal(0, 0.3, shape[1]).astype(np.float32)
    run = _network(start)
    groups = {
        "all weights": [name for name in start if name[0].isdecimal()],
        **{site.name.upper(): [*site.shapes()] for site in _SITES.values()},
    }

    def trained(
        weights: Adapters,
        names: Sequence[str],
        points: Floats,
        targets: Floats,
        how: tuple[int, float],
    ) -> Adapters:
        adam = AveragedAdam({n: weights[n] for n in names}, dict.fromkeys(names, how[1]), 50)
        for batch in rng.integers(len(points), size=(how[0], _BATCH)):
            found = run(weights | adam.weights, points[batch], targets[batch])
            adam.step({name: found[f"{name}/gradient"] / np.float32(_BATCH) for name in names})
        return weights | adam.average

    def posteriors(weights: Adapters, points: Floats) -> Floats:
        return run(weights, points, np.zeros((len(points), 16), np.float32))["posteriors"]

    def right(weights: Adapters) -> list[float]:
        truth = _classes(tested, moved=True)
        hits = posteriors(weights, tested).argmax(1) == truth
        shares = [100 * float(hits[truth == each].mean()) for each in range(16)]
        return [float(np.mean(shares)), shares[_SIXTH], shares[_SEVENTH]]

    points, new, tested = rng.uniform(-2, 2, (3, _POINTS, 2)).astype(np.float32)
    labels = one_hot(_classes(points, moved=False).tolist(), 16)
    stock = trained(start, groups["all weights"], points, labels, _TRAINING)
    new = new[np.isin(_classes(new, moved=True), (_SIXTH, _SEVENTH))]
    plain = one_hot(_classes(new, moved=True).tolist(), 16)
    conservative = conservative_targets(plain, posteriors(stock, new), (_SIXTH, _SEVENTH))
    return {"unadapted": right(stock)} | {
        title + rule: right(trained(stock, names, new, targets, _ADAPTATION))
        for title, names in groups.items()
        for rule, targets in (("", plain), (" + CT", conservative))
    }


def _classes(points: Floats, *, moved: bool) -> Integers:
    columns, rows = np.floor(points + 2).clip(0, 3).astype(np.int64).T
    classes: Integers = 4 * rows + columns
    classes[moved & (classes == _SIXTH) & (points[:, 0] > -0.25)] = _SEVENTH
    return classes


def _network(weights: Adapters) -> Callable[[Adapters, Floats, Floats], Adapters]:
    """From weights, points and targets to the posteriors and every gradient."""
    graph = Graph()
    rows = graph.input("points", ["points", 2])
    for layer in range(len(_WIDTHS) - 1):
        rows = graph.op("Relu", rows) if layer else rows
        rows = insert(graph, rows, _SITES[layer], _WIDTHS[layer]) if layer in _SITES else rows
        names = f"{layer}/weight", f"{layer}/bias"
        rows = graph.op("Gemm", rows, *(graph.input(name, weights[name].shape) for name in names))
    found = graph.op("Softmax", rows)
    graph.output("posteriors", found, ["points", 16])
    seed = graph.op("Sub", found, graph.input("targets", ["points", 16]))
    for name, gradient in gradients(graph, {rows: seed}, [*weights]).items():
        graph.output(f"{name}/gradient", gradient, weights[name].shape)
    session = Session(serialised(graph, "float"), 1)
    return lambda now, points, targets: session.run(now | {"points": points, "targets": targets})
