"""A compact model's float weights: a tree of small networks. A plain MLP is a tree of one node."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import safetensors.numpy

from ownvoice.errors import OwnvoiceError
from ownvoice.models.compact.phones import Units
from ownvoice.units import Floats

FORMAT_VERSION = 1
ROOT = "root"
STRUCTURE, WEIGHTS = "compact.json", "compact.safetensors"

Child = int | str  # a unit's number, or a node's name


@dataclass(frozen=True)
class Network:
    """Each node tells its children apart, from the context window.

    Tensors, for each node: "<node>.<layer>.weight" [inputs, outputs] and ".bias", with a ReLU
    between layers, and "<node>.log_priors" [children]. A node without layers has been removed:
    its children share one score. For each front end: "<frontend>.mean" and ".deviation" of the
    features, and "<frontend>.means" and ".variances" of each unit's standardised features.
    A first layer exists once for each front end, as "<node>.0.weight.<frontend>".
    """

    units: Units
    children: dict[str, list[Child]]  # parents come before their children
    tensors: dict[str, Floats]
    licence: str = ""

    @property
    def is_tree(self) -> bool:
        """Whether there is more than one node."""
        return len(self.children) > 1

    def layers(self, node: str) -> list[str]:
        """The names of a node's linear layers, in order."""
        names = (f"{node}.{layer}" for layer in range(10))
        return [name for name in names if f"{name}.bias" in self.tensors]

    def linear(self, layer: str) -> tuple[Floats, Floats]:
        """A layer's weight and bias, once a front end is chosen."""
        return self.tensors[f"{layer}.weight"], self.tensors[f"{layer}.bias"]

    def hearing(self, frontend: str) -> "Network":
        """The network with this front end's first layers, whichever it had before."""
        suffix = f".{frontend}"
        own = {n.removesuffix(suffix): t for n, t in self.tensors.items() if n.endswith(suffix)}
        return replace(self, tensors=self.tensors | own)

    def without(self, nodes: Collection[str]) -> "Network":
        """The network with these nodes removed, and all below them."""
        gone = set(nodes)
        for node, children in self.children.items():
            if node in gone:
                gone.update(child for child in children if isinstance(child, str))
        kept = {
            name: values
            for name, values in self.tensors.items()
            if name.partition(".")[0] not in gone or name.endswith("log_priors")
        }
        return replace(self, tensors=kept)

    @cached_property
    def members(self) -> dict[str, Floats]:
        """Return for each node [units, children]: 1 where a unit lies at or below a child."""
        found: dict[str, Floats] = {}
        for node, children in reversed(self.children.items()):
            found[node] = np.zeros((len(self.units.names), len(children)), np.float32)
            for column, child in enumerate(children):
                found[node][found[child].any(1) if isinstance(child, str) else child, column] = 1
        return found

    def log_priors(self) -> Floats:
        """Return each unit's log prior: the sum along its path."""
        parts = [each @ self.tensors[f"{n}.log_priors"] for n, each in self.members.items()]
        return np.asarray(np.sum(parts, axis=0), np.float32)

    def write(self, folder: Path) -> None:
        """Write into a folder that exists. Half precision loses nothing that int8 would keep."""
        structure = {
            "format": "ownvoice-compact",
            "version": FORMAT_VERSION,
            "licence": self.licence,
            "units": self.units.names,
            "children": self.children,
        }
        (folder / STRUCTURE).write_text(json.dumps(structure) + "\n", "utf-8")
        halves = {name: np.ascontiguousarray(t, np.float16) for name, t in self.tensors.items()}
        (folder / WEIGHTS).write_bytes(safetensors.numpy.save(halves))

    @classmethod
    def read(cls, folder: Path) -> "Network":
        """Read what `ownvoice train` wrote."""
        try:
            structure = json.loads((folder / STRUCTURE).read_bytes())
            if structure["version"] > FORMAT_VERSION:
                raise OwnvoiceError(f"{folder} is from a newer ownvoice. Upgrade to use it.")
            halves = safetensors.numpy.load((folder / WEIGHTS).read_bytes())
            tensors = {name: values.astype(np.float32) for name, values in halves.items()}
            units = Units(structure["units"])
            return cls(units, structure["children"], tensors, structure["licence"])
        except (OSError, ValueError, KeyError, TypeError, safetensors.SafetensorError) as error:
            raise OwnvoiceError(
                f"the compact model {folder} is damaged ({error}). Copy or train it again."
            ) from error
