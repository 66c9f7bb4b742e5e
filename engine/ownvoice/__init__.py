"""Offline dictation that keeps learning its user's voice.

The names here are the public interface. Everything in the submodules may change.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from ownvoice.errors import OwnvoiceError, UnrelatedTextError

if TYPE_CHECKING:
    from ownvoice.recognition.recognizer import Recognizer, open
    from ownvoice.results import Final, Partial, Word

__all__ = ["Final", "OwnvoiceError", "Partial", "Recognizer", "UnrelatedTextError", "Word", "open"]

# These libraries report to their makers unless told otherwise before they are imported. Every
# package of the project imports this one first, and child processes inherit the variables.
os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")
if "huggingface_hub.constants" in sys.modules:  # a program has imported it before us
    vars(sys.modules["huggingface_hub.constants"])["HF_HUB_DISABLE_TELEMETRY"] = True


def __getattr__(name: str) -> object:
    """Load the engine at its first use, so that small commands such as `toggle` start at once."""
    if name not in __all__:
        raise AttributeError(f"module 'ownvoice' has no attribute {name!r}")
    module = "recognition.recognizer" if name in ("Recognizer", "open") else "results"
    return getattr(import_module(f"ownvoice.{module}"), name)


def __dir__() -> list[str]:
    return [*__all__]
