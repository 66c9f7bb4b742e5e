"""Reverse-mode differentiation, written into the same graph.

Each rule gets a node and the gradients of its outputs, and returns the gradient of one input.
The rules cover what our networks use: in `Add` and `Mul`, an input that needs a gradient has
the output's shape.
"""

import math
from collections.abc import Callable, Sequence

from ownvoice.graph.builder import Graph, Node

Rule = Callable[[Graph, Node, Sequence[str], int], str]


def gradients(graph: Graph, seeds: dict[str, str], parameters: Sequence[str]) -> dict[str, str]:
    """Extend the graph by the gradient of each parameter, given those of some values."""
    forward = list(graph.nodes)
    varying = depending_on(forward, parameters)
    found = dict(seeds)
    for node in reversed(forward):
        upstream = [found[name] for name in node.outputs if name in found]
        for index, name in enumerate(node.inputs):
            if upstream and name in varying:
                part = _RULES[node.op](graph, node, upstream, index)
                found[name] = graph.op("Add", found[name], part) if name in found else part
    return {name: found[name] for name in parameters}


def depending_on(nodes: Sequence[Node], parameters: Sequence[str]) -> set[str]:
    """Return the parameters, and all values that change with them."""
    varying = set(parameters)
    for node in nodes:
        if varying.intersection(node.inputs):
            varying.update(node.outputs)
    return varying


def _linear(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    name, read = node.attributes["name"], node.attributes["read"]
    return graph.deferred_linear(upstream[0], f"{name}.transposed", lambda: (read()[0].T, None))


def _gemm(graph: Graph, node: Node, upstream: Sequence[str], index: int) -> str:
    transposed = node.attributes.get("transB", 0)
    if index == 0:
        return graph.op("Gemm", upstream[0], node.inputs[1], transB=1 - transposed)
    if index == 1:
        factors = node.inputs[0], upstream[0]
        return graph.op("Gemm", *(factors[::-1] if transposed else factors), transA=1)
    return graph.op("ReduceSum", upstream[0], graph.integers(0), keepdims=0)


def _matmul_of_heads(graph: Graph, node: Node, upstream: Sequence[str], index: int) -> str:
    if index == 0:
        return graph.op("FusedMatMul@com.microsoft", upstream[0], node.inputs[1], transB=1)
    return graph.op("FusedMatMul@com.microsoft", node.inputs[0], upstream[0], transA=1)


def _matmul_with_keys(graph: Graph, node: Node, upstream: Sequence[str], index: int) -> str:
    """The second factor is transposed, and the product scaled."""
    alpha = node.attributes["alpha"]
    return graph.op(node.op, upstream[0], node.inputs[1 - index], transA=index, alpha=alpha)


def _depthwise_conv(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    """Of a line, with a stride of 1 and as much padding on either side."""
    mirrored = graph.constant(graph.constants[node.inputs[1]][..., ::-1])
    return graph.op("Conv", upstream[0], mirrored, **node.attributes)


def _sigmoid(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    rest = graph.op("Sub", graph.constant(1), node.outputs[0])
    return graph.op("Mul", upstream[0], graph.op("Mul", node.outputs[0], rest))


def _swish(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    # With s = sigmoid(x), the slope is s + x * s * (1 - s).
    gate = graph.op("Sigmoid", node.inputs[0])
    shut = graph.op("Mul", node.inputs[0], graph.op("Sub", graph.constant(1), gate))
    slope = graph.op("Mul", gate, graph.op("Add", shut, graph.constant(1)))
    return graph.op("Mul", upstream[0], slope)


def _transpose(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    order = node.attributes["perm"]
    return graph.op("Transpose", upstream[0], perm=[order.index(n) for n in range(len(order))])


def _softmax(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    weighted = graph.op("Mul", upstream[0], node.outputs[0])
    total = graph.op("ReduceSum", weighted, graph.integers(-1))
    return graph.op("Mul", graph.op("Sub", upstream[0], total), node.outputs[0])


def _layer_norm(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    value, gain = node.inputs[:2]
    mean, inverse_deviation = node.outputs[1:]
    last_axis = graph.integers(-1)
    standard = graph.op("Mul", graph.op("Sub", value, mean), inverse_deviation)
    scaled = graph.op("Mul", upstream[0], gain)
    along = graph.op("ReduceMean", graph.op("Mul", scaled, standard), last_axis)
    centred = graph.op("Sub", scaled, graph.op("ReduceMean", scaled, last_axis))
    across = graph.op("Sub", centred, graph.op("Mul", standard, along))
    return graph.op("Mul", across, inverse_deviation)


def _gelu(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    # With z = x / sqrt(2), the slope is (1 + erf(z)) / 2 + z * exp(-z * z) / sqrt(pi).
    z = graph.op("Mul", node.inputs[0], graph.constant(math.sqrt(0.5)))
    exponent = graph.op(
        "Sub", graph.constant(math.log(2 / math.sqrt(math.pi))), graph.op("Mul", z, z)
    )
    odd = graph.op("Add", graph.op("Erf", z), graph.op("Mul", z, graph.op("Exp", exponent)))
    slope = graph.op("Mul", graph.op("Add", odd, graph.constant(1)), graph.constant(0.5))
    return graph.op("Mul", upstream[0], slope)


def _pad(graph: Graph, node: Node, upstream: Sequence[str], _: int) -> str:
    return graph.op("Pad", upstream[0], graph.op("Neg", node.inputs[1]))


def _concat_of_equal_parts(graph: Graph, node: Node, upstream: Sequence[str], index: int) -> str:
    """The last part may be shorter. One split serves all of them."""
    parts, axis = len(node.inputs), node.attributes["axis"]
    splits = (
        each
        for each in graph.nodes[-parts:]
        if each.op == "Split" and each.inputs == (upstream[0],)
    )
    if earlier := next(splits, None):
        return earlier.outputs[index]
    return graph.op_with(parts, "Split", upstream[0], axis=axis, num_outputs=parts)[index]


_RULES: dict[str, Rule] = {
    "Add": lambda graph, node, upstream, index: upstream[0],
    "Concat": _concat_of_equal_parts,
    "Conv": _depthwise_conv,
    "FusedMatMul@com.microsoft": _matmul_with_keys,
    "Gelu": _gelu,
    "Gemm": _gemm,
    "LayerNormalization": _layer_norm,
    "MatMul": _matmul_of_heads,
    "Mul": lambda graph, node, upstream, i: graph.op("Mul", upstream[0], node.inputs[1 - i]),
    "Pad": _pad,
    "Linear": _linear,
    "QuickGelu@com.microsoft": _swish,
    "Relu": lambda graph, node, upstream, _: graph.op(
        "Mul", upstream[0], graph.op("Sign", node.outputs[0])
    ),
    "Reshape": lambda graph, node, upstream, _: graph.op(
        "Reshape", upstream[0], graph.op("Shape", node.inputs[0])
    ),
    "Sigmoid": _sigmoid,
    "Softmax": _softmax,
    "Split": lambda graph, node, upstream, _: graph.op(
        "Concat", *upstream, axis=node.attributes["axis"]
    ),
    "Transpose": _transpose,
}
