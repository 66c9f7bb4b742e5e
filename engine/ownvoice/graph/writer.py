"""From a `Graph` to ONNX. Only building imports this, as `onnx` is slow to load."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper

from ownvoice.graph.builder import Graph, Node
from ownvoice.graph.quantize import Kernel, multiply, stored_linear

_OPSETS = [helper.make_opsetid("", 20), helper.make_opsetid("com.microsoft", 1)]
_IR_VERSION = 9
_ALIGNMENT_BYTES = 64

Rewrite = Callable[[Graph, Node], None]  # adds nodes that do the work of one


def serialised(graph: Graph, kernel: Kernel) -> bytes:
    """A graph that holds its own weights."""
    return _to_onnx(graph, kernel, lambda name, array: numpy_helper.from_array(array, name))


def save(graph: Graph, kernel: Kernel, path: Path, rewrite: Rewrite | None = None) -> None:
    """Write a graph, with its named tensors in a file beside it, which may be of any size."""
    data_path = path.with_suffix(".weights")
    with data_path.open("wb") as data:

        def store(name: str, array: NDArray[Any]) -> onnx.TensorProto:
            if "." not in name:
                return numpy_helper.from_array(array, name)
            tensor = onnx.TensorProto(
                name=name,
                dims=array.shape,
                data_type=helper.np_dtype_to_tensor_dtype(array.dtype),
                data_location=onnx.TensorProto.EXTERNAL,
            )
            place = {"location": data_path.name, "offset": data.tell(), "length": array.nbytes}
            for key, value in place.items():
                tensor.external_data.add(key=key, value=str(value))
            data.write(np.ascontiguousarray(array).data)
            data.write(bytes(-array.nbytes % _ALIGNMENT_BYTES))
            return tensor

        path.write_bytes(_to_onnx(graph, kernel, store, rewrite))


def _to_onnx(
    graph: Graph,
    kernel: Kernel,
    store: Callable[[str, NDArray[Any]], onnx.TensorProto],
    rewrite: Rewrite | None = None,
) -> bytes:
    """Lower the linear layers one by one, and hand each one's tensors to `store` at once."""
    lowered = replace(graph, nodes=[], constants=dict(graph.constants))
    initializers = []
    for node in graph.nodes:
        if node.op == "Linear":
            name, (weight, bias) = node.attributes["name"], node.attributes["read"]()
            lowered.constants |= stored_linear(name, weight, bias, kernel)
            multiply(lowered, node.inputs[0], name, kernel, node.attributes["normed"])
            lowered.nodes[-1] = replace(lowered.nodes[-1], outputs=node.outputs)
        else:
            lowered.nodes.append(node)
        initializers += [store(*constant) for constant in lowered.constants.items()]
        lowered.constants.clear()
    if rewrite:
        written = lowered.nodes
        lowered.nodes = []
        for node in written:
            rewrite(lowered, node)
        initializers += [store(*constant) for constant in lowered.constants.items()]
    inputs, outputs = (
        [
            helper.make_tensor_value_info(
                name, helper.np_dtype_to_tensor_dtype(np.dtype(kind)), shape
            )
            for name, (kind, shape) in ports.items()
        ]
        for ports in (graph.inputs, graph.outputs)
    )
    nodes = [_node(node) for node in lowered.nodes]
    proto = helper.make_graph(nodes, "ownvoice", inputs, outputs, initializers)
    model = helper.make_model(
        proto, opset_imports=_OPSETS, ir_version=_IR_VERSION, producer_name="ownvoice"
    )
    content: bytes = model.SerializeToString()
    return content


def _node(node: Node) -> onnx.NodeProto:
    op, _, domain = node.op.partition("@")
    return helper.make_node(op, node.inputs, node.outputs, domain=domain, **node.attributes)
