"""What the package brings to learning: general speech, and adapters to start from."""

import csv
from pathlib import Path

import numpy as np
import safetensors.numpy

from ownvoice.models.adapters import Adapters
from ownvoice.models.whisper.model import Whisper

_HERE = Path(__file__).parent
GENERAL_CLIPS = _HERE / "general/clips.tsv"
_GUARDED_CLIPS = 12

Clip = tuple[Path, str]


def general_speech() -> tuple[list[Clip], list[Clip]]:
    """Synthetic English clips with their texts: those to rehearse, and those for the guard."""
    with GENERAL_CLIPS.open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t")
        clips = [(GENERAL_CLIPS.parent / row["path"], row["text"]) for row in rows]
    return clips[:-_GUARDED_CLIPS], clips[-_GUARDED_CLIPS:]


def starter_adapters(model: Whisper) -> Adapters:
    """Adapters trained on other people's accents and on simulated channels, if any fit."""
    name = f"{model.manifest.fingerprint[:16]}-{model.tokens.language}.safetensors"
    path = _HERE.parent / "models/whisper/starters" / name
    stored = safetensors.numpy.load_file(path) if path.is_file() else {}
    return {name: stored[name].astype(np.float32) for name in sorted(stored)}
