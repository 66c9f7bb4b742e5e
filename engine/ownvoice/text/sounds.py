"""Spellings by which words can be compared for their sound."""

import re
import unicodedata

_LOOK_ALIKES = {"ph": "f", "gh": "", "ck": "k", "x": "ks", "ce": "se", "ci": "si", "ch": "sh"}
_SOUND_ALIKES = str.maketrans("cqgzjbdvmeiouyw", "kkkssptfnaaaaaa", "h")


def letters_of(text: str) -> str:
    """Its letters and digits, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def sounds_of(letters: str) -> str:
    """A rough spelling in which sounds that are often confused are the same."""
    for spelt, said in _LOOK_ALIKES.items():
        letters = letters.replace(spelt, said)
    return re.sub(r"(.)\1+", r"\1", letters.translate(_SOUND_ALIKES))
