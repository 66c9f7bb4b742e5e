"""One network of a compact model, in torch."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.frontend.classic import WINDOW, WINDOW_FRAMES
from ownvoice.units import Floats, Integers

_BATCH = 512
_OFFSETS = torch.arange(WINDOW_FRAMES) - WINDOW_FRAMES // 2

Progress = Callable[[Iterable[int], int], Iterable[int]]


class Perceptron(nn.Module):
    """An MLP with a first layer for each front end."""

    def __init__(self, hidden: Sequence[int], outputs: int) -> None:
        super().__init__()
        self.first = nn.ModuleDict({n: nn.Linear(WINDOW, hidden[0], False) for n in FRONTENDS})
        self.first_bias = nn.Parameter(torch.zeros(hidden[0]))
        self.later = nn.ModuleList(nn.Linear(*ends) for ends in pairwise([*hidden, outputs]))

    def forward(self, windows: dict[str, torch.Tensor]) -> torch.Tensor:
        """The logits of each front end's windows, one below the other."""
        rows = torch.cat([self.first[name](each) for name, each in windows.items()])
        rows = rows + self.first_bias
        for layer in self.later:
            rows = layer(rows.relu())
        return rows

    def tensors(self, node: str) -> dict[str, Floats]:
        """The weights, as a `Network` names them."""
        named = {f"0.weight.{name}": layer.weight for name, layer in self.first.items()}
        for number, layer in enumerate(self.later, 1):
            named |= {f"{number}.{name}": each for name, each in layer.named_parameters()}
        named["0.bias"] = self.first_bias
        return {f"{node}.{name}": np.asarray(each.data).T.copy() for name, each in named.items()}

    def learn(
        self,
        features: dict[str, torch.Tensor],
        frames: Integers,
        classes: Integers,
        rates: tuple[float, float],
        progress: Progress = lambda steps, _: steps,
    ) -> float:
        """One pass in this order, with the rate moving between two. Returns the share right."""
        optimizer = torch.optim.AdamW(self.parameters(), weight_decay=0.02, fused=True)
        starts, right = range(0, len(frames), _BATCH), 0
        for start in progress(starts, len(starts)):
            warm = min(1, (start / _BATCH + 1) / min(50, len(starts) / 5))
            optimizer.param_groups[0]["lr"] = warm * np.interp(start, [0, len(frames)], rates)
            places = torch.from_numpy(frames[start : start + _BATCH])[:, None] + _OFFSETS
            shares = zip(features.items(), places.tensor_split(len(features)), strict=True)
            logits = self({name: each[own].flatten(1).float() for (name, each), own in shares})
            wanted = torch.from_numpy(classes[start : start + _BATCH])
            optimizer.zero_grad()
            torch.autograd.backward(nn.functional.cross_entropy(logits, wanted))
            optimizer.step()
            right += int((logits.argmax(1) == wanted).sum())
        return right / max(1, len(frames))
