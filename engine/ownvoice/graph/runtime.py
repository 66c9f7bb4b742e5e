"""Running a graph in ONNX Runtime."""

from pathlib import Path
from typing import Any

import onnxruntime
from numpy.typing import NDArray

from ownvoice.errors import OwnvoiceError
from ownvoice.graph.quantize import Tensors

_CPU = ["CPUExecutionProvider"]


class Session:
    """A loaded graph. Tensors given here take the place of those in its weights file."""

    def __init__(self, graph: Path | bytes, threads: int, tensors: Tensors | None = None) -> None:
        onnxruntime.disable_telemetry_events()  # in case a program imported it before ownvoice
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        options.log_severity_level = 4  # failures arrive as exceptions
        options.enable_mem_pattern = False  # a plan per input length would pile up
        options.add_session_config_entry("session.force_spinning_stop", "1")
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(t) for t in (tensors or {}).values()]
        if tensors:
            options.add_external_initializers(list(tensors), values)
        try:
            self._session = onnxruntime.InferenceSession(graph, options, _CPU)
        except Exception as error:  # ONNX Runtime's exceptions share no other base
            if isinstance(graph, bytes):
                raise OwnvoiceError(
                    f"cannot load the model ({error}). Check that its files are whole."
                ) from error
            raise OwnvoiceError(
                f"cannot load {graph} ({error}). If it is a cached model, delete the folder "
                f"{graph.parent}, and it is built again."
            ) from error
        self.outputs: list[str] = [port.name for port in self._session.get_outputs()]

    def run(self, inputs: Tensors) -> dict[str, NDArray[Any]]:
        """Return every output by name."""
        return dict(zip(self.outputs, self._session.run(self.outputs, inputs), strict=True))
