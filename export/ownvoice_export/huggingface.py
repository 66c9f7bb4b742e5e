"""An ordinary Hugging Face checkpoint: any model's weights, and a Whisper's settings."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import safetensors.numpy

from ownvoice.frontend.mel import FRAME_SAMPLES, HOP_SAMPLES
from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog.checkpoints import CONFIG, GENERATION, SHARD_INDEX, TOKENIZER, WEIGHTS
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.units import SAMPLE_RATE, Floats
from ownvoice_export.job import write_notice

_SHARD_BYTES = 10**9  # whisper-small fits into one


def write_checkpoint(checkpoint: Checkpoint, manifest: Manifest, folder: Path) -> None:
    """Write the merged float weights, with what transformers needs to load them."""
    folder.mkdir()
    write_weights(checkpoint.all_tensors(), folder)
    write_notice(manifest, folder)
    vocabulary = checkpoint.vocabulary
    precision = {key: "float32" for key in ("dtype", "torch_dtype") if key in checkpoint.config}
    config = checkpoint.config | precision
    config.pop("_name_or_path", None)  # the folder that it was trained in
    end = "<|endoftext|>"
    settings = {
        CONFIG: config,
        GENERATION: vocabulary.generation | {"alignment_heads": checkpoint.timing_heads()},
        TOKENIZER: vocabulary.tokenizer,
        "preprocessor_config.json": {
            "feature_extractor_type": "WhisperFeatureExtractor",
            "processor_class": "WhisperProcessor",
            "feature_size": checkpoint.dimensions.bands,
            "sampling_rate": SAMPLE_RATE,
            "hop_length": HOP_SAMPLES,
            "n_fft": FRAME_SAMPLES,
            "chunk_length": 30,
        },
        "tokenizer_config.json": {
            "tokenizer_class": "WhisperTokenizer",
            "processor_class": "WhisperProcessor",
            "additional_special_tokens": [
                token["content"]
                for token in vocabulary.tokenizer["added_tokens"]
                if token["special"]
            ],
            **dict.fromkeys(("bos_token", "eos_token", "pad_token", "unk_token"), end),
        },
    }
    for name, content in settings.items():
        (folder / name).write_text(json.dumps(content, indent=1) + "\n", "utf-8")


def write_weights(tensors: Iterable[tuple[str, Floats]], folder: Path) -> None:
    """Write one file, or shards of a large model, so that only one is in memory at a time."""
    places: dict[str, str] = {}
    total = 0
    for number, shard in enumerate(_shards(tensors), 1):
        name = f"model-{number:05}.safetensors"
        try:
            safetensors.numpy.save_file(shard, folder / name, {"format": "pt"})
        except safetensors.SafetensorError as error:
            raise OSError(str(error)) from error
        places |= dict.fromkeys(shard, name)
        total += sum(values.nbytes for values in shard.values())
    if number == 1:
        (folder / name).rename(folder / WEIGHTS)
    else:
        index = {"metadata": {"total_size": total}, "weight_map": places}
        (folder / SHARD_INDEX).write_text(json.dumps(index, indent=1) + "\n", "utf-8")


def _shards(tensors: Iterable[tuple[str, Floats]]) -> Iterator[dict[str, Floats]]:
    shard: dict[str, Floats] = {}
    for name, values in tensors:
        if sum(each.nbytes for each in shard.values()) > _SHARD_BYTES:
            yield shard
            shard.clear()
        shard[name] = values
    yield shard
