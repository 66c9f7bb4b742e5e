"""Finding phrases in a recogniser's text."""

import re
from collections.abc import Iterable


def any_of(
    phrases: Iterable[str], *, not_after: str = "-", within: str = ",.!?;:-", owning: bool = False
) -> str:
    """Return a pattern for these as whole words, however the recogniser joins or parts them.

    If they may be `owning`, it also finds "John" in "John's".
    """
    patterns = [
        rf"[\s{within}]*".join(map(re.escape, re.split(r"[\s-]+", each))).replace("'", "['\u2019]")
        for each in sorted(phrases, key=len, reverse=True)
    ]
    end = r"(?!\w|-\w|['\u2019](?!s\b))" if owning else r"(?![\w'\u2019]|-\w)"
    return rf"(?i:(?<![\w'\u2019{not_after}])(?:{'|'.join(patterns) or '(?!)'}){end})"


def squeezed(phrase: str) -> str:
    """Return what all texts that `any_of` finds for a phrase have in common."""
    return re.sub(r"[\s,.!?;:'\u2019-]", "", phrase.casefold())
