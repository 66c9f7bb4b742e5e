"""Whisper's layers, written once for recognition and for learning."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ownvoice.frontend.windows import CONTEXT_FRAMES
from ownvoice.graph.builder import Graph
from ownvoice.models.adapters import Site, insert
from ownvoice.models.whisper.checkpoint import INPUT_LINEAR, Checkpoint

KeysAndValues = tuple[str, str]  # [heads, head width, positions], [heads, positions, head width]
_NORMED = (".in", ".query", ".memory")  # the linear layers that follow a layer normalisation


class Layers:
    """Writes layers into a graph. Activations are [positions, width], for one utterance."""

    def __init__(self, checkpoint: Checkpoint, sites: Sequence[Site] = ()) -> None:
        self.graph = Graph()
        self.checkpoint = checkpoint
        self.size = checkpoint.dimensions
        self.head_width = self.size.width // self.size.heads
        self._sites = {site.name: site for site in sites}
        # What each audio position adds to its attention logits: the log of how many it stands for.
        self._log_counts = self.graph.input("log_counts", ["counts"])
        self._stacked: str | None = None

    def stack_utterances(self, keys: str) -> str:
        """Let the decoder take several utterances, as many as these keys of the audio hold.

        Their heads stand one after the other, and their tokens take turns. With one utterance,
        nothing changes. Returns the number of each one's first head.
        """
        graph, heads = self.graph, self.size.heads
        count, length = graph.op("Shape", keys, end=1), graph.op("Shape", keys, start=2)
        rest, width = graph.integers(-1), graph.integers(self.head_width)
        self._stacked = graph.op("Concat", rest, count, width, axis=0)
        shape = graph.op("Concat", graph.integers(-1, 1), length, axis=0)
        each = graph.op(
            "Tile", graph.op("Reshape", self._log_counts, shape), graph.integers(1, heads, 1)
        )
        self._log_counts = graph.op("Reshape", each, shape)
        zero, step = (graph.constant(number, np.int64) for number in (0, heads))
        return graph.op("Range", zero, graph.op("Squeeze", count), step)

    def encoder(self) -> str:
        """Write the encoder, which reads the inputs `windows` and `positions`."""
        graph = self.graph
        windows = graph.input("windows", ["frames", CONTEXT_FRAMES * self.size.bands])
        frames = graph.op("Gelu", self._linear(windows, INPUT_LINEAR))
        pairs = graph.reshape(frames, -1, 2 * self.size.width)
        even, odd = graph.op_with(2, "Split", pairs, axis=1, num_outputs=2)
        earlier = graph.op("Pad", odd, graph.integers(1, 0, -1, 0))
        strided = self._linear(graph.op("Concat", earlier, even, odd, axis=1), "encoder.stride")
        places = self.places("encoder", graph.input("positions", ["audio"], np.int64))
        stream = graph.op("Add", graph.op("Gelu", strided), places)
        for layer in range(self.size.encoder_layers):
            stream = self._encoder_attention(stream, layer)
            stream = self.feed_forward(stream, "encoder", layer)
        return self.norm(stream, "encoder.layer_norm")

    def places(self, stack: str, positions: str) -> str:
        """The position embeddings of the encoder or the decoder."""
        table = self.checkpoint.tensor(f"{stack}.embed_positions.weight")
        exact_in_half = np.array_equal(table, table.astype(np.float16))
        stored = self.graph.constant(
            table, np.float16 if exact_in_half else np.float32, f"{stack}.places"
        )
        return self.graph.op("Cast", self.graph.op("Gather", stored, positions), to=1)

    def memory(self, encoded: str, layer: int) -> KeysAndValues:
        """What one decoder layer attends to."""
        keys, values = self._heads(self._linear(encoded, f"decoder.{layer}.cross.memory"), 2)
        return self._transposed(keys, 1, 2, 0), self._transposed(values, 1, 0, 2)

    def self_attention(
        self, stream: str, layer: int, bias: str, past: KeysAndValues | None = None
    ) -> tuple[str, KeysAndValues]:
        """The decoder's new stream, and the keys and values with those of `past` in front."""
        normed = self.norm(stream, f"decoder.layers.{layer}.self_attn_layer_norm")
        queries, keys, values = self._heads(self._linear(normed, f"decoder.{layer}.self.in"), 3)
        keys, values = self._transposed(keys, 1, 2, 0), self._transposed(values, 1, 0, 2)
        if past:
            keys = self.graph.op("Concat", past[0], keys, axis=2)
            values = self.graph.op("Concat", past[1], values, axis=1)
        mixed, _ = self._attend(queries, (keys, values), bias)
        change = self._linear(mixed, f"decoder.{layer}.self.out")
        return self.graph.op("Add", stream, change), (keys, values)

    def cross_attention(self, stream: str, layer: int, memory: KeysAndValues) -> tuple[str, str]:
        """The new stream, and the attention [heads, tokens, audio]."""
        normed = self.norm(stream, f"decoder.layers.{layer}.encoder_attn_layer_norm")
        (queries,) = self._heads(self._linear(normed, f"decoder.{layer}.cross.query"), 1)
        mixed, attention = self._attend(queries, memory, self._log_counts)
        change = self._linear(mixed, f"decoder.{layer}.cross.out")
        return self.graph.op("Add", stream, change), attention

    def feed_forward(self, stream: str, stack: str, layer: int) -> str:
        """The new stream."""
        normed = self.norm(stream, f"{stack}.layers.{layer}.final_layer_norm")
        hidden = self.graph.op("Gelu", self._linear(normed, f"{stack}.{layer}.feed.in"))
        return self.graph.op("Add", stream, self._linear(hidden, f"{stack}.{layer}.feed.out"))

    def norm(self, stream: str, module: str) -> str:
        """Layer normalisation, with the statistics kept where a gradient will need them."""
        gain, shift = (
            self.graph.constant(self.checkpoint.tensor(f"{module}.{part}"))
            for part in ("weight", "bias")
        )
        outputs = 3 if self._sites else 1
        return self.graph.op_with(outputs, "LayerNormalization", stream, gain, shift)[0]

    def _encoder_attention(self, stream: str, layer: int) -> str:
        """Head by head: one head's logits stay in the cache, and nothing is transposed."""
        graph, heads = self.graph, self.size.heads
        normed = self.norm(stream, f"encoder.layers.{layer}.self_attn_layer_norm")
        rows = self._linear(normed, f"encoder.{layer}.self.in")
        parts = graph.op_with(3 * heads, "Split", rows, axis=1, num_outputs=3 * heads)
        mixed = []
        for head in range(heads):
            queries, keys, values = parts[head::heads]
            logits = graph.op("Gemm", queries, keys, self._log_counts, transB=1)
            mixed.append(graph.op("Gemm", graph.op("Softmax", logits), values))
        change = self._linear(graph.op("Concat", *mixed, axis=1), f"encoder.{layer}.self.out")
        return graph.op("Add", stream, change)

    def _linear(self, rows: str, name: str) -> str:
        if site := self._sites.get(name):
            frames = CONTEXT_FRAMES if name == INPUT_LINEAR else 1
            rows = insert(self.graph, rows, site, frames * site.width)
        read = partial(self.checkpoint.linear, name)
        return self.graph.deferred_linear(rows, name, read, normed=name.endswith(_NORMED))

    def _heads(self, rows: str, parts: int) -> tuple[str, ...]:
        """Split side-by-side parts, each into [positions, heads, head width]."""
        graph, shape = self.graph, self._stacked
        split = (
            graph.op_with(parts, "Split", rows, axis=1, num_outputs=parts) if parts > 1 else [rows]
        )
        shape = shape or graph.integers(-1, self.size.heads, self.head_width)
        return tuple(graph.op("Reshape", each, shape) for each in split)

    def _attend(self, queries: str, memory: KeysAndValues, bias: str) -> tuple[str, str]:
        graph = self.graph
        logits = graph.op("MatMul", self._transposed(queries, 1, 0, 2), memory[0])
        attention = graph.op("Softmax", graph.op("Add", logits, bias))
        mixed = self._transposed(graph.op("MatMul", attention, memory[1]), 1, 0, 2)
        return graph.reshape(mixed, -1, self.size.width), attention

    def _transposed(self, value: str, *order: int) -> str:
        return self.graph.op("Transpose", value, perm=list(order))
