"""The peers' model files, made from the very checkpoint that we run, and without torch."""

import json
import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.storage.atomic import appearing
from ownvoice_export.ggml import write_ggml

FASTER_WHISPER, WHISPER_CPP, POCKETSPHINX = "faster-whisper", "whisper.cpp", "pocketsphinx"


def require_peers() -> None:
    """Fail early if the benchmark's extra packages are missing."""
    modules = ("faster_whisper", "pywhispercpp", POCKETSPHINX, "onnx_asr", "sherpa_onnx")
    if missing := [name for name in modules if not find_spec(name)]:
        raise OwnvoiceError(
            f"this benchmark needs {', '.join(missing)}. In the checkout, "
            'run `pip install ".[bench]"`.'
        )


def peer_model(peer: str, checkpoint: Checkpoint, table: Tokens, target: Path) -> Path:
    """Write a peer's int8 model, unless it is there."""
    if not target.exists():
        with appearing(target) as path:
            if peer == WHISPER_CPP:
                write_ggml(checkpoint, table, path, quantized=True)
            else:
                _write_ctranslate2(checkpoint, path)
    return target


def _write_ctranslate2(checkpoint: Checkpoint, folder: Path) -> None:
    from ctranslate2.specs import WhisperSpec

    size, tensors = checkpoint.dimensions, dict(checkpoint.all_tensors())
    spec = WhisperSpec(size.encoder_layers, size.heads, size.decoder_layers, size.heads)

    def linear(target: Any, *modules: str) -> None:
        weights = [tensors[f"{module}.weight"] for module in modules]
        none = np.zeros(size.width, np.float32)
        target.weight = np.concatenate(weights)
        target.bias = np.concatenate([tensors.get(f"{module}.bias", none) for module in modules])

    def norm(target: Any, module: str) -> None:
        target.gamma, target.beta = tensors[f"{module}.weight"], tensors[f"{module}.bias"]

    def attention(target: Any, module: str, *groups: str) -> None:
        norm(target.layer_norm, f"{module}_layer_norm")
        for part, group in zip(target.linear, groups, strict=True):
            linear(part, *(f"{module}.{name}_proj" for name in group.split()))

    for stack, name in ((spec.encoder, "model.encoder"), (spec.decoder, "model.decoder")):
        stack.position_encodings.encodings = tensors[f"{name}.embed_positions.weight"]
        norm(stack.layer_norm, f"{name}.layer_norm")
        for number, layer in enumerate(stack.layer):
            module = f"{name}.layers.{number}"
            attention(layer.self_attention, f"{module}.self_attn", "q k v", "out")
            if stack is spec.decoder:
                attention(layer.attention, f"{module}.encoder_attn", "q", "k v", "out")
            norm(layer.ffn.layer_norm, f"{module}.final_layer_norm")
            linear(layer.ffn.linear_0, f"{module}.fc1")
            linear(layer.ffn.linear_1, f"{module}.fc2")
    linear(spec.encoder.conv1, "model.encoder.conv1")
    linear(spec.encoder.conv2, "model.encoder.conv2")
    spec.decoder.embeddings.weight = tensors["model.decoder.embed_tokens.weight"]
    spec.decoder.projection.weight = spec.decoder.embeddings.weight
    spec.config.suppress_ids = checkpoint.vocabulary.generation.get("suppress_tokens", [])
    spec.config.suppress_ids_begin = checkpoint.vocabulary.generation.get(
        "begin_suppress_tokens", []
    )
    spec.config.lang_ids = sorted(checkpoint.vocabulary.generation.get("lang_to_id", {}).values())
    spec.register_vocabulary(_vocabulary(checkpoint))
    spec.validate()
    spec.optimize(quantization="int8")
    folder.mkdir()
    spec.save(str(folder))
    shutil.copyfile(checkpoint.folder / "tokenizer.json", folder / "tokenizer.json")


def _vocabulary(checkpoint: Checkpoint) -> list[str]:
    tokenizer = json.loads((checkpoint.folder / "tokenizer.json").read_bytes())
    names = {number: text for text, number in tokenizer["model"]["vocab"].items()}
    names |= {token["id"]: token["content"] for token in tokenizer["added_tokens"]}
    return [names.get(number, f"<|{number}|>") for number in range(checkpoint.dimensions.tokens)]
