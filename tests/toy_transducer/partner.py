"""A second family with the same speech and other errors. It is keen on "s", and dull for "t"."""

from dataclasses import dataclass, replace

import numpy as np

from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog.families import Family, StockModel
from toy_transducer.model import FAMILY, Toy, ToyNetwork, ToyTokens
from toy_transducer.speech import SOUNDS

_GAINS = np.array([{"s": 4, "t": 0.55}.get(each, 1) for each in SOUNDS], np.float32)


@dataclass(frozen=True)
class KeenNetwork(ToyNetwork):
    manifest: Manifest = Manifest("keen", "2", family="keen")  # noqa: RUF009

    def encode(self, features):
        return super().encode(features * _GAINS)


def open_keen(name="keen", options=None):
    return Toy.of(KeenNetwork(ToyTokens("en")), (options or {}).get("language"))


# For `loading.KINDS`: the toy with this one as its teacher
PARTNERS = [
    replace(FAMILY, stock=(replace(FAMILY.stock[0], teachers=("keen",)),)),
    Family("keen", (StockModel("keen", "none/keen", None, 0, 7),), open_keen, print),
]
