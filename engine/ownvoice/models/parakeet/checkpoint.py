"""A Parakeet checkpoint as transformers saves it, read as the layers of our graphs."""

import copy
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from safetensors import SafetensorError, safe_open

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adapters import Adapters, merge
from ownvoice.models.catalog.checkpoints import weight_files
from ownvoice.units import Floats

MODEL_TYPE = "parakeet_tdt"
INPUT_LINEAR = "encoder.input"
OUTPUT_LINEAR = "encoder.output"
JOINT_LINEAR = "joint.head"
_BATCH_NORM_EPSILON = 1e-5

# Our name for a linear layer -> the checkpoint's modules, whose outputs it has side by side.
_MODULES = {
    INPUT_LINEAR: ("encoder.subsampling.linear",),
    OUTPUT_LINEAR: ("encoder_projector",),
    "predictor.output": ("decoder.decoder_projector",),
    JOINT_LINEAR: ("joint.head",),
}
_LAYER_MODULES = {
    "feed1.in": ("feed_forward1.linear1",),
    "feed1.out": ("feed_forward1.linear2",),
    "self.in": ("self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"),
    "self.distances": ("self_attn.relative_k_proj",),
    "self.out": ("self_attn.o_proj",),
    "conv.in": ("conv.pointwise_conv1",),
    "conv.out": ("conv.pointwise_conv2",),
    "feed2.in": ("feed_forward2.linear1",),
    "feed2.out": ("feed_forward2.linear2",),
}


@dataclass(frozen=True)
class ParakeetSize:
    """The size of a Parakeet."""

    bands: int
    channels: int  # of the convolutions that subsample the frames
    width: int
    heads: int
    layers: int
    predictor_width: int
    predictor_layers: int
    units: int  # the tokens and, as the last, the blank
    durations: int  # a step moves on by 0 to `durations - 1` frames

    @property
    def input_width(self) -> int:
        """Of a subsampled frame: an eighth of the bands, in each channel."""
        return self.channels * self.bands // 8


def modules_of(name: str) -> tuple[str, ...]:
    """Return the checkpoint's modules that make up one of our linear layers."""
    if name in _MODULES:
        return _MODULES[name]
    _, layer, part = name.split(".", 2)
    return tuple(f"encoder.layers.{layer}.{module}" for module in _LAYER_MODULES[part])


class ParakeetCheckpoint:
    """Float weights, read from disk when they are asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._adapters: Adapters = {}
        self._files: dict[str, Path] = {}  # of each tensor
        try:
            self.config: dict[str, Any] = json.loads((folder / "config.json").read_bytes())
            self.size = _size(self.config)
            for path in weight_files(folder):
                with safe_open(path, "numpy") as weights:
                    self._files |= dict.fromkeys(weights.keys(), path)
            self.names = frozenset(self._files)
        except (OSError, ValueError, KeyError, TypeError, SafetensorError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise OwnvoiceError(
                f"{folder} is not a readable Parakeet TDT checkpoint ({cause}). It needs "
                "config.json, tokenizer.json and a whole model.safetensors, as transformers saves "
                "them."
            ) from error

    def with_adapters(self, adapters: Adapters) -> Self:
        """Return the same checkpoint, whose linear layers have these adapters merged in."""
        merged = copy.copy(self)
        merged._adapters = adapters
        return merged

    def tensor(self, name: str) -> Floats:
        """Return one tensor, by its name in the checkpoint."""
        if name not in self.names:
            raise OwnvoiceError(f"{self.folder} lacks {name}. Copy or download it again.")
        # Opened anew each time, so that the pages read do not stay in this process's memory.
        with safe_open(self._files[name], "numpy") as weights:
            return np.asarray(weights.get_tensor(name), np.float32)

    def linear(self, name: str) -> tuple[Floats, Floats | None]:
        """Return a linear layer's weight [inputs, outputs] and its bias, if it has one."""
        modules = modules_of(name)
        rows = np.concatenate([self.tensor(f"{module}.weight") for module in modules])
        weight = rows.reshape(len(rows), -1).T
        bias = None
        if f"{modules[0]}.bias" in self.names:
            bias = np.concatenate([self.tensor(f"{module}.bias") for module in modules])
        if f"{name}/up" not in self._adapters:
            return weight, bias
        if bias is None:
            bias = np.zeros(len(rows), np.float32)
        return merge(self._adapters, name, weight, bias)

    def depthwise(self, layer: int) -> tuple[Floats, Floats]:
        """Return a layer's kernels [width, taps] and their bias, with the batch norm folded in."""
        module = f"encoder.layers.{layer}.conv"
        deviation = np.sqrt(self.tensor(f"{module}.norm.running_var") + _BATCH_NORM_EPSILON)
        gain = self.tensor(f"{module}.norm.weight") / deviation
        offset = -self.tensor(f"{module}.norm.running_mean")
        if f"{module}.depthwise_conv.bias" in self.names:
            offset += self.tensor(f"{module}.depthwise_conv.bias")
        kernels = self.tensor(f"{module}.depthwise_conv.weight")[:, 0] * gain[:, None]
        return kernels, self.tensor(f"{module}.norm.bias") + gain * offset

    def lstm(self, layer: int) -> tuple[Floats, Floats]:
        """Return the weight from a layer's input and state to its four gates, and their bias."""
        weights = [self.tensor(f"decoder.lstm.weight_{part}_l{layer}") for part in ("ih", "hh")]
        biases = [self.tensor(f"decoder.lstm.bias_{part}_l{layer}") for part in ("ih", "hh")]
        return np.concatenate(weights, axis=1).T, biases[0] + biases[1]


def _size(config: dict[str, Any]) -> ParakeetSize:
    encoder = config["encoder_config"]
    durations = config["durations"]
    is_blank_last = config["blank_token_id"] == config["vocab_size"] - 1
    if durations != [*range(len(durations))] or not is_blank_last:
        raise ValueError("its durations or its blank are not the usual ones")
    if encoder["subsampling_factor"] != 8 or encoder["scale_input"]:
        raise ValueError("its encoder is not that of parakeet-tdt-0.6b")
    return ParakeetSize(
        bands=encoder["num_mel_bins"],
        channels=encoder["subsampling_conv_channels"],
        width=encoder["hidden_size"],
        heads=encoder["num_attention_heads"],
        layers=encoder["num_hidden_layers"],
        predictor_width=config["decoder_hidden_size"],
        predictor_layers=config["num_decoder_layers"],
        units=config["vocab_size"],
        durations=len(durations),
    )
