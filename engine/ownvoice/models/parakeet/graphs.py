"""The graphs that recognise: subsampling, encoder, predictor and joint network."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.graph.writer import save
from ownvoice.models.adapters import Site
from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog.checkpoints import TOKENIZER
from ownvoice.models.parakeet.checkpoint import JOINT_LINEAR, ParakeetCheckpoint
from ownvoice.models.parakeet.conformer import Conformer, subsampled
from ownvoice.units import Floats


def write_graphs(
    checkpoint: ParakeetCheckpoint, manifest: Manifest, folder: Path, sites: Sequence[Site] = ()
) -> None:
    """Write all that recognition needs, but for the manifest. `sites` take adapters as it runs."""
    save(subsampling_graph(checkpoint), "float", folder / "subsampling.onnx")
    save(encoder_graph(checkpoint, sites), manifest.kernel("encoder"), folder / "encoder.onnx")
    save(predictor_graph(checkpoint), manifest.kernel("decoder"), folder / "predictor.onnx")
    save(joint_graph(checkpoint), manifest.kernel("decoder"), folder / "joint.onnx")
    (folder / TOKENIZER).write_bytes((checkpoint.folder / TOKENIZER).read_bytes())


def subsampling_graph(checkpoint: ParakeetCheckpoint) -> Graph:
    """Build the graph from one utterance's normalised bands to the encoder's rows."""
    graph, size = Graph(), checkpoint.size
    rows = subsampled(graph, checkpoint, graph.input("bands", ["frames", size.bands]))
    graph.output("rows", rows, ["rows", size.input_width])
    return graph


def encoder_graph(checkpoint: ParakeetCheckpoint, sites: Sequence[Site] = ()) -> Graph:
    """Build the graph from the rows of several utterances to what the joint network reads."""
    graph, size = Graph(), checkpoint.size
    rows = graph.input("rows", ["rows", size.input_width])
    lengths = graph.input("lengths", ["utterances"], np.int64)
    encoded = Conformer(graph, checkpoint, lengths, sites).encoded(rows)
    graph.output("encoded", encoded, ["rows", size.predictor_width])
    return graph


def predictor_graph(checkpoint: ParakeetCheckpoint) -> Graph:
    """Build one step of the LSTM for several texts: from each one's last token and its state.

    `head` is the joint network's column for that token, with its bias at the end.
    """
    graph, size = Graph(), checkpoint.size
    tokens = graph.input("tokens", ["texts"], np.int64)
    state_shape: list[int | str] = ["texts", 2 * size.predictor_layers * size.predictor_width]
    state = graph.input("state", state_shape)

    def looked_up(table: Floats, name: str) -> str:
        return graph.op(
            "Cast", graph.op("Gather", graph.constant(table, np.float16, name), tokens), to=1
        )

    rows = looked_up(checkpoint.tensor("decoder.embedding.weight"), "predictor.embedding")
    count = 2 * size.predictor_layers
    parts = graph.op_with(count, "Split", state, axis=1, num_outputs=count)
    next_parts: list[str] = []
    for layer in range(size.predictor_layers):
        hidden, cell = parts[2 * layer : 2 * layer + 2]
        rows, cell = lstm_step(graph, checkpoint, layer, rows, (hidden, cell))
        next_parts += [rows, cell]
    read = partial(checkpoint.linear, "predictor.output")
    predicted = graph.deferred_linear(rows, "predictor.output", read)
    graph.output("predicted", predicted, ["texts", size.predictor_width])
    graph.output("next_state", graph.op("Concat", *next_parts, axis=1), state_shape)
    columns = np.c_[checkpoint.tensor("joint.head.weight"), checkpoint.tensor("joint.head.bias")]
    graph.output("head", looked_up(columns, "predictor.heads"), ["texts", size.predictor_width + 1])
    return graph


def lstm_step(
    graph: Graph, checkpoint: ParakeetCheckpoint, layer: int, rows: str, state: tuple[str, str]
) -> tuple[str, str]:
    """Write one layer of the LSTM, and return its next hidden state and cell."""
    hidden, cell = state
    both = graph.op("Concat", rows, hidden, axis=1)
    gates = graph.deferred_linear(both, f"predictor.{layer}", partial(checkpoint.lstm, layer))
    let_in, kept, news, let_out = graph.op_with(4, "Split", gates, axis=1, num_outputs=4)
    cell = graph.op(
        "Add",
        graph.op("Mul", graph.op("Sigmoid", kept), cell),
        graph.op("Mul", graph.op("Sigmoid", let_in), graph.op("Tanh", news)),
    )
    return graph.op("Mul", graph.op("Sigmoid", let_out), graph.op("Tanh", cell)), cell


def joint_graph(checkpoint: ParakeetCheckpoint) -> Graph:
    """Build the graph from sums of an encoded frame and a prediction to the next step's odds.

    `log_total` is what the softmax has taken from each unit's logit.
    """
    graph, size = Graph(), checkpoint.size
    hidden = graph.op("Relu", graph.input("sums", ["nodes", size.predictor_width]))
    logits = graph.deferred_linear(hidden, JOINT_LINEAR, partial(checkpoint.linear, JOINT_LINEAR))
    sizes = graph.integers(size.units, size.durations)
    of_units, of_durations = graph.op_with(2, "Split", logits, sizes, axis=1)
    units = graph.op("Softmax", of_units)
    graph.output("units", units, ["nodes", size.units])
    graph.output("durations", graph.op("Softmax", of_durations), ["nodes", size.durations])
    top_logit, top_odds = (
        graph.op("ReduceMax", each, graph.integers(1), keepdims=0) for each in (of_units, units)
    )
    graph.output("log_total", graph.op("Sub", top_logit, graph.op("Log", top_odds)), ["nodes"])
    return graph
