"""The formats, and what each can hold. It is quick to import, for help texts and the page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    """One way to write a model."""

    runs_in: str
    families: tuple[str, ...]  # of the models that it holds
    precisions: tuple[str, ...]  # the first is the default


FORMATS = {
    "onnx": Format(
        "ownvoice or ONNX Runtime", ("whisper", "parakeet", "compact"), ("int8", "float")
    ),
    "hf": Format("transformers", ("whisper", "parakeet"), ("float",)),
    "ggml": Format("whisper.cpp", ("whisper",), ("float", "int8")),
    "sherpa-onnx": Format("sherpa-onnx", ("parakeet",), ("int8", "float")),
    "onnx-asr": Format("onnx-asr", ("parakeet",), ("int8", "float")),
}


def formats_of(family: str) -> list[str]:
    """Return the names of the formats that hold a family's models."""
    return [name for name, each in FORMATS.items() if family in each.families]
