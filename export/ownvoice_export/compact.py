"""A compact model's bundle: one graph, and perhaps the grammar with its pronunciations."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ownvoice.frontend.classic import WINDOW, windows_of
from ownvoice.graph.builder import Graph
from ownvoice.graph.writer import save
from ownvoice.models.adapters import Adapters
from ownvoice.models.bundles import Manifest
from ownvoice.models.compact.adapters import MIXTURE, is_gated
from ownvoice.models.compact.graphs import recognition_graph
from ownvoice.models.compact.model import Compact
from ownvoice.models.compact.network import Network
from ownvoice.models.compact.stock import SEARCH, open_compact
from ownvoice.models.compact.viterbi import StateGraph
from ownvoice.units import Floats, Samples
from ownvoice_export.bundle import to_mobile_format
from ownvoice_export.check import verdict
from ownvoice_export.job import Form, Job, no_tree


def export_compact(model: Compact, job: Job, path: Path) -> str:
    """Write a bundle without the nodes that get no speech, and say how closely it agrees."""
    form, network, removed = job.form, model.checkpoint(), []
    if form.keep_nodes and not network.is_tree:
        raise no_tree()
    if network.is_tree:
        removed = starved_nodes(network, demand(model, job.speech()), form.keep_nodes)
    cost = write_compact(model, job.adapters, removed, job.manifest, path, form)
    return f"{compare_compact(path, model, job.adapters, removed, job.checked())}. {cost}".strip()


def demand(model: Compact, speech: Iterable[tuple[Samples, str]]) -> Floats:
    """How many frames each unit gets in the user's speech, plus one for each use in the grammar."""
    paths = [model.search(model.features(samples), text)[0] for samples, text in speech]
    used = [np.zeros(0, np.int64), *(path.units[path.units >= 0] for path in paths if path)]
    if model.grammar and model.can_recognize:
        used.append(StateGraph(model.grammar, model.units).units)
    return np.bincount(np.concatenate(used), minlength=len(model.units.names)).astype(np.float32)


def starved_nodes(network: Network, frames: Floats, keep_percent: float | None = None) -> list[str]:
    """The nodes that get none of these frames, or all but the share that gets most."""
    fed = {node: frames @ network.members[node].sum(1) for node in network.children}
    ranked = sorted(fed, key=lambda node: -fed[node])  # stable, so parents come first
    if keep_percent is not None:
        return ranked[max(1, int(len(ranked) * keep_percent / 100)) :]
    return [node for node in ranked if frames.any() and not fed[node]]


def write_compact(
    model: Compact,
    adapters: Adapters,
    removed: Collection[str],
    manifest: Manifest,
    folder: Path,
    form: Form,
) -> str:
    """Write a bundle, and say what sets its cost apart from the stock model's."""
    network = model.checkpoint()
    graph = recognition_graph(network, model.frontend, adapters, removed)
    folder.mkdir()
    save(graph, manifest.kernel("network"), folder / "network.onnx")
    grammar = asdict(model.grammar) if model.grammar and form.words else None
    search = {"units": model.units.names, "grammar": grammar}
    (folder / SEARCH).write_text(json.dumps(search) + "\n", "utf-8")
    if form.mobile:
        to_mobile_format(folder)
    manifest.write(folder)
    notes = []
    if network.is_tree:
        total = len(network.children)
        notes.append(f"It keeps {total - len(removed)} of the tree's {total} nodes.")
    if not grammar:
        notes.append("It holds no grammar, so run it with --grammar FILE.")
    if is_gated(adapters):
        repeats = WINDOW // adapters[MIXTURE].shape[2]
        plain = _weights(recognition_graph(network, model.frontend, {}, removed))
        work = _weights(graph) + (repeats - 1) * adapters[MIXTURE].size
        notes.append(
            f"Its gated mixture cannot merge: with the gate, it takes {work / plain:.1f} times "
            "the multiplications of the stock model."
        )
    return " ".join(notes)


def compare_compact(
    folder: Path,
    personal: Compact,
    adapters: Adapters,
    removed: Collection[str],
    utterances: Sequence[Samples],
) -> str:
    """Say how closely a bundle agrees with the profile, or raise an error.

    Texts are compared with the whole profile's. Posteriors are compared with those of the same
    nodes, as removal is meant to change them.
    """
    exported = open_compact(folder, personal.grammar, reject=personal.reject)
    pruned = personal.merged(adapters, removed)
    same, differences = 0, []
    for samples in utterances:
        if personal.can_recognize:
            same += exported.listener()(samples).text == personal.listener()(samples).text
        windows = windows_of(personal.features(samples))
        expected = np.exp(pruned.run(windows)[0])
        differences.append(abs(np.exp(exported.run(windows)[0]) - expected).max(1))
    return verdict(same if personal.can_recognize else None, differences, "frame")


def _weights(graph: Graph) -> int:
    layers = (node.attributes["read"]() for node in graph.nodes if node.op == "Linear")
    return sum(weight.size for weight, _ in layers)
