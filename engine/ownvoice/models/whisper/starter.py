"""The shipped adapters from which new profiles begin."""

from pathlib import Path

import numpy as np
import safetensors.numpy

from ownvoice.models.adapters import Adapters
from ownvoice.models.whisper.model import Whisper


def starter_adapters(model: Whisper) -> Adapters:
    """Adapters trained on other people's accents and on simulated channels, if any fit."""
    name = f"{model.manifest.fingerprint[:16]}-{model.tokens.language}.safetensors"
    path = Path(__file__).with_name("starters") / name
    stored = safetensors.numpy.load_file(path) if path.is_file() else {}
    return {name: stored[name].astype(np.float32) for name in sorted(stored)}
