"""Holding less between a graph's forward pass and its backward pass."""

from dataclasses import replace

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
