"""The gradient of a Parakeet's adapters, in ONNX Runtime. The loss comes between its two passes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from filelock import FileLock

from ownvoice.graph.builder import Graph
from ownvoice.graph.gradients import depending_on, gradients
from ownvoice.graph.memory import in_two_passes
from ownvoice.graph.writer import save
from ownvoice.models.adapters import Adapters
from ownvoice.models.bundles import Manifest
from ownvoice.models.parakeet.checkpoint import JOINT_LINEAR, ParakeetCheckpoint
from ownvoice.models.parakeet.conformer import Conformer
from ownvoice.models.parakeet.loss import logit_errors
from ownvoice.models.parakeet.sessions import GRADIENT_PARTS, LoadedGraphs, adapter_inputs
from ownvoice.models.parakeet.sites import all_sites
from ownvoice.storage.atomic import appearing
from ownvoice.units import Cepstra, Posteriors


class TwoPassGradient:
    """Runs the network forward and backward, in the model's precision."""

    def __init__(self, graphs: LoadedGraphs, manifest: Manifest) -> None:
        self._graphs = graphs
        # Writing the graphs takes a while, so they are kept beside the model's others.
        folder = graphs.folder / "gradient"
        with FileLock(graphs.folder / "gradient.lock"):
            if not folder.exists():
                with appearing(folder) as new:
                    new.mkdir()
                    _write(graphs.checkpoint(), manifest, new)

    def gradient(
        self, adapters: Adapters, cepstra: Cepstra, tokens: Sequence[int], targets: Posteriors
    ) -> tuple[Adapters, Posteriors]:
        """Return the gradient of the summed cross-entropy, and the posteriors that it comes from.

        `targets` has a row for each token and one for the end, each scaled by its weight.
        """
        forward, backward, joint = map(self._graphs.session, GRADIENT_PARTS)
        values = adapter_inputs(forward, adapters)
        values["rows"] = self._graphs.subsampled(cepstra)
        values |= forward.run(values)
        errors = logit_errors(self._graphs.transducer, values["encoded"], tokens, targets)
        d_hidden = joint.run({"d_logits": errors.d_logits})["d_hidden"]
        values["d_encoded"] = np.zeros_like(values["encoded"])
        np.add.at(values["d_encoded"], errors.frames, d_hidden * (errors.sums > 0))
        outputs = backward.run({name: values[name] for name in backward.shapes})
        return {name: outputs[f"{name}/gradient"] for name in adapters}, errors.posteriors


def _write(checkpoint: ParakeetCheckpoint, manifest: Manifest, folder: Path) -> None:
    held_as = np.float32 if manifest.precision == "float" else np.float16
    graphs = (*_encoder_passes(checkpoint, held_as), _joint_backward(checkpoint))
    for part, graph in zip(GRADIENT_PARTS, graphs, strict=True):
        save(graph, manifest.kernel("encoder"), folder / f"{Path(part).name}.onnx")


def _encoder_passes(
    checkpoint: ParakeetCheckpoint, held_as: type[np.floating]
) -> tuple[Graph, Graph]:
    graph, size = Graph(), checkpoint.size
    sites = all_sites(size)
    rows = graph.input("rows", ["rows", size.input_width])
    encoded = Conformer(graph, checkpoint, sites=sites).encoded(rows)
    graph.output("encoded", encoded, ["rows", size.predictor_width])
    parameters = [name for site in sites for name in site.shapes()]
    forward_nodes = len(graph.nodes)
    varying = depending_on(graph.nodes, parameters)
    seed = graph.input("d_encoded", ["rows", size.predictor_width])
    for name, gradient in gradients(graph, {encoded: seed}, parameters).items():
        graph.output(f"{name}/gradient", gradient, None)
    return in_two_passes(graph, forward_nodes, varying, held_as)


def _joint_backward(checkpoint: ParakeetCheckpoint) -> Graph:
    graph, size = Graph(), checkpoint.size
    d_logits = graph.input("d_logits", ["pairs", size.units + size.durations])
    d_hidden = graph.linear(d_logits, JOINT_LINEAR, checkpoint.linear(JOINT_LINEAR)[0].T)
    graph.output("d_hidden", d_hidden, ["pairs", size.predictor_width])
    return graph
