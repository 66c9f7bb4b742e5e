"""The files of a Whisper checkpoint, in a folder or on the Hugging Face Hub."""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import filter as matching
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.bundles import checksum

CONFIG, GENERATION, TOKENIZER = "config.json", "generation_config.json", "tokenizer.json"
WEIGHTS, SHARD_INDEX = "model.safetensors", "model.safetensors.index.json"
TOKENIZER_PARTS = ("vocab.json", "merges.txt", "added_tokens.json")  # its older form
_SETTINGS = (CONFIG, GENERATION, TOKENIZER, *TOKENIZER_PARTS)

_SAVE = (
    'With transformers installed, run: python -c "from transformers import '
    "WhisperForConditionalGeneration as W; W.from_pretrained('{name}'{options})"
    ".save_pretrained('converted')\" and use --model converted."
)
_ORIGINAL = (
    "That format cannot be converted back. Give --model the transformers checkpoint that it was "
    "made from, which its model card names."
)
# Files that tell a format, what it is, and the way from it to safetensors.
_OTHER_FORMATS = (
    (
        ("adapter_config.json",),
        "a PEFT adapter without its Whisper",
        "Merge the two with peft's merge_and_unload(), call save_pretrained('converted') on the "
        "result, and use --model converted.",
    ),
    (
        ("pytorch_model*.bin",),
        "a pickle, which can run code when it is read",
        "If you trust it, convert it. " + _SAVE.replace("{options}", ""),
    ),
    (("tf_model.h5",), "a TensorFlow model", _SAVE.replace("{options}", ", from_tf=True")),
    (("flax_model*.msgpack",), "a Flax model", _SAVE.replace("{options}", ", from_flax=True")),
    (("*ggml*.bin", "*.gguf"), "a model for whisper.cpp", _ORIGINAL),
    (("model.bin",), "a model for CTranslate2 and faster-whisper", _ORIGINAL),
    (("weights.npz", "weights.safetensors"), "a model for MLX", _ORIGINAL),
    (("*.onnx", "*openvino*.xml", "*.mlmodelc*", "*.tflite"), "another runtime's graph", _ORIGINAL),
    (
        ("*.pt", "*.pth", "*.ckpt"),
        "a pickle, which can run code when it is read",
        "If you trust it, convert it with convert_openai_to_hf.py from the transformers "
        "repository, and give --model the folder that it writes.",
    ),
)


def check_format(name: str | Path, files: Collection[str]) -> None:
    """Unless these files are a checkpoint's, say what they are and how to get one."""
    if CONFIG in files and (WEIGHTS in files or SHARD_INDEX in files):
        return
    for patterns, kind, remedy in _OTHER_FORMATS:
        if any(matching(files, pattern) for pattern in patterns):
            where = name.as_posix() if isinstance(name, Path) else name
            raise OwnvoiceError(
                f"{name} holds {kind}. ownvoice reads safetensors. {remedy.format(name=where)}"
            )
    raise OwnvoiceError(
        f"{name} is no Whisper checkpoint. Give --model a folder with {CONFIG} and {WEIGHTS} or "
        "its shards, as transformers saves it."
    )


def weight_files(folder: Path) -> list[Path]:
    """The one file of weights, or its shards."""
    if (folder / WEIGHTS).is_file() or not (folder / SHARD_INDEX).is_file():
        return [folder / WEIGHTS]
    return [folder / name for name in _shards(folder / SHARD_INDEX)]


def checkpoint_files(folder: Path) -> list[Path]:
    """Every file that a model is built from."""
    weights = weight_files(folder)
    if missing := [path.name for path in weights if not path.is_file()]:
        raise OwnvoiceError(f"{folder} lacks {', '.join(missing)}. Copy or download it again.")
    return [*(folder / name for name in _SETTINGS if (folder / name).is_file()), *weights]


def fingerprint(folder: Path) -> str:
    """The SHA-256 of the weights' file, or that of the shards' checksums."""
    sums = [checksum(path) for path in weight_files(folder)]
    return sums[0] if len(sums) == 1 else hashlib.sha256(" ".join(sums).encode()).hexdigest()


def download(
    repository: str, files: Iterable[str], revision: str | None = None, *, afresh: bool = False
) -> Path:
    """Fetch files into the Hub client's cache, and return their folder."""
    from huggingface_hub import hf_hub_download  # slow to load

    from ownvoice.models.whisper.downloads import fetch_blob

    def fetched(file: str) -> Path:
        resumes = file.endswith(".safetensors") and not afresh
        blob = fetch_blob(repository, file, revision) if resumes else None
        path = Path(hf_hub_download(repository, file, revision=revision, force_download=afresh))
        if blob and path.is_file() and not path.is_symlink():
            blob.unlink(missing_ok=True)  # where links are not allowed, the client has copied it
        return path

    with _hub_errors(repository):
        paths = [*map(fetched, files)]
    return paths[0].parent


def download_checkpoint(repository: str, revision: str | None) -> Path:
    """Fetch what a model is built from, and no other copy of its weights.

    What was fetched earlier is kept though the Hub has moved on, as profiles fit those weights.
    """
    from huggingface_hub import list_repo_files, try_to_load_from_cache

    with _hub_errors(repository):
        cached = try_to_load_from_cache(repository, CONFIG, revision=revision)
        if isinstance(cached, str):
            with suppress(OwnvoiceError):
                return checkpoint_files(Path(cached).parent)[0].parent
        files = list_repo_files(repository, revision=revision)
    check_format(repository, files)
    folder = download(repository, [CONFIG], revision)
    if b"whisper" not in (folder / CONFIG).read_bytes().lower():
        raise OwnvoiceError(f"{repository} is not a Whisper. Choose a model that is one.")
    # The weights come last, so that a folder that has them is whole.
    download(repository, [name for name in (*_SETTINGS, SHARD_INDEX) if name in files], revision)
    weights = [WEIGHTS] if WEIGHTS in files else _shards(folder / SHARD_INDEX)
    return download(repository, weights, revision)


def _shards(index: Path) -> list[str]:
    try:
        return sorted(
            {Path(name).name for name in json.loads(index.read_bytes())["weight_map"].values()}
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise OwnvoiceError(
            f"{index} is not a list of shards ({error}). Copy or download it again."
        ) from error


@contextmanager
def _hub_errors(repository: str) -> Iterator[None]:
    try:
        yield
    except OwnvoiceError:
        raise
    except Exception as error:  # the client's own errors, its HTTP library's, and the disk's
        if getattr(getattr(error, "response", None), "status_code", None) in (401, 403, 404):
            raise OwnvoiceError(
                f'there is no folder "{repository}", and huggingface.co offers no such model. '
                "Check the name. For a private or gated model, set HF_TOKEN."
            ) from error
        raise OwnvoiceError(
            f"cannot download {repository} from huggingface.co ({type(error).__name__}). The first "
            "use of a model needs the network and free disk space: check both and try again, which "
            "goes on where it stopped, or give a downloaded folder with --model."
        ) from error
