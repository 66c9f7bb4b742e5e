"""Finding phrases in a recogniser's text."""

import re
from collections.abc import Iterable


def any_of(phrases: Iterable[str], *, not_after: str = "-", within: str = ",.!?;:-") -> str:
    """Return a pattern for these as whole words, however the recogniser joins or parts them."""
    patterns = [
        rf"[\s{within}]*".join(map(re.escape, re.split(r"[\s-]+", each))).replace("'", "['\u2019]")
        for each in sorted(phrases, key=len, reverse=True)
    ]
    return rf"(?i:(?<![\w'\u2019{not_after}])(?:{'|'.join(patterns) or '(?!)'})(?![\w'\u2019]|-\w))"


def squeezed(phrase: str) -> str:
    """Return what all texts that `any_of` finds for a phrase have in common."""
    return re.sub(r"[\s,.!?;:'\u2019-]", "", phrase.casefold())
