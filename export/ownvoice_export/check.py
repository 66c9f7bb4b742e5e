"""An export against the profile that it comes from."""

from collections.abc import Sequence

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.units import Floats

# The mean difference in a token's posterior. Rounding to int8 alone makes about 0.02.
_LARGEST_DIFFERENCE = 0.05


def verdict(same: int | None, differences: Sequence[Floats], position: str) -> str:
    """The finding, from the count of equal texts and each utterance's gaps in posteriors."""
    difference = np.concatenate(differences).mean()
    summary = f"{position} posteriors {difference:.3f} apart on average"
    if same is not None:
        summary = f"the same text on {same} of {len(differences)} utterances, and {summary}"
    if not difference <= _LARGEST_DIFFERENCE:
        raise OwnvoiceError(
            f"the export does not match the profile ({summary}), so it was not kept. "
            "Try --precision float, and report this as a fault."
        )
    return summary
