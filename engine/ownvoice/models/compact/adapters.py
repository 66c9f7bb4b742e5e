"""What a compact model can learn, and how it merges. Every parameter is zero at the start.

Transforms of the input apply in this order: the mixture, then those of `INPUT_SITES`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ownvoice.frontend.classic import FEATURES, WINDOW
from ownvoice.models.adapters import Adapters, Site, merge
from ownvoice.models.compact.network import Network
from ownvoice.models.compact.phones import BROAD_CLASSES, PHONES, Units
from ownvoice.recipe import Recipe
from ownvoice.units import Floats

MIXTURE = "mixture/up"  # [classes, 1 + width, width]: for each class, a shift and a matrix
INPUT_SITES = {
    "cmllr": Site("cmllr", FEATURES),
    "fdlr": Site("fdlr", FEATURES),
    "lin": Site("lin", WINDOW),
}
_CLASSES = {"1": [" ".join(PHONES)], "6": [*BROAD_CLASSES.values()], "phones": PHONES}

Shapes = dict[str, tuple[int, ...]]


def shapes_of(kind: str, network: Network, nodes: Sequence[str], recipe: Recipe) -> Shapes:
    """The parameters of one kind of adapter. In a tree, only `nodes` are adapted."""
    if kind in INPUT_SITES:
        return INPUT_SITES[kind].shapes()
    if kind == "mixture":
        width = FEATURES if recipe.span == "frame" else WINDOW
        return {MIXTURE: (len(_CLASSES[recipe.classes]), 1 + width, width)}
    shapes: Shapes = {}
    for node in nodes:
        layers = network.layers(node)
        if kind == "lhn":
            shapes |= Site(layers[-1], len(network.linear(layers[-1])[0])).shapes()
            continue
        for layer in layers[-1:] if kind == "output" else layers:
            weight, bias = network.linear(layer)
            shapes |= {f"{layer}/weight": weight.shape, f"{layer}/bias": bias.shape}
    return shapes


def gate_members(units: Units, classes: int) -> Floats:
    """[units, classes]: which posteriors add up to the weight of each transform."""
    return units.members(next(each for each in _CLASSES.values() if len(each) == classes))


def is_gated(adapters: Adapters) -> bool:
    """Whether there is a mixture that cannot merge."""
    return len(adapters.get(MIXTURE, ())) > 1


def merged_network(network: Network, adapters: Adapters) -> Network:
    """The network that does the work of all adapters but a gated mixture."""
    tensors = dict(network.tensors)
    inputs = [name for name in reversed(INPUT_SITES) if f"{name}/up" in adapters]
    if MIXTURE in adapters and not is_gated(adapters):
        (single,) = adapters[MIXTURE]
        adapters = adapters | {"single/shift": single[0], "single/up": single[1:]}
        inputs.append("single")
    for node in network.children:
        for depth, layer in enumerate(network.layers(node)):
            weight, bias = network.linear(layer)
            if f"{layer}/weight" in adapters:
                weight, bias = (
                    weight + adapters[f"{layer}/weight"],
                    bias + adapters[f"{layer}/bias"],
                )
            for site in [layer] * (f"{layer}/up" in adapters) if depth else inputs:
                weight, bias = merge(adapters, site, weight, bias)
            tensors |= {f"{layer}.weight": weight, f"{layer}.bias": bias}
        if f"{node}/log_priors" in adapters:
            shifted = tensors[f"{node}.log_priors"] + adapters[f"{node}/log_priors"]
            tensors[f"{node}.log_priors"] = shifted - np.logaddexp.reduce(shifted)
    return replace(network, tensors=tensors)
