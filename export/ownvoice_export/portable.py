"""ONNX files for other programs, whose builds of ONNX Runtime we do not choose.

They hold standard operators alone. ONNX Runtime fuses those again as it loads them.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import onnx

from ownvoice.graph.builder import Graph, Node
from ownvoice.graph.quantize import Kernel
from ownvoice.graph.writer import save

_LARGEST_FILE_BYTES = 2 * 10**9  # protobuf's limit, less some room for the graph


def save_portable(graph: Graph, kernel: Kernel, path: Path, metadata: Mapping[str, object]) -> None:
    """Write a graph as one file, as a phone's assets need it, unless it is too large for that."""
    save(graph, kernel, path, _in_standard_operators)
    weights = path.with_suffix(".weights")
    is_one_file = weights.stat().st_size < _LARGEST_FILE_BYTES
    model = onnx.load(path, load_external_data=is_one_file)
    if is_one_file:
        weights.unlink()
    del model.opset_import[1:]
    onnx.helper.set_model_props(model, {key: str(value) for key, value in metadata.items()})
    path.write_bytes(model.SerializeToString())


def _in_standard_operators(graph: Graph, node: Node) -> None:
    """Add a node to a graph, or those that do its work if it is one of Microsoft's."""
    match node.op.removesuffix("@com.microsoft"):
        case "QuickGelu":
            (rows,) = node.inputs
            scaled = graph.op("Mul", rows, graph.constant(node.attributes["alpha"]))
            graph.op("Mul", rows, graph.op("Sigmoid", scaled))
        case "FusedMatMul":
            product = graph.op("MatMul", node.inputs[0], _last_axes_swapped(graph, node.inputs[1]))
            graph.op("Mul", product, graph.constant(node.attributes["alpha"]))
        case "DynamicQuantizeMatMul":
            rows, codes, scales = node.inputs[:3]
            levels, step, zero = graph.op_with(3, "DynamicQuantizeLinear", rows)
            product = _integer_product(graph, levels, codes, step, scales, zero)
            for bias in node.inputs[4:]:
                graph.op("Add", product, bias)
        case "MatMulIntegerToFloat":
            _integer_product(graph, *node.inputs)
        case _:
            graph.nodes.append(node)
    graph.nodes[-1] = replace(graph.nodes[-1], outputs=node.outputs)


def _last_axes_swapped(graph: Graph, keys: str) -> str:
    """Of keys with three axes or with four."""
    four_axes = graph.op("Expand", keys, graph.integers(1, 1, 1, 1))
    return graph.op("Transpose", four_axes, perm=[0, 1, 3, 2])


def _integer_product(
    graph: Graph, levels: str, codes: str, step: str, scales: str, zero: str
) -> str:
    sums = graph.op("Cast", graph.op("MatMulInteger", levels, codes, zero), to=1)
    return graph.op("Mul", sums, graph.op("Mul", step, scales))
