"""An export against the profile that it comes from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.models.tokens.network import TokenNetwork
from ownvoice.units import Floats, Samples

# The mean difference in a token's posterior. Rounding to int8 alone makes about 0.02.
_LARGEST_DIFFERENCE = 0.05


def compare(
    exported: TokenNetwork[Any], personal: TokenNetwork[Any], utterances: Sequence[Samples]
) -> str:
    """Say how closely the two agree, or raise an error if rounding cannot explain the gap."""
    same = 0
    differences = []
    for samples in utterances:
        wanted, written = (each.encode(each.features(samples)) for each in (personal, exported))
        tokens = personal.greedy(wanted).tokens
        same += exported.greedy(written, tokens).tokens == tokens
        expected = personal.text_scores(wanted, tokens)
        found = exported.text_scores(written, tokens)
        differences.append(abs(np.exp(found) - np.exp(expected)))
    return verdict(same, differences, "token")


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
