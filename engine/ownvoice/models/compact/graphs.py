"""A compact model as ONNX graphs: one that recognises, and one that gives gradients."""

import math
from collections.abc import Collection

import numpy as np

from ownvoice.frontend.classic import WINDOW, WINDOW_FRAMES
from ownvoice.graph.builder import Graph
from ownvoice.graph.gradients import gradients
from ownvoice.graph.runtime import Session
from ownvoice.models.adapters import Adapters, Site, insert
from ownvoice.models.bundles import Manifest
from ownvoice.models.compact.adapters import (
    INPUT_SITES,
    MIXTURE,
    gate_members,
    is_gated,
    merged_network,
)
from ownvoice.models.compact.network import ROOT, Network

LEAST_POSTERIOR = 1e-3  # of a node in a frame, for its network to be run


def session_of(graph: Graph, manifest: Manifest, threads: int = 1) -> Session:
    """Load a graph in a model's precision."""
    from ownvoice.graph.writer import serialised  # slow to load; a bundle never needs it

    return Session(serialised(graph, manifest.kernel("network")), threads)


def recognition_graph(
    network: Network,
    frontend: str,
    adapters: Adapters,
    removed: Collection[str] = (),
    least_posterior: float = LEAST_POSTERIOR,
) -> Graph:
    """Build the graph from windows to log posteriors, and to those divided by the priors."""
    graph = Graph()
    rows = _standardised(graph, network, frontend)
    if is_gated(adapters):
        shape = adapters[MIXTURE].shape
        unadapted = _log_posteriors(graph, rows, network.without(removed), least_posterior, "gate.")
        members = graph.constant(gate_members(network.units, shape[0]))
        gate = graph.op("Gemm", graph.op("Exp", unadapted), members)
        weight = adapters[MIXTURE].reshape(-1, shape[2])
        change = graph.linear(_gated(graph, rows, gate, shape), "mixture", weight)
        rows = graph.op("Add", rows, graph.reshape(change, -1, WINDOW))
    adapted = merged_network(network, adapters).without(removed)
    found = _log_posteriors(graph, rows, adapted, least_posterior)
    scores = graph.op("Sub", found, graph.constant(adapted.log_priors()))
    for name, value in (("log_posteriors", found), ("scores", scores)):
        graph.output(name, value, ["frames", len(network.units.names)])
    return graph


def gradient_graph(
    network: Network, frontend: str, adapters: Adapters, trained: Collection[str]
) -> Graph:
    """Build the graph from windows, targets and adapters to the cross-entropy and its gradients.

    In a tree, the cross-entropy is a sum over nodes. Those that nothing trained can change are
    left out.
    """
    graph = Graph()
    rows = _standardised(graph, network, frontend)
    targets = graph.input("targets", ["frames", len(network.units.names)])
    if MIXTURE in adapters:
        shape = adapters[MIXTURE].shape
        gated = _gated(graph, rows, graph.input("gate", ["frames", shape[0]]), shape)
        change = graph.op("Gemm", gated, graph.reshape(graph.input(MIXTURE, shape), -1, shape[2]))
        rows = graph.op("Add", rows, graph.reshape(change, -1, WINDOW))
    for name, site in INPUT_SITES.items():
        rows = insert(graph, rows, site, WINDOW) if f"{name}/up" in adapters else rows
    places = {name.partition("/")[0].partition(".")[0] for name in trained}
    seeds, losses = {}, []
    for node in network.children:
        if node in places or not places <= network.children.keys():
            logits = _unmerged_logits(graph, rows, network, node, adapters)
            own = targets
            if network.is_tree:
                own = graph.op("Gemm", targets, graph.constant(network.members[node]))
            found = graph.op("LogSoftmax", logits)
            mass = graph.op("ReduceSum", own, graph.integers(1))
            seeds[logits] = graph.op("Sub", graph.op("Mul", graph.op("Exp", found), mass), own)
            losses.append(graph.op("ReduceSum", graph.op("Mul", found, own), keepdims=0))
    graph.output("loss", graph.op("Neg", graph.op("Sum", *losses)), [])
    for name, gradient in gradients(graph, seeds, [*trained]).items():
        graph.output(f"{name}/gradient", gradient, adapters[name].shape)
    return graph


def _standardised(graph: Graph, network: Network, frontend: str) -> str:
    mean, deviation = (
        graph.constant(np.tile(network.tensors[f"{frontend}.{name}"], WINDOW_FRAMES))
        for name in ("mean", "deviation")
    )
    centred = graph.op("Sub", graph.input("windows", ["frames", WINDOW]), mean)
    return graph.op("Div", centred, deviation)


def _gated(graph: Graph, rows: str, gate: str, shape: tuple[int, ...]) -> str:
    """Return each input with a 1 before it, once for each class, times that class's weight.

    One product of this with the stacked transforms is their mixture (Abrash, 1997).
    """
    classes, _, width = shape
    parts = graph.reshape(rows, -1, WINDOW // width, 1, width)
    extended = graph.op("Pad", parts, graph.integers(0, 0, 0, 1, 0, 0, 0, 0), graph.constant(1))
    weighted = graph.op("Mul", extended, graph.reshape(gate, -1, 1, classes, 1))
    return graph.reshape(weighted, -1, classes * (1 + width))


def _unmerged_logits(
    graph: Graph, rows: str, network: Network, node: str, adapters: Adapters
) -> str:
    for depth, layer in enumerate(network.layers(node)):
        rows = graph.op("Relu", rows) if depth else rows
        weight, bias = network.linear(layer)
        if f"{layer}/up" in adapters:
            rows = insert(graph, rows, Site(layer, len(weight)), len(weight))
        if f"{layer}/weight" in adapters:
            changed = (
                graph.op("Add", graph.input(f"{layer}/{name}", each.shape), graph.constant(each))
                for name, each in (("weight", weight), ("bias", bias))
            )
            rows = graph.op("Gemm", rows, *changed)
        else:
            rows = graph.linear(rows, layer, weight, bias)
    return rows


def _log_posteriors(
    graph: Graph, rows: str, network: Network, least_posterior: float, prefix: str = ""
) -> str:
    """The product of conditional posteriors along each path (Fritsch et al., 1998).

    Where a node is too unlikely, or removed, its children get their priors.
    """

    def conditional(node: str, hidden: str) -> str:
        for depth, layer in enumerate(network.layers(node)):
            hidden = graph.op("Relu", hidden) if depth else hidden
            hidden = graph.linear(hidden, prefix + layer, *network.linear(layer))
        return graph.op("LogSoftmax", hidden)

    paths = {ROOT: conditional(ROOT, rows)}  # of each node that is run: [frames, children]
    if not network.is_tree:
        return paths[ROOT]
    # Each unit takes a column of the lowest such node, plus the log priors of the way from there.
    columns = network.members[ROOT].argmax(1)
    rest = np.zeros(len(columns), np.float32)
    width = len(network.children[ROOT])
    for parent, children in network.children.items():
        for column, node in enumerate(children):
            if isinstance(node, int):
                continue
            members, log_priors = network.members[node], network.tensors[f"{node}.log_priors"]
            if not network.layers(node):
                rest += members @ log_priors
                continue
            reached = graph.op("Gather", paths[parent], graph.integers(column), axis=1)
            likely = graph.op("Greater", reached, graph.constant(math.log(least_posterior)))
            frames = graph.op("Transpose", graph.op("NonZero", graph.reshape(likely, -1)))
            run = conditional(node, graph.op("GatherND", rows, frames))
            run = graph.op("Add", run, graph.op("GatherND", reached, frames))
            skipped = graph.op("Add", reached, graph.constant(log_priors))
            paths[node] = graph.op("ScatterND", skipped, frames, run)
            columns = np.where(members.any(1), width + members.argmax(1), columns)
            width += len(log_priors)
    joined = graph.op("Concat", *paths.values(), axis=1)
    chosen = graph.op("Gather", joined, graph.constant(columns, np.int64), axis=1)
    return graph.op("Add", chosen, graph.constant(rest))
