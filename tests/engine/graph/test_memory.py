import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.graph.gradients import gradients
from ownvoice.graph.memory import hold_less
from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import serialised


def attention_with_gradient(less):
    graph = Graph()
    rows = graph.op("Gelu", graph.input("x", ["n", 8]))
    rows = graph.op_with(3, "LayerNormalization", rows, graph.constant(np.full(8, 0.5)))[0]
    attention = graph.op("Softmax", graph.op("Gemm", rows, rows, transB=1))
    mixed = graph.op("Gelu", graph.reshape(graph.op("Gemm", attention, rows), -1, 4))
    error = graph.op("Mul", mixed, graph.constant(1e-9))  # which float16 cannot hold
    forward = len(graph.nodes)
    graph.output("gradient", gradients(graph, {mixed: error}, ["x"])["x"], ["n", 8])
    if less:
        hold_less(graph, forward)
    return graph, error


def test_the_gradient_is_the_same_from_halves_and_with_attention_computed_again():
    inputs = {"x": np.random.default_rng(0).standard_normal((20, 8), np.float32)}
    (whole, _), (less, error) = map(attention_with_gradient, (False, True))
    expected, found = (
        Session(serialised(graph, "float"), 1, as_written=True).run(inputs)["gradient"]
        for graph in (whole, less)
    )
    assert np.linalg.norm(found - expected) < 5e-3 * np.linalg.norm(expected)
    turn = 1 + next(n for n, node in enumerate(less.nodes) if error in node.outputs)
    read = {name for node in less.nodes[turn:] for name in node.inputs} - {error}
    assert {node.op for node in less.nodes[:turn] if read & {*node.outputs}} == {"Cast", "Shape"}
