"""The token table, which is both the decoder's input and its output projection."""

from typing import Protocol

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.graph.quantize import block_size, multiply_nibbles, nibbles
from ownvoice.models.whisper.checkpoint import TOKEN_TABLE, Checkpoint

RESCORED_TOKENS = 16


class Embedding(Protocol):
    """Writes the two uses of the table into a graph."""

    def rows(self, tokens: str) -> str:
        """The embeddings of these tokens."""

    def logits(self, hidden: str) -> str:
        """[positions, tokens], up to a constant per position."""


class FloatEmbedding:
    """The table as it is."""

    def __init__(self, graph: Graph, checkpoint: Checkpoint) -> None:
        self._graph = graph
        self._table = graph.constant(checkpoint.tensor(TOKEN_TABLE), name="decoder.tokens")

    def rows(self, tokens: str) -> str:
        return self._graph.op("Gather", self._table, tokens)

    def logits(self, hidden: str) -> str:
        return self._graph.op("Gemm", hidden, self._table, transB=1)


class SplitEmbedding:
    """Eight bits per weight, as a coarse 4-bit table and a 4-bit table of what that misses.

    The table is half of what the decoder reads per token. So only the coarse half scores all
    tokens, and both halves score the best few again.
    """

    def __init__(self, graph: Graph, checkpoint: Checkpoint) -> None:
        self._graph = graph
        self._tokens, self._width = checkpoint.dimensions.tokens, checkpoint.dimensions.width
        mean = checkpoint.mean_token()
        self._mean = graph.constant(mean)
        block = block_size(self._width)
        codes = np.empty((2, self._tokens, self._width // block, block // 2), np.uint8)
        scales = np.empty((2, self._tokens, self._width // block), np.float32)
        for span, rows in checkpoint.token_rows():
            remainder = rows - mean
            for half in range(2):
                codes[half, span], scales[half, span], remainder = nibbles(remainder)
        self._halves = [
            (
                graph.constant(codes[half], np.uint8, f"decoder.tokens.{name}"),
                graph.constant(scales[half, ..., None], name=f"decoder.tokens.{name}.scale"),
            )
            for half, name in enumerate(("coarse", "fine"))
        ]

    def rows(self, tokens: str) -> str:
        rows = self._graph.reshape(self._centred_rows(tokens), -1, self._width)
        return self._graph.op("Add", rows, self._mean)

    def logits(self, hidden: str) -> str:
        graph = self._graph
        codes, scales = self._halves[0]
        coarse = (codes, graph.reshape(scales, self._tokens, -1))
        rough = multiply_nibbles(graph, hidden, coarse, (self._width, self._tokens))
        _, best = graph.op_with(2, "TopK", rough, graph.integers(RESCORED_TOKENS), sorted=0)
        rows = graph.reshape(self._centred_rows(best), -1, RESCORED_TOKENS, self._width)
        exact = graph.op("MatMul", rows, graph.reshape(hidden, -1, self._width, 1))
        return graph.op(
            "ScatterElements", rough, best, graph.reshape(exact, -1, RESCORED_TOKENS), axis=1
        )

    def _centred_rows(self, tokens: str) -> str:
        coarse, fine = (
            self._graph.op(
                "GatherBlockQuantized@com.microsoft",
                codes,
                tokens,
                scales,
                gather_axis=0,
                quantize_axis=2,
                block_size=block_size(self._width),
            )
            for codes, scales in self._halves
        )
        return self._graph.op("Add", coarse, fine)
