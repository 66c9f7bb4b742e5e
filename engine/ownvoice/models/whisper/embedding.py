"""The token table, which is both the decoder's input and its output projection."""

from typing import Protocol

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.graph.quantize import block_size, multiply_blocks, nibbles
from ownvoice.units import Floats

RESCORED_TOKENS = 16


class Embedding(Protocol):
    """Writes the two uses of the table into a graph."""

    def rows(self, tokens: str) -> str:
        """The embeddings of these tokens."""

    def logits(self, hidden: str) -> str:
        """[positions, tokens], up to a constant per position."""


class FloatEmbedding:
    """The table as it is."""

    def __init__(self, graph: Graph, table: Floats) -> None:
        self._graph = graph
        self._table = graph.constant(table, name="decoder.tokens")

    def rows(self, tokens: str) -> str:
        return self._graph.op("Gather", self._table, tokens)

    def logits(self, hidden: str) -> str:
        return self._graph.op("Gemm", hidden, self._table, transB=1)


class SplitEmbedding:
    """Eight bits per weight, as a coarse 4-bit table and a 4-bit table of what that misses.

    The table is half of what the decoder reads per token. So only the coarse half scores all
    tokens, and both halves score the best few again.
    """

    def __init__(self, graph: Graph, table: Floats) -> None:
        self._graph = graph
        self._tokens, self._width = table.shape
        mean = table.mean(0)
        self._mean = graph.constant(mean)
        self._halves = []
        remainder = table - mean
        for half in ("coarse", "fine"):
            codes, scales, remainder = nibbles(remainder)
            self._halves.append(
                (
                    graph.constant(codes, np.uint8, f"decoder.tokens.{half}"),
                    graph.constant(scales[..., None], name=f"decoder.tokens.{half}.scale"),
                )
            )

    def rows(self, tokens: str) -> str:
        rows = self._graph.reshape(self._centred_rows(tokens), -1, self._width)
        return self._graph.op("Add", rows, self._mean)

    def logits(self, hidden: str) -> str:
        graph = self._graph
        codes, scales = self._halves[0]
        coarse = (codes, graph.reshape(scales, self._tokens, -1))
        rough = multiply_blocks(graph, hidden, coarse, (self._width, self._tokens), bits=4)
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
