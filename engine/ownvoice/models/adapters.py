"""Linear input and hidden networks (Gemello et al., 2007).

An adapter maps x to x + x @ down @ up + shift in front of a frozen linear layer. It starts as the
identity, and merges into that linear layer exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ownvoice.graph.builder import Graph
from ownvoice.units import Floats

# "<site>/up", "<site>/shift" and, where the rank is low, "<site>/down"
Adapters: TypeAlias = dict[str, Floats]


@dataclass(frozen=True)
class Site:
    """The place and form of one adapter."""

    name: str  # of the linear layer that follows it
    width: int  # of what it transforms; less than the linear layer's input if shared per frame
    rank: int | None = None  # None: a full matrix

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each of its parameters."""
        down = {f"{self.name}/down": (self.width, self.rank)} if self.rank else {}
        up = (self.rank or self.width, self.width)
        return {**down, f"{self.name}/up": up, f"{self.name}/shift": (self.width,)}


def identity(sites: Sequence[Site], rng: np.random.Generator) -> Adapters:
    """Adapters that change nothing yet."""
    return {
        name: (
            rng.normal(0, site.width**-0.5, shape) if name.endswith("/down") else np.zeros(shape)
        ).astype(np.float32)
        for site in sites
        for name, shape in site.shapes().items()
    }


def sites_of(adapters: Adapters) -> list[Site]:
    """The sites that these adapters are made for."""
    names = [key.removesuffix("/up") for key in adapters if key.endswith("/up")]
    return [
        Site(name, width, rank if f"{name}/down" in adapters else None)
        for name in names
        for rank, width in [adapters[f"{name}/up"].shape]
    ]


def insert(graph: Graph, rows: str, site: Site, row_width: int) -> str:
    """Write an adapter into a graph, with its parameters as inputs."""
    *down, up, shift = (graph.input(name, shape) for name, shape in site.shapes().items())
    frames = rows if site.width == row_width else graph.reshape(rows, -1, site.width)
    narrow = graph.op("Gemm", frames, *down) if down else frames
    adapted = graph.op("Add", frames, graph.op("Gemm", narrow, up, shift))
    return adapted if site.width == row_width else graph.reshape(adapted, -1, row_width)


def merge(adapters: Adapters, site: str, weight: Floats, bias: Floats) -> tuple[Floats, Floats]:
    """The weight [inputs, outputs] and bias that do the work of adapter and linear layer."""
    up, shift = adapters[f"{site}/up"], adapters[f"{site}/shift"]
    per_frame = weight.reshape(-1, len(shift), weight.shape[1])
    change = up @ per_frame
    if f"{site}/down" in adapters:
        change = adapters[f"{site}/down"] @ change
    change += per_frame
    return change.reshape(weight.shape), bias + (shift @ per_frame).sum(0)


def scaled(adapters: Adapters, strength: float) -> Adapters:
    """Adapters of the same form that change `strength` times as much."""
    return {
        name: values if name.endswith("/down") else values * np.float32(strength)
        for name, values in adapters.items()
    }


def between(earlier: Adapters, later: Adapters, share: float) -> Adapters:
    """Go a share of the way from one version to another.

    What the earlier lacks, a site or ranks, counts as the identity.
    """
    start = {name: values.copy() for name, values in scaled(later, 0).items()}
    for name, values in earlier.items():
        if name in start and values.size <= start[name].size:  # not so after a fresh start
            start[name][tuple(map(slice, values.shape))] = values
    return {
        name: start[name] + np.float32(share) * (values - start[name])
        for name, values in later.items()
    }
