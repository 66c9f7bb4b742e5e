"""Where a Whisper takes adapters."""

from ownvoice.models.adapters import Site
from ownvoice.models.whisper.checkpoint import INPUT_LINEAR, Dimensions

RANK = 32
DECODER_RANK = 8


def adapter_sites(size: Dimensions) -> dict[str, list[Site]]:
    """The sites of each kind of adapter."""
    return {
        "lin": [Site(INPUT_LINEAR, size.bands)],
        "lhn": [
            Site(f"encoder.{layer}.{linear}", size.width, RANK)
            for layer in range(size.encoder_layers)
            for linear in ("self.in", "self.out", "feed.in")
        ],
        "decoder": [
            Site(f"decoder.{layer}.{linear}", size.width, DECODER_RANK)
            for layer in range(size.decoder_layers)
            for linear in ("cross.out", "feed.in")
        ],
    }
