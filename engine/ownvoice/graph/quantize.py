"""How each precision stores a frozen weight matrix, and which operators multiply by it."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ownvoice.graph.builder import Graph
from ownvoice.units import Floats

# Both others are int8. With "apart", a row's result does not depend on the rows beside it, so a
# decoder scores a token alike whether it comes alone or in a draft.
Kernel = Literal["float", "rows", "apart"]
Tensors = dict[str, NDArray[Any]]
_TINY = 1e-20
_ROWS_OPERATOR = "DynamicQuantizeMatMul@com.microsoft"


def block_size(width: int) -> int:
    """The largest block, of those that ONNX Runtime has fast code for, that divides a row."""
    return next(size for size in (128, 64, 32, 16) if width % size == 0)


def stored_linear(name: str, weight: Floats, bias: Floats | None, kernel: Kernel) -> Tensors:
    """The tensors that hold a weight [inputs, outputs] and its bias."""
    tensors: Tensors = {} if bias is None else {f"{name}.bias": bias}
    if kernel == "float":
        return tensors | {f"{name}.weight": np.ascontiguousarray(weight)}
    levels, scales = _rounded_in_pairs(weight)
    codes = np.ascontiguousarray(levels.astype(np.int8))
    return tensors | {f"{name}.weight": codes, f"{name}.scale": np.ascontiguousarray(scales)}


def multiply(graph: Graph, rows: str, name: str, kernel: Kernel, normed: bool) -> str:
    """Write the operators of a linear layer whose tensors are in the graph."""
    codes, scales = f"{name}.weight", f"{name}.scale"
    bias = [f"{name}.bias"] if f"{name}.bias" in graph.constants else []
    if kernel == "float":
        return graph.op("Gemm", rows, codes, *bias)
    if normed and kernel == "rows":
        return graph.op(_ROWS_OPERATOR, rows, codes, scales, "", *bias)
    # The operators have one scale for all activations. These rows differ too much for that.
    largest = graph.op("ReduceMax", graph.op("Abs", rows), graph.integers(1))
    peaks = graph.op("Add", largest, graph.constant(_TINY))
    level = graph.op("Mul", rows, graph.op("Reciprocal", peaks))
    if kernel == "rows":
        result = graph.op(_ROWS_OPERATOR, level, codes, scales)
    else:
        step, zero = graph.constant(1 / 127), graph.constant(128, np.uint8)
        rounded = graph.op("QuantizeLinear", level, step, zero)
        result = graph.op("MatMulIntegerToFloat@com.microsoft", rounded, codes, step, scales, zero)
    result = graph.op("Mul", result, peaks)
    return graph.op("Add", result, *bias) if bias else result


def multiply_nibbles(
    graph: Graph, rows: str, tensors: tuple[str, str], shape: tuple[int, int]
) -> str:
    """Multiply by a matrix [inputs, outputs] that `nibbles` has stored."""
    return graph.op(
        "MatMulNBits@com.microsoft",
        rows,
        *tensors,
        K=shape[0],
        N=shape[1],
        bits=4,
        block_size=block_size(shape[0]),
        accuracy_level=4,  # quantise the activations too, block by block
    )


def nibbles(table: Floats) -> tuple[NDArray[np.uint8], Floats, Floats]:
    """Round a table's rows to 4 bits: codes [rows, blocks, bytes], scales, and the remainder."""
    blocks = table.reshape(len(table), -1, block_size(table.shape[1]))
    scales = (abs(blocks).max(2) + np.float32(_TINY)) / np.float32(7)
    levels = np.rint(blocks / scales[..., None])
    remainder = (blocks - levels * scales[..., None]).reshape(table.shape)
    codes = (levels + 8).astype(np.uint8)
    return np.asarray(codes[..., ::2] | codes[..., 1::2] << 4, np.uint8), scales, remainder


def _rounded_in_pairs(weight: Floats) -> tuple[Floats, Floats]:
    """Round each column so that the two levels of a pair of rows add up to at most 128.

    An x86 CPU without VNNI sums two neighbouring byte products in 16 bits, which saturate
    beyond 255 * 128. This costs less than half a bit, where 7-bit weights would cost a whole one.
    """
    sums = weight[: len(weight) - 1 : 2] + weight[1::2]
    peaks = np.maximum(abs(weight).max(0), abs(sums).max(0))
    scales = (peaks + np.float32(_TINY)) / np.float32(127)
    levels = weight / scales
    return np.rint(levels, out=levels), scales
