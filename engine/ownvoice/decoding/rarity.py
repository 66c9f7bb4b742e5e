"""Which words a model seldom writes, by their tokens."""

import re
from collections.abc import Sequence

from ownvoice.decoding.protocols import Tokenizer
from ownvoice.text.words import bare, is_spaceless, stripped

_COMMON_TOKENS = 12_000  # tokens are numbered from the most frequent on


def is_rare(word: Sequence[int]) -> bool:
    """Whether the model seldom writes the word that has these tokens."""
    return len(word) > 1 or word[0] > _COMMON_TOKENS


def rare_words(correction: str, heard: str, tokenizer: Tokenizer | None) -> list[str]:
    """Return the words of a correction that were not heard, and that the model seldom writes."""
    if tokenizer is None:
        return []
    known = {*map(bare, heard.split())}
    known |= {word.replace("'", "") for word in known}  # which a hasty typist leaves out
    new = [word for word in correction.split() if bare(word) not in known]
    words = [re.sub("['\u2019]s$", "", stripped(word)) for word in new if not is_spaceless(word)]
    return [
        word
        for word in dict.fromkeys(words)
        if re.sub("[-'\u2019]", "", word).isalpha()
        and all(is_rare(tokenizer.encode(spelling)) for spelling in (word, word.lower()))
    ]
