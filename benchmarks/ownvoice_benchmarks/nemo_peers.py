"""The stock Parakeet as sherpa-onnx and onnx-asr get it, made without NeMo or torch.

The graphs have the operators that tracing NeMo's modules gives: a MatMul for each linear layer, a
Conv for each convolution, keys for the distances in each run, an LSTM, and a joint network that
projects at each step. They are quantised as by sherpa-onnx's script for this model
(scripts/nemo/parakeet-tdt-0.6b-v3/export_onnx.py): `quantize_dynamic`, with unsigned weights in the
encoder and signed ones elsewhere. onnx-asr's manual names no settings, so it gets the same.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.models.bundles import Manifest
from ownvoice.models.parakeet.checkpoint import ParakeetCheckpoint
from ownvoice.storage.atomic import appearing, scratch_beside
from ownvoice.units import Floats
from ownvoice_export.nemo import ONNX_ASR, SHERPA_ONNX, graph_files, write_graph, write_settings
from ownvoice_export.nemo_graphs import STATES, NemoGraphs, embedded, presence

_MASKED = -10_000.0  # an attention logit
_GATES = (0, 3, 1, 2)  # torch's, in the order of ONNX


def peer_folder(checkpoint: ParakeetCheckpoint, manifest: Manifest, target: Path) -> Path:
    """Write both peers' int8 files into one folder, unless it is there. They share the encoder."""
    from onnxruntime.quantization import QuantType, quantize_dynamic

    if target.exists():
        return target
    graphs = TracedGraphs(checkpoint)
    with appearing(target) as folder:
        folder.mkdir()
        files = {each: graph_files(each, folder, "int8") for each in (SHERPA_ONNX, ONNX_ASR)}
        for part, path in (files[ONNX_ASR] | files[SHERPA_ONNX]).items():
            with scratch_beside(path) as floats:
                write_graph(graphs, part, replace(manifest, precision="float"), floats)
                kind = QuantType.QUInt8 if part == "encoder" else QuantType.QInt8
                quantize_dynamic(floats, path, weight_type=kind)
        files[ONNX_ASR]["encoder"].hardlink_to(files[SHERPA_ONNX]["encoder"])
        for layout in files:
            write_settings(layout, checkpoint, folder)
    return target


class TracedGraphs(NemoGraphs):
    """Activations are [batch, frames, width] throughout."""

    def __init__(self, checkpoint: ParakeetCheckpoint) -> None:
        super().__init__(checkpoint)
        self.encoded_width = self.size.width

    def encoded(self, graph: Graph, padded: str, lengths: str) -> str:
        frames = graph.op("Shape", padded, start=1, end=2)
        is_present = graph.op("Unsqueeze", presence(graph, frames, lengths), graph.integers(1))
        count = graph.op("Squeeze", frames)
        back = graph.constant(-1, np.int64)
        distances = graph.op("Range", graph.op("Add", count, back), graph.op("Neg", count), back)
        places = embedded(graph, distances, self.size.width)
        places = graph.op("Unsqueeze", places, graph.integers(0))
        stream = self._matmul(graph, padded, "encoder.subsampling.linear")
        for layer in range(self.size.layers):
            stream = self._feed_forward(graph, stream, layer, 1)
            stream = self._attention(graph, stream, layer, places, is_present)
            stream = self._convolution(graph, stream, layer, is_present)
            stream = self._feed_forward(graph, stream, layer, 2)
            stream = self._norm(graph, stream, layer, "out")
        return stream

    def predicted(self, graph: Graph, tokens: str) -> tuple[str, str, str]:
        rows = graph.op("Gather", self._tensor(graph, "decoder.embedding.weight"), tokens)
        rows = graph.op("Unsqueeze", rows, graph.integers(0))
        layers = []
        for layer in range(self.size.predictor_layers):
            ih, hh, *biases = (
                self._gates(f"decoder.lstm.{kind}_{part}_l{layer}")
                for kind in ("weight", "bias")
                for part in ("ih", "hh")
            )
            weights = map(graph.constant, (ih, hh, np.concatenate(biases, axis=1)))
            states = (graph.slice(each, 0, layer, layer + 1) for each in STATES)
            width = self.size.predictor_width
            _, rows, cell = graph.op_with(3, "LSTM", rows, *weights, "", *states, hidden_size=width)
            layers.append((rows, cell))
        hiddens, cells = (graph.op("Concat", *each, axis=0) for each in zip(*layers, strict=True))
        return graph.op("Squeeze", rows, graph.integers(0)), hiddens, cells

    def joined(self, graph: Graph, frame: str, predicted: str) -> str:
        # With two axes, the quantiser's optimiser would take MatMul and Add for a Gemm.
        frame, predicted = (graph.reshape(each, 0, 1, -1) for each in (frame, predicted))
        frame = self._matmul(graph, frame, "encoder_projector")
        predicted = self._matmul(graph, predicted, "decoder.decoder_projector")
        hidden = graph.op("Relu", graph.op("Add", frame, predicted))
        return self._matmul(graph, hidden, "joint.head")

    def _feed_forward(self, graph: Graph, stream: str, layer: int, number: int) -> str:
        module = f"encoder.layers.{layer}.feed_forward{number}"
        rows = self._norm(graph, stream, layer, f"feed_forward{number}")
        hidden = _swish(graph, self._matmul(graph, rows, f"{module}.linear1"))
        half = graph.op(
            "Mul", self._matmul(graph, hidden, f"{module}.linear2"), graph.constant(0.5)
        )
        return graph.op("Add", stream, half)

    def _attention(self, graph: Graph, stream: str, layer: int, places: str, present: str) -> str:
        module = f"encoder.layers.{layer}.self_attn"
        rows = self._norm(graph, stream, layer, "self_att")

        def projected(rows: str, name: str) -> str:
            product = self._matmul(graph, rows, f"{module}.{name}_proj")
            return graph.reshape(product, 0, 0, self.size.heads, -1)

        queries = projected(rows, "q")

        def products(bias: str, keys: str) -> str:
            shifted = graph.op("Add", queries, self._tensor(graph, f"{module}.{bias}"))
            keys = graph.op("Transpose", keys, perm=[0, 2, 3, 1])
            return graph.op("MatMul", graph.op("Transpose", shifted, perm=[0, 2, 1, 3]), keys)

        by_content = products("bias_u", projected(rows, "k"))
        by_distance = _shifted(graph, products("bias_v", projected(places, "relative_k")))
        scale = graph.constant((self.size.width / self.size.heads) ** 0.5)
        logits = graph.op("Div", graph.op("Add", by_content, by_distance), scale)
        is_key = graph.op("Unsqueeze", present, graph.integers(1))
        weights = graph.op("Softmax", graph.op("Where", is_key, logits, graph.constant(_MASKED)))
        values = graph.op("Transpose", projected(rows, "v"), perm=[0, 2, 1, 3])
        mixed = graph.op("Transpose", graph.op("MatMul", weights, values), perm=[0, 2, 1, 3])
        mixed = graph.reshape(mixed, 0, 0, -1)
        return graph.op("Add", stream, self._matmul(graph, mixed, f"{module}.o_proj"))

    def _convolution(self, graph: Graph, stream: str, layer: int, present: str) -> str:
        module = f"encoder.layers.{layer}.conv"
        line = graph.op("Transpose", self._norm(graph, stream, layer, "conv"), perm=[0, 2, 1])
        line = graph.op("Conv", line, self._tensor(graph, f"{module}.pointwise_conv1.weight"))
        values, gates = graph.op_with(2, "Split", line, axis=1, num_outputs=2)
        line = graph.op("Mul", values, graph.op("Sigmoid", gates))
        line = graph.op("Where", present, line, graph.constant(0))
        kernels, bias = self.checkpoint.depthwise(layer)  # torch's exporter folds the batch norm
        weights = graph.constant(kernels[:, None]), graph.constant(bias)
        reach = kernels.shape[1] // 2
        line = graph.op("Conv", line, *weights, group=self.size.width, pads=[reach, reach])
        last = self._tensor(graph, f"{module}.pointwise_conv2.weight")
        line = graph.op("Conv", _swish(graph, line), last)
        return graph.op("Add", stream, graph.op("Transpose", line, perm=[0, 2, 1]))

    def _norm(self, graph: Graph, stream: str, layer: int, name: str) -> str:
        module = f"encoder.layers.{layer}.norm_{name}"
        gain, shift = (self._tensor(graph, f"{module}.{part}") for part in ("weight", "bias"))
        return graph.op("LayerNormalization", stream, gain, shift)

    def _matmul(self, graph: Graph, rows: str, module: str) -> str:
        name = f"{module}.weight"
        rows = graph.op("MatMul", rows, graph.constant(self.checkpoint.tensor(name).T, name=name))
        if f"{module}.bias" not in self.checkpoint.names:
            return rows
        return graph.op("Add", rows, self._tensor(graph, f"{module}.bias"))

    def _tensor(self, graph: Graph, name: str) -> str:
        return graph.constant(self.checkpoint.tensor(name), name=name)

    def _gates(self, name: str) -> Floats:
        parts = np.split(self.checkpoint.tensor(name), 4)
        return np.concatenate([parts[gate] for gate in _GATES])[None]


def _swish(graph: Graph, rows: str) -> str:
    return graph.op("Mul", rows, graph.op("Sigmoid", rows))


def _shifted(graph: Graph, by_distance: str) -> str:
    """The relative shift of Transformer-XL (Dai et al., 2019), to [..., frames, frames]."""
    frames = graph.op("Shape", by_distance, start=2, end=3)
    padded = graph.op("Pad", by_distance, graph.integers(0, 0, 0, 1, 0, 0, 0, 0))
    turned = graph.op(
        "Reshape", padded, graph.op("Concat", graph.integers(0, 0, -1), frames, axis=0)
    )
    rest = graph.slice(turned, 2, 1, 2**31)
    shifted = graph.op("Reshape", rest, graph.op("Shape", by_distance))
    return graph.op("Slice", shifted, graph.integers(0), frames, graph.integers(3))
