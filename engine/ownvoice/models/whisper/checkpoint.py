"""A Hugging Face Whisper checkpoint, read as the products of our graphs."""

import copy
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import dct
from ownvoice.frontend.mel import BANDS
from ownvoice.models.adapters import Adapters, merge, sites_of
from ownvoice.units import Floats

FILES = ("config.json", "generation_config.json", "tokenizer.json", "model.safetensors")
INPUT_PRODUCT = "encoder.input"

# Our name for a layer's product -> the checkpoint's modules, whose outputs it has side by side.
_LAYER_MODULES = {
    "self.in": ("self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"),
    "self.out": ("self_attn.out_proj",),
    "cross.query": ("encoder_attn.q_proj",),
    "cross.memory": ("encoder_attn.k_proj", "encoder_attn.v_proj"),
    "cross.out": ("encoder_attn.out_proj",),
    "feed.in": ("fc1",),
    "feed.out": ("fc2",),
}
_CONVOLUTIONS = {INPUT_PRODUCT: "encoder.conv1", "encoder.stride": "encoder.conv2"}


@dataclass(frozen=True)
class Dimensions:
    """The size of a Whisper."""

    width: int
    heads: int
    encoder_layers: int
    decoder_layers: int
    tokens: int


class Checkpoint:
    """Float weights, read from disk when they are asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._adapters: Adapters = {}
        try:
            config = json.loads((folder / "config.json").read_bytes())
            self.generation = json.loads((folder / "generation_config.json").read_bytes())
            self.dimensions = Dimensions(
                config["d_model"],
                config["encoder_attention_heads"],
                config["encoder_layers"],
                config["decoder_layers"],
                config["vocab_size"],
            )
            bands = self.tensor("encoder.conv1.weight").shape[1]
        except (OSError, ValueError, KeyError, TypeError, SafetensorError) as error:
            raise OwnvoiceError(
                f"{folder} is not a readable Whisper checkpoint ({error}). "
                f"It needs {', '.join(FILES)}, in float32 or float16."
            ) from error
        if bands != BANDS:
            raise OwnvoiceError(
                f"the Whisper in {folder} hears {bands} mel bands, and ownvoice has {BANDS}. "
                "Choose a model from tiny to large-v2."
            )

    def tensor(self, name: str) -> Floats:
        """One tensor, by its name in the checkpoint."""
        # Opened anew each time, so that the pages read do not stay in this process's memory.
        with safe_open(self.folder / "model.safetensors", "numpy") as weights:
            return np.asarray(weights.get_tensor(f"model.{name}"), np.float32)

    def product(self, name: str) -> tuple[Floats, Floats]:
        """The weight [inputs, outputs] and bias of one of our products."""
        weight, bias = self._stock_product(name)
        if f"{name}/up" in self._adapters:
            return merge(self._adapters, name, weight, bias)
        return weight, bias

    def with_adapters(self, adapters: Adapters) -> "Checkpoint":
        """A checkpoint whose products have these adapters merged in."""
        adapted = copy.copy(self)
        adapted._adapters = adapters
        return adapted

    def all_tensors(self) -> dict[str, Floats]:
        """Every tensor of the checkpoint, by its full name, with the adapters merged in."""
        with safe_open(self.folder / "model.safetensors", "numpy") as weights:
            names = [name for name in weights.keys() if name.startswith("model.")]  # noqa: SIM118
        tensors = {name: self.tensor(name.removeprefix("model.")) for name in names}
        for site in sites_of(self._adapters):
            tensors |= self._tensors_of(site.name)
        return {name: np.ascontiguousarray(values) for name, values in tensors.items()}

    def _stock_product(self, name: str) -> tuple[Floats, Floats]:
        if name in _CONVOLUTIONS:
            taps = self.tensor(f"{_CONVOLUTIONS[name]}.weight").transpose(2, 1, 0)
            if name == INPUT_PRODUCT:
                taps = dct().T @ taps  # it reads cepstra, where Whisper reads bands
            return taps.reshape(-1, taps.shape[2]), self.tensor(f"{_CONVOLUTIONS[name]}.bias")
        weights, biases = [], []
        for module in _modules(name):
            weights.append(self.tensor(f"{module}.weight") * self._gain(module))
            if module.endswith("k_proj"):
                biases.append(np.zeros(self.dimensions.width, np.float32))
            else:
                biases.append(self.tensor(f"{module}.bias") * self._gain(module))
        return np.concatenate(weights).T, np.concatenate(biases)

    def _tensors_of(self, name: str) -> dict[str, Floats]:
        """One of our products as a checkpoint holds it.

        A bias of the keys adds the same to all logits of a softmax, so it can be left out.
        """
        weight, bias = self.product(name)
        if name in _CONVOLUTIONS:
            taps = weight.reshape(3, -1, weight.shape[1])
            if name == INPUT_PRODUCT:
                taps = dct() @ taps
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
        """Our queries come out of their product already scaled for attention."""
        head_width = self.dimensions.width // self.dimensions.heads
        return np.float32(head_width**-0.5 if module.endswith("q_proj") else 1)


def _modules(name: str) -> list[str]:
    stack, layer, part = name.split(".", 2)
    return [f"{stack}.layers.{layer}.{module}" for module in _LAYER_MODULES[part]]
