"""Holding less between a graph's forward pass and its backward pass."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from ownvoice.graph.builder import Graph, Node

_FLOAT32, _FLOAT16 = 1, 10  # ONNX's numbers for them


def hold_less(graph: Graph, forward_nodes: int) -> None:
    """Keep what the backward pass reads in float16, or compute it again where that is cheap.

    The last forward node makes the error. Attention is computed again, as it grows with the
    square of the length. The graph must then run in the order of its nodes.
    """
    forward, backward = graph.nodes[:forward_nodes], graph.nodes[forward_nodes:]
    makers = {name: node for node in forward for name in node.outputs}
    halves: dict[str, str] = {}
    restored = {name: name for name in forward[-1].outputs}  # the error, which may be tiny

    def make_again(node: Node) -> None:
        source = makers.get(node.inputs[0])
        if source and node.op in ("Softmax", "Add"):  # back to the layer that gave the logits
            make_again(source)
        outputs = graph.op_with(
            len(node.outputs), node.op, *map(read, node.inputs), **node.attributes
        )
        restored.update(zip(node.outputs, outputs, strict=True))

    def read(name: str) -> str:
        if name in makers and name not in restored:
            if makers[name].op in ("Softmax", "LayerNormalization"):
                make_again(makers[name])
            else:
                halves[name] = f"{name}_half"
                restored[name] = graph.op("Cast", halves[name], to=_FLOAT32)
        return restored.get(name, name)

    graph.nodes = []
    following: dict[str, list[Node]] = {name: [] for name in makers}
    for node in backward:
        if node.op == "Shape" and node.inputs[0] in makers:
            following[node.inputs[0]].append(node)
        else:
            inputs = tuple(map(read, node.inputs))
            graph.nodes.append(replace(node, inputs=inputs))
    for name, half in halves.items():
        following[name].append(Node("Cast", (name,), (half,), {"to": _FLOAT16}))
    graph.nodes[:0] = [
        each
        for node in forward
        for each in (node, *(n for o in node.outputs for n in following[o]))
    ]


def in_two_passes(
    graph: Graph, forward_nodes: int, varying: Collection[str], held_as: type[np.floating]
) -> tuple[Graph, Graph]:
    """Part a graph into its forward and its backward pass, so that a loss can come between.

    The first also gives what the second reads of its `varying` values, under the same names. The
    second computes all other values again. Both must run in the order of their nodes.
    """
    nodes = graph.nodes[:forward_nodes]
    made = {name for node in nodes for name in node.outputs}
    following: dict[str, list[Node]] = {name: [] for name in made if name in varying}
    fixed = [node for node in nodes if node.outputs[0] not in varying]
    forward = replace(graph, outputs={n: port for n, port in graph.outputs.items() if n in made})
    backward = replace(graph, nodes=fixed, inputs=dict(graph.inputs))
    backward.outputs = {name: port for name, port in graph.outputs.items() if name not in made}

    def hand_over(node: Node, dtype: DTypeLike) -> None:
        following[node.inputs[0]].append(node)
        forward.outputs[node.outputs[0]] = backward.inputs[node.outputs[0]] = (dtype, None)

    for node in graph.nodes[forward_nodes:]:
        if node.op == "Shape" and node.inputs[0] in following:
            hand_over(node, np.int64)
            continue
        for name in node.inputs:
            if name in following and f"{name}_held" not in backward.inputs:
                number = _FLOAT16 if held_as is np.float16 else _FLOAT32
                hand_over(Node("Cast", (name,), (f"{name}_held",), {"to": number}), held_as)
                backward.nodes.append(Node("Cast", (f"{name}_held",), (name,), {"to": _FLOAT32}))
        backward.nodes.append(node)
    forward.nodes = []
    for node in nodes:  # each value is halved at once, so that its floats can be freed
        forward.nodes += [node, *(e for name in node.outputs for e in following.get(name, ()))]
    return _pruned(forward), _pruned(backward)


def _pruned(graph: Graph) -> Graph:
    """Return a graph without what its outputs do not need."""
    needed = set(graph.outputs)
    nodes: list[Node] = []
    for node in reversed(graph.nodes):
        if needed.intersection(node.outputs):
            needed.update(node.inputs)
            nodes.append(node)
    return replace(
        graph,
        nodes=nodes[::-1],
        constants={name: each for name, each in graph.constants.items() if name in needed},
        inputs={name: each for name, each in graph.inputs.items() if name in needed},
    )
