"""A graph under construction: ONNX operators, and `Linear` for frozen weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ownvoice.units import Floats

Shape = Sequence[int | str] | None  # None leaves even the number of dimensions open
ReadLinear = Callable[[], tuple[Floats, Floats | None]]  # a weight [inputs, outputs] and its bias


@dataclass(frozen=True)
class Node:
    """One operator. Values are known by name."""

    op: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    attributes: dict[str, Any]


@dataclass
class Graph:
    """Nodes in running order, with their constants and ports."""

    nodes: list[Node] = field(default_factory=list)
    constants: dict[str, NDArray[Any]] = field(default_factory=dict)
    inputs: dict[str, tuple[DTypeLike, Shape]] = field(default_factory=dict)
    outputs: dict[str, tuple[DTypeLike, Shape]] = field(default_factory=dict)
    values: int = 0

    def input(self, name: str, shape: Shape, dtype: DTypeLike = np.float32) -> str:
        """Declare an input; a string in the shape is a free dimension."""
        self.inputs[name] = (dtype, shape)
        return name

    def output(self, name: str, value: str, shape: Shape, dtype: DTypeLike = np.float32) -> None:
        """Publish a value under a name."""
        self.nodes.append(Node("Identity", (value,), (name,), {}))
        self.outputs[name] = (dtype, shape)

    def constant(self, array: ArrayLike, dtype: DTypeLike = np.float32, name: str = "") -> str:
        """Add a constant; only those that are replaced later need a name."""
        name = name or self._fresh("constant")
        self.constants[name] = np.asarray(array, dtype)
        return name

    def integers(self, *numbers: int) -> str:
        """Add a constant list, such as a shape or axes."""
        return self.constant(numbers, np.int64)

    def op(self, op: str, *inputs: str, **attributes: object) -> str:
        """Add an operator with one output. `Name@domain` is an operator of another domain."""
        return self.op_with(1, op, *inputs, **attributes)[0]

    def op_with(self, count: int, op: str, *inputs: str, **attributes: object) -> tuple[str, ...]:
        """Add an operator with `count` outputs."""
        outputs = tuple(self._fresh(op.partition("@")[0]) for _ in range(count))
        self.nodes.append(Node(op, inputs, outputs, attributes))
        return outputs

    def linear(
        self,
        rows: str,
        name: str,
        weight: Floats,
        bias: Floats | None = None,
        *,
        normed: bool = False,
    ) -> str:
        """`rows @ weight + bias`, left abstract until a precision is chosen.

        `normed` says that all rows are of one size, as after a layer normalisation.
        """
        return self.deferred_linear(rows, name, lambda: (weight, bias), normed=normed)

    def deferred_linear(
        self, rows: str, name: str, read: ReadLinear, *, normed: bool = False
    ) -> str:
        """Add a linear layer whose floats are read at writing, so only one is in memory."""
        return self.op("Linear", rows, name=name, read=read, normed=normed)

    def reshape(self, value: str, *shape: int) -> str:
        """Reshape to a constant shape, in which -1 is the rest."""
        return self.op("Reshape", value, self.integers(*shape))

    def slice(self, value: str, axis: int, start: int, end: int) -> str:
        """`value[start:end]` along an axis."""
        return self.op("Slice", value, *(self.integers(n) for n in (start, end, axis)))

    def _fresh(self, stem: str) -> str:
        self.values += 1
        return f"{stem.lower()}_{self.values}"
