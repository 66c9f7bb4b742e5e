"""An ordinary Hugging Face Whisper checkpoint."""

import json
import shutil
from pathlib import Path

import safetensors.numpy

from ownvoice.frontend.mel import BANDS, FRAME_SAMPLES, HOP_SAMPLES
from ownvoice.models.bundles import Manifest
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.units import SAMPLE_RATE

NOTICE = "ownvoice.json"


def write_checkpoint(checkpoint: Checkpoint, manifest: Manifest, folder: Path) -> None:
    """Write the merged float weights, with what transformers needs to load them."""
    folder.mkdir()
    safetensors.numpy.save_file(
        checkpoint.all_tensors(), folder / "model.safetensors", {"format": "pt"}
    )
    for name in ("config.json", "generation_config.json", "tokenizer.json"):
        shutil.copyfile(checkpoint.folder / name, folder / name)
    end = "<|endoftext|>"
    settings = {
        "preprocessor_config.json": {
            "feature_extractor_type": "WhisperFeatureExtractor",
            "processor_class": "WhisperProcessor",
            "feature_size": BANDS,
            "sampling_rate": SAMPLE_RATE,
            "hop_length": HOP_SAMPLES,
            "n_fft": FRAME_SAMPLES,
            "chunk_length": 30,
        },
        "tokenizer_config.json": {
            "tokenizer_class": "WhisperTokenizer",
            "processor_class": "WhisperProcessor",
            "additional_special_tokens": _control_tokens(checkpoint.folder),
            **dict.fromkeys(("bos_token", "eos_token", "pad_token", "unk_token"), end),
        },
        NOTICE: {"version": 1, "licence": manifest.licence, "provenance": manifest.provenance},
    }
    for name, content in settings.items():
        (folder / name).write_text(json.dumps(content, indent=1) + "\n", "utf-8")


def _control_tokens(source: Path) -> list[str]:
    added = json.loads((source / "tokenizer.json").read_bytes())["added_tokens"]
    return [token["content"] for token in added if token["special"]]
