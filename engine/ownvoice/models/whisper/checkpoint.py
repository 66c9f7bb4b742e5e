"""A Hugging Face Whisper checkpoint, read as the linear layers of our graphs."""

import copy
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import dct
from ownvoice.models.adapters import Adapters, merge, sites_of
from ownvoice.models.catalog.checkpoints import CONFIG, weight_files
from ownvoice.models.whisper.vocabulary import Vocabulary, read_vocabulary
from ownvoice.units import Floats

INPUT_LINEAR = "encoder.input"
TOKEN_TABLE = "decoder.embed_tokens.weight"
_OUTPUT_TABLE = "proj_out.weight"
_TOKENS_AT_ONCE = 2048
_FLOATS = {"F16", "BF16", "F32", "F64"}

# Our name for a linear layer -> the checkpoint's modules, whose outputs it has side by side.
_LAYER_MODULES = {
    "self.in": ("self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"),
    "self.out": ("self_attn.out_proj",),
    "cross.query": ("encoder_attn.q_proj",),
    "cross.memory": ("encoder_attn.k_proj", "encoder_attn.v_proj"),
    "cross.out": ("encoder_attn.out_proj",),
    "feed.in": ("fc1",),
    "feed.out": ("fc2",),
}
_CONVOLUTIONS = {INPUT_LINEAR: "encoder.conv1", "encoder.stride": "encoder.conv2"}


@dataclass(frozen=True)
class Dimensions:
    """The size of a Whisper."""

    width: int
    heads: int
    encoder_layers: int
    decoder_layers: int
    tokens: int
    bands: int


class Checkpoint:
    """Float weights, read from disk when they are asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._adapters: Adapters = {}
        self._places: dict[str, tuple[Path, str]] = {}  # a tensor -> its file, and its key there
        try:
            self.config: dict[str, Any] = json.loads((folder / CONFIG).read_bytes())
            shapes = self._index()
            self.dimensions = Dimensions(
                self.config["d_model"],
                self.config["encoder_attention_heads"],
                self.config["encoder_layers"],
                self.config["decoder_layers"],
                shapes[TOKEN_TABLE][0],
                shapes["encoder.conv1.weight"][1],
            )
            self._check(shapes)
        except (OSError, ValueError, KeyError, TypeError, SafetensorError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise OwnvoiceError(
                f"{folder} is not a readable Whisper checkpoint ({cause}). It needs {CONFIG} and "
                "whole safetensors files, in float32, float16 or bfloat16, as transformers saves "
                "them."
            ) from error

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The tokenizer and the settings of the search, with what the folder lacks made up for."""
        return read_vocabulary(self.folder, self.dimensions.tokens, self.dimensions.bands)

    def timing_heads(self) -> list[tuple[int, int]]:
        """The layer and number of each head of cross-attention that follows the speech.

        A distilled model often lists its teacher's. Then all those of its upper half serve.
        """
        layers, heads = self.dimensions.decoder_layers, self.dimensions.heads
        every = [(layer, head) for layer in range(layers) for head in range(heads)]
        listed = self.vocabulary.generation.get("alignment_heads") or []
        if listed and all(tuple(each) in every for each in listed):
            return [(layer, head) for layer, head in listed]
        return every[layers // 2 * heads :]

    def tensor(self, name: str, rows: slice | None = None) -> Floats:
        """One tensor or some of its rows, by its name in the checkpoint."""
        path, key = self._places[name]
        # Opened anew each time, so that the pages read do not stay in this process's memory.
        with safe_open(path, "numpy") as weights:
            stored = weights.get_slice(key)[rows] if rows else weights.get_tensor(key)
            return np.asarray(stored, np.float32)

    def token_rows(self) -> Iterator[tuple[slice, Floats]]:
        """The token table in pieces, as its floats may outweigh the whole model in int8."""
        for start in range(0, self.dimensions.tokens, _TOKENS_AT_ONCE):
            span = slice(start, min(start + _TOKENS_AT_ONCE, self.dimensions.tokens))
            yield span, self.tensor(TOKEN_TABLE, span)

    def mean_token(self) -> Floats:
        """The mean row of the token table. It adds the same to all logits."""
        total = np.sum([rows.sum(0) for _, rows in self.token_rows()], axis=0)
        return np.asarray(total / self.dimensions.tokens, np.float32)

    def linear(self, name: str) -> tuple[Floats, Floats]:
        """The weight [inputs, outputs] and bias of one of our linear layers."""
        weight, bias = self._stock_linear(name)
        if f"{name}/up" in self._adapters:
            return merge(self._adapters, name, weight, bias)
        return weight, bias

    def with_adapters(self, adapters: Adapters) -> "Checkpoint":
        """A checkpoint whose linear layers have these adapters merged in."""
        adapted = copy.copy(self)
        adapted._adapters = adapters
        return adapted

    def all_tensors(self) -> Iterator[tuple[str, Floats]]:
        """Every tensor of the checkpoint with its full name, with the adapters merged in."""
        left = dict.fromkeys(tensor_shapes(self.dimensions))
        for site in sites_of(self._adapters):
            for name, values in self._tensors_of(site.name).items():
                del left[name.removeprefix("model.")]
                yield name, np.ascontiguousarray(values)
        for name in left:
            yield f"model.{name}", self.tensor(name)

    def _index(self) -> dict[str, list[int]]:
        """Find where each tensor is, and return the shapes."""
        shapes = {}
        for path in weight_files(self.folder):
            with safe_open(path, "numpy") as weights:
                for key in weights.keys():  # noqa: SIM118
                    name, stored = key.removeprefix("model."), weights.get_slice(key)
                    if stored.get_dtype() not in _FLOATS:
                        raise ValueError(f"{key} is quantised to {stored.get_dtype()}")
                    if stored.get_dtype() == "BF16":
                        import ml_dtypes  # noqa: F401  (it teaches NumPy that type)
                    self._places[name], shapes[name] = (path, key), stored.get_shape()
        if _OUTPUT_TABLE in shapes and TOKEN_TABLE not in shapes:  # one of two tied names is saved
            self._places[TOKEN_TABLE] = self._places[_OUTPUT_TABLE]
            shapes[TOKEN_TABLE] = shapes[_OUTPUT_TABLE]
        return shapes

    def _check(self, shapes: dict[str, list[int]]) -> None:
        """Refuse what our graphs would compute wrongly."""
        for name, wanted in tensor_shapes(self.dimensions).items():
            found = shapes[name]
            if len(found) != len(wanted) or any(
                size not in (None, each) for size, each in zip(wanted, found, strict=True)
            ):
                raise ValueError(f"{name} has the shape {found}, which does not fit")
        usual = {"activation_function": "gelu", "decoder_attention_heads": self.dimensions.heads}
        changed = [key for key, value in usual.items() if self.config.get(key, value) != value]
        if _OUTPUT_TABLE in shapes and not self.config.get("tie_word_embeddings", True):
            changed += ["tie_word_embeddings"]
        if changed:
            raise OwnvoiceError(
                f"{self.folder} departs from Whisper's network in {' and '.join(changed)}, so "
                "ownvoice cannot run it. Choose another checkpoint."
            )

    def _stock_linear(self, name: str) -> tuple[Floats, Floats]:
        if name in _CONVOLUTIONS:
            taps = self.tensor(f"{_CONVOLUTIONS[name]}.weight").transpose(2, 1, 0)
            if name == INPUT_LINEAR:
                taps = (
                    dct(self.dimensions.bands).T @ taps
                )  # it reads cepstra, where Whisper reads bands
            return taps.reshape(-1, taps.shape[2]), self.tensor(f"{_CONVOLUTIONS[name]}.bias")
        weights, biases = [], []
        for module in _modules(name):
            weights.append(self.tensor(f"{module}.weight"))
            if self._gain(module) != 1:
                weights[-1] = weights[-1] * self._gain(module)
            if module.endswith("k_proj"):
                biases.append(np.zeros(self.dimensions.width, np.float32))
            else:
                biases.append(self.tensor(f"{module}.bias") * self._gain(module))
        return (np.concatenate(weights) if weights[1:] else weights[0]).T, np.concatenate(biases)

    def _tensors_of(self, name: str) -> dict[str, Floats]:
        """One of our linear layers as a checkpoint holds it.

        A bias of the keys adds the same to all logits of a softmax, so it can be left out.
        """
        weight, bias = self.linear(name)
        if name in _CONVOLUTIONS:
            taps = weight.reshape(3, -1, weight.shape[1])
            if name == INPUT_LINEAR:
                taps = dct(self.dimensions.bands) @ taps
            module = _CONVOLUTIONS[name]
            return {f"model.{module}.weight": taps.transpose(2, 1, 0), f"model.{module}.bias": bias}
        modules = _modules(name)
        tensors = {}
        for module, rows, shift in zip(
            modules, np.split(weight.T, len(modules)), np.split(bias, len(modules)), strict=True
        ):
            tensors[f"model.{module}.weight"] = rows / self._gain(module)
            if not module.endswith("k_proj"):
                tensors[f"model.{module}.bias"] = shift / self._gain(module)
        return tensors

    def _gain(self, module: str) -> np.float32:
        """Our queries come out of their linear layer already scaled for attention."""
        head_width = self.dimensions.width // self.dimensions.heads
        return np.float32(head_width**-0.5 if module.endswith("q_proj") else 1)


def _modules(name: str) -> list[str]:
    stack, layer, part = name.split(".", 2)
    return [f"{stack}.layers.{layer}.{module}" for module in _LAYER_MODULES[part]]


def tensor_shapes(size: Dimensions) -> dict[str, tuple[int | None, ...]]:
    """The tensors of a Whisper of this size. None is a length that may be any."""
    width = size.width
    modules: dict[str, tuple[int | None, ...]] = {
        "encoder.conv1": (width, size.bands, 3),
        "encoder.conv2": (width, width, 3),
    }
    for stack, layers in (("encoder", size.encoder_layers), ("decoder", size.decoder_layers)):
        parts: dict[str, tuple[int | None, ...]] = {"fc1": (None, width), "fc2": (width, None)}
        parts["final_layer_norm"] = modules[f"{stack}.layer_norm"] = (width,)
        for attention in ("self_attn", "encoder_attn")[: 1 + (stack == "decoder")]:
            parts[f"{attention}_layer_norm"] = (width,)
            parts |= {f"{attention}.{each}_proj": (width, width) for each in ("q", "k", "v", "out")}
        for layer in range(layers):
            modules |= {f"{stack}.layers.{layer}.{part}": shape for part, shape in parts.items()}
    return {
        TOKEN_TABLE: (size.tokens, width),
        "encoder.embed_positions.weight": (1500, width),
        "decoder.embed_positions.weight": (448, width),
        **{f"{module}.weight": shape for module, shape in modules.items()},
        **{f"{each}.bias": shape[:1] for each, shape in modules.items() if "k_proj" not in each},
    }
