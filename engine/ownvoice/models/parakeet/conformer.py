"""The encoder's layers, written once for recognition, learning and export.

Activations are [rows, width], where the frames of several utterances stand one after the other.
So each weight is read once for all of them. Only attention and convolution pad the utterances.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.models.adapters import Site, insert
from ownvoice.models.parakeet.checkpoint import INPUT_LINEAR, OUTPUT_LINEAR, ParakeetCheckpoint
from ownvoice.units import Floats

FARTHEST_FRAMES = 400  # 32 s; frames that are further apart are taken to be this far apart
_NEVER = -1e9  # an attention logit


def subsampled(graph: Graph, checkpoint: ParakeetCheckpoint, bands: str) -> str:
    """Write the convolutions from [frames, bands] to [frames / 8, input width]."""
    size = checkpoint.size

    def convolved(image: str, number: int, **attributes: object) -> str:
        module = f"encoder.subsampling.layers.{number}"
        weight, bias = (checkpoint.tensor(f"{module}.{part}") for part in ("weight", "bias"))
        return graph.op("Conv", image, graph.constant(weight), graph.constant(bias), **attributes)

    halving = {"strides": [2, 2], "pads": [1, 1, 1, 1]}
    image = graph.op("Relu", convolved(graph.reshape(bands, 1, 1, -1, size.bands), 0, **halving))
    for number in (2, 5):
        image = convolved(image, number, group=size.channels, **halving)
        image = graph.op("Relu", convolved(image, number + 1))
    return graph.reshape(graph.op("Transpose", image, perm=[0, 2, 1, 3]), -1, size.input_width)


def sinusoids(distances: Floats, width: int) -> Floats:
    """Return the embeddings [distances, width] of Transformer-XL (Dai et al., 2019)."""
    angles = np.outer(distances, 10000.0 ** -(np.arange(0, width, 2) / width))
    return np.stack([np.sin(angles), np.cos(angles)], -1).reshape(-1, width).astype(np.float32)


class Conformer:
    """Writes the layers into a graph. Without `lengths` [utterances], the rows are of one.

    The adapters of `sites` are inputs, of any rank.
    """

    def __init__(
        self,
        graph: Graph,
        checkpoint: ParakeetCheckpoint,
        lengths: str | None = None,
        sites: Sequence[Site] = (),
    ) -> None:
        self.graph = graph
        self.checkpoint = checkpoint
        self.size = checkpoint.size
        self.head_width = self.size.width // self.size.heads
        self._lengths = lengths
        self._sites = {site.name: site for site in sites}

    def encoded(self, rows: str) -> str:
        """Write the way from subsampled frames to what the joint network reads."""
        self._lay_out(rows)
        stream = self._linear(rows, INPUT_LINEAR)
        for layer in range(self.size.layers):
            stream = self._feed_forward(stream, layer, 1)
            stream = self._attention(stream, layer)
            stream = self._convolution(stream, layer)
            stream = self._feed_forward(stream, layer, 2)
            stream = self._norm(stream, layer, "out")
        return self._linear(stream, OUTPUT_LINEAR)

    def distance_keys(self, layer: int) -> str:
        """Write the keys [heads, distances, head width], from a table that is computed now."""
        graph = self.graph
        weight, _ = self.checkpoint.linear(f"encoder.{layer}.self.distances")
        distances = np.arange(-FARTHEST_FRAMES, FARTHEST_FRAMES + 1, dtype=np.float32)
        keys = sinusoids(distances, self.size.width) @ weight
        by_head = keys.reshape(len(keys), self.size.heads, -1).swapaxes(0, 1)
        table = graph.constant(by_head, np.float16, f"encoder.{layer}.self.distances")
        return graph.op("Cast", graph.op("Gather", table, self._table_rows, axis=1), to=1)

    def _lay_out(self, rows: str) -> None:
        """Write the shapes and indices that all layers share."""
        graph = self.graph
        number = partial(graph.constant, dtype=np.int64)

        def listed(*parts: str | int) -> str:
            values = (graph.integers(each) if isinstance(each, int) else each for each in parts)
            return graph.op("Concat", *values, axis=0)

        if self._lengths:
            frames = graph.op("ReduceMax", self._lengths)
            self._lay_out_padding(self._lengths, frames)
        else:
            frames = graph.op("Shape", rows, end=1)
        minus_frames = graph.op("Neg", frames)
        # From `frames - 1` down to `-frames`. With that last one, `_skewed` needs no padding.
        before_first = graph.op("Squeeze", graph.op("Sub", frames, number(1)))
        past_last = graph.op("Squeeze", graph.op("Sub", minus_frames, number(1)))
        self.distances = graph.op("Range", before_first, past_last, number(-1))
        near = graph.op("Clip", self.distances, number(-FARTHEST_FRAMES), number(FARTHEST_FRAMES))
        self._table_rows = graph.op("Add", near, number(FARTHEST_FRAMES))
        one_less = graph.op("Add", minus_frames, number(1))
        self._first_crop = listed(0, 0, one_less, 0, 0, -1)
        self._skewed_shape = listed(0, 0, frames, -1)
        self._second_crop = listed(0, 0, 0, 0, 0, 0, 0, one_less)

    def _lay_out_padding(self, lengths: str, frames: str) -> None:
        graph = self.graph
        zero, one = (graph.constant(number, np.int64) for number in (0, 1))
        places = graph.op("Range", zero, graph.op("Squeeze", frames), one)
        is_present = graph.op("Less", places, graph.reshape(lengths, -1, 1))
        starts = graph.reshape(graph.op("CumSum", lengths, zero, exclusive=1), -1, 1)
        self._row_of_place = graph.op("Where", is_present, graph.op("Add", starts, places), zero)
        self._place_of_row = graph.reshape(graph.op("NonZero", graph.reshape(is_present, -1)), -1)
        self._presence = graph.reshape(graph.op("Cast", is_present, to=1), 0, 0, 1)
        mask = graph.op("Where", is_present, graph.constant(0), graph.constant(_NEVER))
        self._key_mask = graph.op("Unsqueeze", mask, graph.integers(1, 2))

    def _padded(self, rows: str) -> str:
        """Return [utterances, frames, width]. The padding holds copies of some row."""
        if self._lengths:
            return self.graph.op("Gather", rows, self._row_of_place)
        return self.graph.reshape(rows, 1, -1, self.size.width)

    def _packed(self, padded: str) -> str:
        rows = self.graph.reshape(padded, -1, self.size.width)
        return self.graph.op("Gather", rows, self._place_of_row) if self._lengths else rows

    def _feed_forward(self, stream: str, layer: int, number: int) -> str:
        name = f"encoder.{layer}.feed{number}"
        hidden = self._linear(self._norm(stream, layer, f"feed_forward{number}"), f"{name}.in")
        return self.graph.op("Add", stream, self._linear(self._swish(hidden), f"{name}.out", 0.5))

    def _attention(self, stream: str, layer: int) -> str:
        graph = self.graph
        name = f"encoder.{layer}.self"
        rows = self._linear(self._norm(stream, layer, "self_att"), f"{name}.in")
        parts = graph.op_with(3, "Split", rows, axis=1, num_outputs=3)
        queries, keys, values = (self._by_head(part) for part in parts)

        def products(bias: str, with_keys: str) -> str:
            shift = self.checkpoint.tensor(f"encoder.layers.{layer}.self_attn.{bias}")
            shifted = graph.op("Add", queries, graph.constant(shift[:, None]))
            scale = self.head_width**-0.5
            return graph.op("FusedMatMul@com.microsoft", shifted, with_keys, transB=1, alpha=scale)

        by_distance = self._skewed(products("bias_v", self.distance_keys(layer)))
        logits = graph.op("Add", products("bias_u", keys), by_distance)
        if self._lengths:
            logits = graph.op("Add", logits, self._key_mask)
        mixed = graph.op("MatMul", graph.op("Softmax", logits), values)
        rows = self._packed(graph.op("Transpose", mixed, perm=[0, 2, 1, 3]))
        return graph.op("Add", stream, self._linear(rows, f"{name}.out"))

    def _by_head(self, rows: str) -> str:
        """Return [utterances, heads, frames, head width]."""
        split = self.graph.reshape(self._padded(rows), 0, 0, self.size.heads, self.head_width)
        return self.graph.op("Transpose", split, perm=[0, 2, 1, 3])

    def _skewed(self, by_distance: str) -> str:
        """Turn [..., frames, distances] into [..., frames, frames], by shortening the rows."""
        graph = self.graph
        flat = graph.op("Pad", graph.reshape(by_distance, 0, 0, -1), self._first_crop)
        return graph.op("Pad", graph.op("Reshape", flat, self._skewed_shape), self._second_crop)

    def _convolution(self, stream: str, layer: int) -> str:
        graph = self.graph
        name = f"encoder.{layer}.conv"
        rows = self._linear(self._norm(stream, layer, "conv"), f"{name}.in")
        values, gates = graph.op_with(2, "Split", rows, axis=1, num_outputs=2)
        padded = self._padded(graph.op("Mul", values, graph.op("Sigmoid", gates)))
        if self._lengths:
            padded = graph.op("Mul", padded, self._presence)
        rows = self._swish(self._packed(self._depthwise(padded, layer)))
        return graph.op("Add", stream, self._linear(rows, f"{name}.out"))

    def _depthwise(self, padded: str, layer: int) -> str:
        """As an image of one line, for which ONNX Runtime has its quickest code."""
        graph, width = self.graph, self.size.width
        kernels, bias = self.checkpoint.depthwise(layer)
        reach = kernels.shape[1] // 2
        line = graph.op("Transpose", graph.reshape(padded, 0, 1, -1, width), perm=[0, 3, 1, 2])
        weights = graph.constant(kernels[:, None, None]), graph.constant(bias)
        line = graph.op("Conv", line, *weights, group=width, pads=[0, reach, 0, reach])
        return graph.op("Transpose", line, perm=[0, 2, 3, 1])

    def _swish(self, rows: str) -> str:
        return self.graph.op("QuickGelu@com.microsoft", rows, alpha=1.0)

    def _norm(self, stream: str, layer: int, module: str) -> str:
        gain, shift = (
            self.graph.constant(self.checkpoint.tensor(f"encoder.layers.{layer}.norm_{module}.{e}"))
            for e in ("weight", "bias")
        )
        outputs = 1 if self._lengths else 3  # a gradient needs the statistics
        return self.graph.op_with(outputs, "LayerNormalization", stream, gain, shift)[0]

    def _linear(self, rows: str, name: str, factor: float = 1) -> str:
        def read() -> tuple[Floats, Floats | None]:
            weight, bias = self.checkpoint.linear(name)
            return weight * factor, None if bias is None else bias * factor

        if site := self._sites.get(name):
            rows = insert(self.graph, rows, site, site.width)
            self.graph.input(f"{name}/down", [site.width, f"{name}/rank"])
            self.graph.input(f"{name}/up", [f"{name}/rank", site.width])
        return self.graph.deferred_linear(rows, name, read, normed=name.endswith(".in"))
