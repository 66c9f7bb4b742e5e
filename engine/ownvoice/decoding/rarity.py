"""Which words are rare, by the word lists. A Zipf frequency is log10 of the uses in a billion."""

import re
from collections.abc import Sequence

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.protocols import WORD_OVER_TOKEN_ZIPF, Tokenizer
from ownvoice.text.words import bare, is_spaceless, stripped

EVERYDAY_ZIPF = 4.8  # a more frequent word is not rare, however many tokens it has
_RARE_ZIPF = 4.05  # of a token that is a word


def is_rare(word: Sequence[int], tokenizer: Tokenizer) -> bool:
    """Whether a model seldom writes the word that has these tokens."""
    frequencies = frequencies_of(tokenizer.language)
    if frequencies is None:
        return len(word) > 1 or tokenizer.zipf(word[0]) < _RARE_ZIPF
    zipf = frequencies(bare(tokenizer.decode(word)))
    if len(word) > 1:
        return zipf <= EVERYDAY_ZIPF
    return zipf - WORD_OVER_TOKEN_ZIPF < _RARE_ZIPF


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
        and all(is_rare(tokenizer.encode(each), tokenizer) for each in (word, word.lower()))
    ]
