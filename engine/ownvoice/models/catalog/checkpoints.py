"""The files of a checkpoint, as transformers saves it."""

import hashlib
import json
import logging
from collections.abc import Callable
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.bundles import checksum

CONFIG = "config.json"
GENERATION = "generation_config.json"
TOKENIZER = "tokenizer.json"
TOKENIZER_PARTS = ("vocab.json", "merges.txt", "added_tokens.json")  # its older form
SETTINGS = (CONFIG, GENERATION, TOKENIZER, *TOKENIZER_PARTS)
WEIGHTS = "model.safetensors"
SHARD_INDEX = "model.safetensors.index.json"
_log = logging.getLogger(__name__)


def weight_files(folder: Path) -> list[Path]:
    """The one file of weights, or its shards."""
    if (folder / WEIGHTS).is_file() or not (folder / SHARD_INDEX).is_file():
        return [folder / WEIGHTS]
    return [folder / name for name in shard_names(folder / SHARD_INDEX)]


def checkpoint_files(folder: Path) -> list[Path]:
    """Every file that a model is built from."""
    weights = weight_files(folder)
    if missing := [path.name for path in weights if not path.is_file()]:
        raise OwnvoiceError(f"{folder} lacks {', '.join(missing)}. Copy or download it again.")
    return [*(folder / name for name in SETTINGS if (folder / name).is_file()), *weights]


def fingerprint(folder: Path) -> str:
    """The SHA-256 of the weights' file, or that of the shards' checksums."""
    sums = [checksum(path) for path in weight_files(folder)]
    return sums[0] if len(sums) == 1 else hashlib.sha256(" ".join(sums).encode()).hexdigest()


def whole_checkpoint(folder: Path, expected: str, fetch: Callable[[], Path]) -> tuple[Path, str]:
    """Return a folder and its fingerprint. Unless that starts as `expected`, fetch it anew."""
    found = fingerprint(folder)
    if found.startswith(expected):
        return folder, found
    _log.info("Its download is damaged, and is made again.")
    folder = fetch()
    return folder, fingerprint(folder)


def shard_names(index: Path) -> list[str]:
    """The files that an index of shards lists."""
    try:
        return sorted(
            {Path(name).name for name in json.loads(index.read_bytes())["weight_map"].values()}
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise OwnvoiceError(
            f"{index} is not a list of shards ({error}). Copy or download it again."
        ) from error
