"""Where a Parakeet takes adapters."""

from ownvoice.models.adapters import Site
from ownvoice.models.parakeet.checkpoint import INPUT_LINEAR, OUTPUT_LINEAR, ParakeetSize

RANK = 16
_AFTER_NORMS = ("feed1.in", "self.in", "conv.in", "feed2.in")


def adapter_sites(size: ParakeetSize) -> dict[str, list[Site]]:
    """Return the sites of each kind of adapter.

    The LIN stands before the first linear layer. Before the convolutions, it could not be merged.
    """
    hidden = [f"encoder.{layer}.{part}" for layer in range(size.layers) for part in _AFTER_NORMS]
    return {
        "lin": [Site(INPUT_LINEAR, size.input_width, RANK)],
        "lhn": [Site(name, size.width, RANK) for name in (*hidden, OUTPUT_LINEAR)],
    }


def all_sites(size: ParakeetSize) -> list[Site]:
    """Return the sites of all kinds."""
    return [site for sites in adapter_sites(size).values() for site in sites]
