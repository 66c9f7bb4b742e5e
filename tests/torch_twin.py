"""The same adapters on transformers' Whisper in torch, as an oracle."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from transformers import WhisperForConditionalGeneration

from ownvoice.frontend.cepstra import dct
from ownvoice.frontend.mel import BANDS
from ownvoice.models.adapters import Adapters
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.units import Cepstra, Posteriors


class TorchTwin:
    """Frozen float32 modules, run with the same stand-ins as our graphs."""

    def __init__(self, checkpoint: Path, prompt: Sequence[int], stand_ins: StandIns) -> None:
        whisper_class: Any = WhisperForConditionalGeneration
        self._whisper = whisper_class.from_pretrained(checkpoint).float().requires_grad_(False)
        self._prompt, self._stand_ins = list(prompt), stand_ins
        self._adapters: dict[str, Tensor] = {}

    def gradient(
        self, adapters: Adapters, cepstra: Cepstra, tokens: Sequence[int], targets: Posteriors
    ) -> tuple[Adapters, Posteriors]:
        """As `GradientGraph.gradient`."""
        self._adapters = {
            name: torch.tensor(values, requires_grad=True) for name, values in adapters.items()
        }
        scores = self.scores(self.encoded(cepstra), tokens)
        loss = -(torch.from_numpy(targets) * scores).sum()
        found = torch.autograd.grad(loss, list(self._adapters.values()))
        return dict(
            zip(adapters, (each.numpy() for each in found), strict=True)
        ), scores.detach().exp().numpy()

    def encoded(self, cepstra: Cepstra) -> tuple[Tensor, Tensor]:
        """The encoder's output, and what its positions add to attention logits."""
        inputs = {n: torch.from_numpy(each) for n, each in self._stand_ins.inputs(cepstra).items()}
        bias = inputs["log_counts"][None]
        return self._encode(inputs["windows"], inputs["positions"], bias), bias

    def scores(self, encoded: tuple[Tensor, Tensor], tokens: Sequence[int]) -> Tensor:
        """Log posteriors at each token of a text, and at its end."""
        (memory, bias), decoder = encoded, self._whisper.model.decoder
        fed = torch.tensor([*self._prompt, *tokens])
        stream = decoder.embed_tokens(fed) + decoder.embed_positions.weight[: len(fed)]
        for number, layer in enumerate(decoder.layers):
            stream = self._layer(layer, f"decoder.{number}", stream, bias, memory)
        logits: Tensor = self._whisper.proj_out(decoder.layer_norm(stream[len(self._prompt) - 1 :]))
        return logits.log_softmax(1)

    def _encode(self, windows: Tensor, positions: Tensor, bias: Tensor) -> Tensor:
        encoder = self._whisper.model.encoder
        bands = (
            self._adapted("encoder.input", windows.reshape(-1, 3, BANDS))
            @ torch.from_numpy(dct()).T
        )
        frames = functional.gelu(
            torch.einsum("ftb,wbt->fw", bands, encoder.conv1.weight) + encoder.conv1.bias
        )
        stream = (
            functional.gelu(encoder.conv2(frames.T)).T + encoder.embed_positions.weight[positions]
        )
        for number, layer in enumerate(encoder.layers):
            stream = self._layer(layer, f"encoder.{number}", stream, bias)
        encoded: Tensor = encoder.layer_norm(stream)
        return encoded

    def _layer(
        self, layer: Any, name: str, stream: Tensor, bias: Tensor, memory: Tensor | None = None
    ) -> Tensor:
        normed = self._adapted(f"{name}.self.in", layer.self_attn_layer_norm(stream))
        stream = stream + self._attend(
            layer.self_attn, f"{name}.self", normed, normed, bias if memory is None else None
        )
        if memory is not None:
            normed = layer.encoder_attn_layer_norm(stream)
            stream = stream + self._attend(
                layer.encoder_attn, f"{name}.cross", normed, memory, bias
            )
        normed = self._adapted(f"{name}.feed.in", layer.final_layer_norm(stream))
        change: Tensor = layer.fc2(functional.gelu(layer.fc1(normed)))
        return stream + change

    def _attend(
        self, module: Any, name: str, asking: Tensor, asked: Tensor, bias: Tensor | None
    ) -> Tensor:
        queries, keys, values = (
            projection(rows).reshape(1, len(rows), module.num_heads, -1).transpose(1, 2)
            for projection, rows in (
                (module.q_proj, asking),
                (module.k_proj, asked),
                (module.v_proj, asked),
            )
        )
        mixed = functional.scaled_dot_product_attention(
            queries, keys, values, bias, is_causal=bias is None
        )
        change: Tensor = module.out_proj(
            self._adapted(f"{name}.out", mixed[0].transpose(0, 1).flatten(1))
        )
        return change

    def _adapted(self, site: str, rows: Tensor) -> Tensor:
        adapters = self._adapters
        if f"{site}/up" not in adapters:
            return rows
        narrow = rows @ adapters[f"{site}/down"] if f"{site}/down" in adapters else rows
        return rows + narrow @ adapters[f"{site}/up"] + adapters[f"{site}/shift"]
