"""No other processor is at hand, so ONNX Runtime is made to claim one."""

import numpy as np
import onnxruntime
import pytest

from ownvoice.models.loading import open_model

CUDA = "CUDAExecutionProvider"


@pytest.fixture
def gpu(monkeypatch, tiny_float):
    """A provider that computes on the CPU. It lists the graphs that it was given."""

    class Gpu(onnxruntime.InferenceSession):
        graphs, fault = [], None

        def __init__(self, graph, options, providers, **settings):
            self.asked = providers
            if CUDA in providers:
                self.graphs.append(graph)
                self.fail("load")
            super().__init__(graph, options, providers[-1:], **settings)

        def get_providers(self):
            return self.asked[-1:] if self.fault == "start" else self.asked

        def run(self, *arguments):
            self.fail("run")
            return super().run(*arguments)

        def fail(self, stage):
            if self.fault == stage and CUDA in self.asked:
                raise RuntimeError("out of memory")

    monkeypatch.setattr(onnxruntime, "InferenceSession", Gpu)
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: [CUDA])
    return Gpu


def test_a_provider_runs_the_float_graphs_stock_and_merged(gpu, tiny_float):
    shapes = {"encoder.input/up": (80, 80), "encoder.input/shift": (80,)}
    model = open_model("tiny", provider="cuda")
    model.merged({name: np.zeros(shape, np.float32) for name, shape in shapes.items()})
    parts = ("encoder", "decoder", "encoder")
    assert gpu.graphs == [tiny_float.network.folder / f"{part}.onnx" for part in parts]


@pytest.mark.parametrize("fault", ["load", "start", "run"])
def test_the_cpu_takes_over_in_int8_from_a_provider_that_fails(gpu, fault, tiny, caplog):
    gpu.fault = fault
    assert open_model("tiny", provider="cuda").load().network.folder == tiny.network.folder
    assert CUDA in caplog.text
    assert "The CPU is used" in caplog.text


def test_a_provider_that_is_not_installed_lists_those_that_are(tiny, caplog):
    assert open_model("tiny", provider="abacus").network.folder == tiny.network.folder
    assert 'no provider "abacus", only' in caplog.text
    assert "azure" not in caplog.text
