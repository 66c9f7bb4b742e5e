"""The files of a Whisper checkpoint, in a folder or on the Hugging Face Hub."""

from collections.abc import Collection
from contextlib import suppress
from fnmatch import filter as matching
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.catalog.checkpoints import (
    CONFIG,
    SETTINGS,
    SHARD_INDEX,
    WEIGHTS,
    checkpoint_files,
    shard_names,
)
from ownvoice.models.catalog.downloads import download, hub_errors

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


def download_checkpoint(repository: str, revision: str | None) -> Path:
    """Fetch what a model is built from, and no other copy of its weights.

    What was fetched earlier is kept though the Hub has moved on, as profiles fit those weights.
    """
    from huggingface_hub import list_repo_files, try_to_load_from_cache

    with hub_errors(repository):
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
    download(repository, [name for name in (*SETTINGS, SHARD_INDEX) if name in files], revision)
    weights = [WEIGHTS] if WEIGHTS in files else shard_names(folder / SHARD_INDEX)
    return download(repository, weights, revision)
