"""Running a graph in ONNX Runtime."""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import onnxruntime
from numpy.typing import NDArray

from ownvoice.errors import OwnvoiceError
from ownvoice.graph.quantize import Tensors

CPU = "CPUExecutionProvider"
_REMOTE = "AzureExecutionProvider"  # it computes nothing here
_RUN_OPTIONS: ContextVar[onnxruntime.RunOptions | None] = ContextVar("options", default=None)

Result = TypeVar("Result")


class ProviderError(OwnvoiceError):
    """A processor other than the CPU is not there, or cannot run a graph."""


class Interruption:
    """Lets another thread end a job's graphs, between two of their operators."""

    def __init__(self) -> None:
        self._options = onnxruntime.RunOptions()
        self._options.log_severity_level = 4

    def run(self, job: Callable[[], Result]) -> Result | None:
        """Return the job's result, or None if it was interrupted."""
        before = _RUN_OPTIONS.set(self._options)
        try:
            return job()
        except Exception:
            if self._options.terminate:
                return None
            raise
        finally:
            _RUN_OPTIONS.reset(before)

    def interrupt(self) -> None:
        """End the job. Any thread may call this."""
        self._options.terminate = True


def installed_provider(name: str) -> str:
    """ONNX Runtime's name for a provider such as "cuda", "CoreML" or "DmlExecutionProvider"."""
    installed = {
        each.removesuffix("ExecutionProvider").lower(): each
        for each in onnxruntime.get_available_providers()
        if each != _REMOTE
    }
    short = name.lower().removesuffix("executionprovider").replace("directml", "dml")
    if short not in installed:
        raise ProviderError(
            f'this ONNX Runtime has no provider "{name}", only {", ".join(installed)}. Others come '
            "with packages that replace onnxruntime, such as onnxruntime-gpu."
        )
    return str(installed[short])


class Session:
    """A loaded graph."""

    def __init__(
        self,
        graph: Path | bytes,
        threads: int,
        tensors: Tensors | None = None,
        *,
        provider: str = CPU,
        as_written: bool = False,
    ) -> None:
        """`tensors` take the place of those in its weights file.

        With `as_written`, its nodes run in their order, and none is fused with another.
        """
        options = _options(threads)
        if as_written:
            options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
            options.execution_order = onnxruntime.ExecutionOrder.PRIORITY_BASED
            options.enable_mem_reuse = False  # it would hold a buffer until its next use
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(t) for t in (tensors or {}).values()]
        if tensors:
            options.add_external_initializers(list(tensors), values)
        self._provider = provider
        try:
            # Its own fallback would print to standard output, where the text goes.
            self._session = onnxruntime.InferenceSession(
                graph, options, [*dict.fromkeys((provider, CPU))], enable_fallback=False
            )
        except Exception as error:  # ONNX Runtime's exceptions share no other base
            if provider != CPU:
                raise ProviderError(f"{provider} cannot load the model ({error}).") from error
            if isinstance(graph, bytes):
                raise OwnvoiceError(
                    f"cannot load the model ({error}). Check that its files are whole."
                ) from error
            raise OwnvoiceError(
                f"cannot load {graph} ({error}). If it is a cached model, delete the folder "
                f"{graph.parent}, and it is built again."
            ) from error
        if provider not in self._session.get_providers():
            raise ProviderError(f"{provider} did not start. Check its drivers and libraries.")
        self.outputs: list[str] = [port.name for port in self._session.get_outputs()]
        self.shapes = {port.name: port.shape for port in self._session.get_inputs()}

    def run(self, inputs: Tensors) -> dict[str, NDArray[Any]]:
        """Return every output by name."""
        try:
            values = self._session.run(self.outputs, inputs, _RUN_OPTIONS.get())
            return dict(zip(self.outputs, values, strict=True))
        except Exception as error:
            if self._provider == CPU:
                raise
            raise ProviderError(f"{self._provider} cannot run the model ({error}).") from error


def _options(threads: int) -> onnxruntime.SessionOptions:
    onnxruntime.disable_telemetry_events()  # in case a program imported it before ownvoice
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = 4  # failures arrive as exceptions
    options.enable_mem_pattern = False  # a plan per input length would pile up
    options.add_session_config_entry("session.force_spinning_stop", "1")
    # All sessions work in one arena. Weights stay outside it, so that they go with their session.
    _register_arena()
    options.add_session_config_entry("session.use_env_allocators", "1")
    options.add_session_config_entry("session.use_device_allocator_for_initializers", "1")
    return options


@cache
def _register_arena() -> None:
    kind, memory = onnxruntime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, onnxruntime.OrtMemType.DEFAULT
    with suppress(Exception):  # the program that we are part of has registered one already
        onnxruntime.create_and_register_allocator(
            onnxruntime.OrtMemoryInfo("Cpu", kind, 0, memory), onnxruntime.OrtArenaCfg(0, 0, -1, -1)
        )
