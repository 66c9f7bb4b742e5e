import json
import platform
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import floats

from ownvoice.graph import quantize
from ownvoice.graph.builder import Graph
from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import save, serialised

# Level rows against weights at their limit: the case in which pairs of byte products overflow.
SCRIPT = """
import json, sys, numpy as np, onnxruntime
def error(name):
    session = onnxruntime.InferenceSession(f"{sys.argv[1]}/{name}.onnx")
    results = [session.run(None, {"x": np.ones((rows, 256), "f")})[0] for rows in (1, 5)]
    return float(abs(np.concatenate(results) / 256 - 1).max())
print(json.dumps({name: error(name) for name in ("rows", "apart", "unprotected")}))
"""


@pytest.mark.slow
@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"),
    reason="needs qemu-user on x86-64, to emulate a CPU without VNNI",
)
def test_int8_products_are_right_on_a_cpu_without_vnni(tmp_path, monkeypatch):
    graph = Graph()
    product = graph.linear(graph.input("x", ["n", 256]), "w", np.ones((256, 32), np.float32))
    graph.output("y", product, ["n", 32])
    for kernel in ("rows", "apart"):
        save(graph, kernel, tmp_path / f"{kernel}.onnx")
    monkeypatch.setattr(quantize, "_rounded_in_pairs", lambda w: (127 * w, w[0] / 127))
    save(graph, "rows", tmp_path / "unprotected.onnx")
    command = ["qemu-x86_64", "-cpu", "Haswell", sys.executable, "-c", SCRIPT, tmp_path]
    errors = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert errors["unprotected"] > 0.3
    assert errors["rows"] < 0.01
    assert errors["apart"] < 0.01


@given(arrays(np.float32, (7, 3), elements=floats(-9, 9, width=32)))
def test_no_pair_of_stored_weights_can_overflow_and_each_is_rounded_to_the_nearest(weight):
    stored = quantize.stored_linear("w", weight, None, "rows")
    levels, scales = stored["w.weight"].astype(int), stored["w.scale"]
    assert 255 * abs(levels[:-1:2] + levels[1::2]).max() < 2**15
    assert (abs(levels * scales - weight) <= 0.501 * scales).all()


def test_a_decoders_row_gives_the_same_alone_and_among_others():
    rng, graph = np.random.default_rng(0), Graph()
    weight, rows = (
        rng.standard_normal((64, 8), np.float32),
        rng.standard_normal((5, 64), np.float32),
    )
    rows[0] = 100 * abs(rows[0])
    graph.output("y", graph.linear(graph.input("x", ["n", 64]), "w", weight), ["n", 8])
    session = Session(serialised(graph, "apart"), 1)
    together = session.run({"x": rows})["y"]
    np.testing.assert_array_equal(together, [session.run({"x": row[None]})["y"][0] for row in rows])
    np.testing.assert_allclose(together[1:], rows[1:] @ weight, atol=0.3)
