"""Parakeet's graphs with the inputs and outputs that NeMo's own export gives them."""

from functools import partial

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.models.parakeet.checkpoint import JOINT_LINEAR, ParakeetCheckpoint
from ownvoice.models.parakeet.conformer import Conformer
from ownvoice.models.parakeet.graphs import lstm_step

STATES = ("input_states_1", "input_states_2")  # the LSTM's hidden states and its cells
NEXT_STATES = ("output_states_1", "output_states_2")


class NemoGraphs:
    """Builds each graph. Its three networks are methods, which a subclass may write otherwise."""

    def __init__(self, checkpoint: ParakeetCheckpoint) -> None:
        self.checkpoint = checkpoint
        self.size = checkpoint.size
        self.encoded_width = self.size.predictor_width  # we project once, and not at every step

    def encoder(self) -> Graph:
        """Build the graph from a padded batch of normalised bands to its encoded frames."""
        graph = Graph()
        bands = graph.input("audio_signal", ["batch", self.size.bands, "frames"])
        rows, lengths = self._subsampled(graph, bands, graph.input("length", ["batch"], np.int64))
        encoded = graph.op("Transpose", self.encoded(graph, rows, lengths), perm=[0, 2, 1])
        graph.output("outputs", encoded, ["batch", self.encoded_width, "encoded_frames"])
        graph.output("encoded_lengths", lengths, ["batch"], np.int64)
        return graph

    def decoder(self) -> Graph:
        """Build one step of the prediction network."""
        graph = Graph()
        width = self.size.predictor_width
        graph.output("outputs", graph.reshape(self._step(graph), -1, width, 1), ["batch", width, 1])
        self._step_outputs(graph)
        return graph

    def joiner(self) -> Graph:
        """Build the joint network, for one frame and one prediction of each text."""
        graph = Graph()
        frame = self._frame(graph)
        predicted = graph.input("decoder_outputs", ["batch", self.size.predictor_width, 1])
        self._join(graph, frame, graph.op("Flatten", predicted))
        return graph

    def decoder_joint(self) -> Graph:
        """Build both of those as one graph."""
        graph = Graph()
        self._join(graph, self._frame(graph), self._step(graph))
        self._step_outputs(graph)
        return graph

    def encoded(self, graph: Graph, padded: str, lengths: str) -> str:
        """Write the conformer, from and to [batch, frames, width]."""
        is_present = presence(graph, graph.op("Shape", padded, start=1, end=2), lengths)
        places = graph.op("Transpose", graph.op("NonZero", is_present))
        rows = _UnboundedConformer(graph, self.checkpoint, lengths).encoded(
            graph.op("GatherND", padded, places)
        )
        shape = graph.op("Shape", is_present), graph.integers(self.encoded_width)
        zeros = graph.op("ConstantOfShape", graph.op("Concat", *shape, axis=0))
        return graph.op("ScatterND", zeros, places, rows)

    def predicted(self, graph: Graph, tokens: str) -> tuple[str, str, str]:
        """Write the prediction [batch, width] after tokens [batch], and the two next states."""
        embedding = graph.constant(self.checkpoint.tensor("decoder.embedding.weight"), np.float16)
        rows = graph.op("Cast", graph.op("Gather", embedding, tokens), to=1)
        layers = []
        for layer in range(self.size.predictor_layers):
            hidden, cell = (graph.op("Gather", e, graph.constant(layer, np.int64)) for e in STATES)
            rows, cell = lstm_step(graph, self.checkpoint, layer, rows, (hidden, cell))
            layers.append([graph.op("Unsqueeze", e, graph.integers(0)) for e in (rows, cell)])
        hiddens, cells = (graph.op("Concat", *each, axis=0) for each in zip(*layers, strict=True))
        return self._linear(graph, rows, "predictor.output"), hiddens, cells

    def joined(self, graph: Graph, frame: str, predicted: str) -> str:
        """Write the logits [batch, units + durations]."""
        return self._linear(
            graph, graph.op("Relu", graph.op("Add", frame, predicted)), JOINT_LINEAR
        )

    def _linear(self, graph: Graph, rows: str, name: str) -> str:
        return graph.deferred_linear(rows, name, partial(self.checkpoint.linear, name))

    def _frame(self, graph: Graph) -> str:
        return graph.op("Flatten", graph.input("encoder_outputs", ["batch", self.encoded_width, 1]))

    def _join(self, graph: Graph, frame: str, predicted: str) -> None:
        count = self.size.units + self.size.durations
        logits = graph.reshape(self.joined(graph, frame, predicted), -1, 1, 1, count)
        graph.output("outputs", logits, ["batch", 1, 1, count])

    def _step(self, graph: Graph) -> str:
        tokens = graph.input("targets", ["batch", 1], np.int32)
        graph.input("target_length", ["batch"], np.int32)
        for name in STATES:
            graph.input(name, [self.size.predictor_layers, "batch", self.size.predictor_width])
        predicted, *self._next_states = self.predicted(graph, graph.reshape(tokens, -1))
        return predicted

    def _step_outputs(self, graph: Graph) -> None:
        """sherpa-onnx knows outputs by their places, so these follow the first."""
        graph.output("prednet_lengths", "target_length", ["batch"], np.int32)
        for name, state in zip(NEXT_STATES, self._next_states, strict=True):
            graph.output(name, state, graph.inputs[STATES[0]][1])

    def _subsampled(self, graph: Graph, bands: str, lengths: str) -> tuple[str, str]:
        """Write [batch, frames / 8, input width] and its lengths. No padding reaches the speech."""
        one, two = (graph.constant(number, np.int64) for number in (1, 2))

        def convolved(image: str, number: int, **attributes: object) -> str:
            module = f"encoder.subsampling.layers.{number}"
            tensors = (self.checkpoint.tensor(f"{module}.{part}") for part in ("weight", "bias"))
            return graph.op("Conv", image, *map(graph.constant, tensors), **attributes)

        image = graph.op("Transpose", bands, perm=[0, 2, 1])
        image = graph.op("Unsqueeze", image, graph.integers(1))
        for number in (0, 2, 5):
            is_present = presence(graph, graph.op("Shape", image, start=2, end=3), lengths)
            mask = graph.op("Unsqueeze", graph.op("Cast", is_present, to=1), graph.integers(1, 3))
            groups = self.size.channels if number else 1
            image = graph.op("Mul", image, mask)
            image = convolved(image, number, group=groups, strides=[2, 2], pads=[1, 1, 1, 1])
            image = graph.op("Relu", convolved(image, number + 1) if number else image)
            lengths = graph.op("Div", graph.op("Add", lengths, one), two)
        by_frame = graph.op("Transpose", image, perm=[0, 2, 1, 3])
        return graph.reshape(by_frame, 0, 0, self.size.input_width), lengths


class _UnboundedConformer(Conformer):
    """Other programs encode minutes at once, which is further than our table of keys reaches."""

    _embedded = ""

    def distance_keys(self, layer: int) -> str:
        graph = self.graph
        self._embedded = self._embedded or embedded(graph, self.distances, self.size.width)
        name = f"encoder.{layer}.self.distances"
        read = partial(self.checkpoint.linear, name)
        keys = graph.deferred_linear(self._embedded, name, read, normed=True)
        by_head = graph.reshape(keys, 0, self.size.heads, self.head_width)
        return graph.op("Transpose", by_head, perm=[1, 0, 2])


def presence(graph: Graph, frames: str, lengths: str) -> str:
    """Write [batch, frames]: whether each frame is within its utterance's length."""
    zero, one = (graph.constant(number, np.int64) for number in (0, 1))
    places = graph.op("Range", zero, graph.op("Squeeze", frames), one)
    return graph.op("Less", places, graph.reshape(lengths, -1, 1))


def embedded(graph: Graph, distances: str, width: int) -> str:
    """Write what `conformer.sinusoids` computes: [distances, width]."""
    rates = 10000.0 ** -(np.arange(0, width, 2) / width)
    column = graph.reshape(graph.op("Cast", distances, to=1), -1, 1, 1)
    angles = graph.op("Mul", column, graph.constant(rates[:, None]))
    pairs = graph.op("Concat", graph.op("Sin", angles), graph.op("Cos", angles), axis=2)
    return graph.reshape(pairs, -1, width)
