"""Spellings by which words can be compared for their sound."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from rapidfuzz import fuzz, process

from ownvoice.units import Floats

_LOOK_ALIKES = {"ph": "f", "gh": "", "ck": "k", "x": "ks", "ce": "se", "ci": "si", "ch": "sh"}
_SOUND_ALIKES = str.maketrans("cqgzjbdvmeiouyw", "kkkssptfnaaaaaa", "h")


def letters_of(text: str) -> str:
    """Return a text's letters and digits, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


class Spellings:
    """Letters, ready to be compared with many others."""

    def __init__(self, letters: Sequence[str]) -> None:
        self._letters, self._sounds = letters, [*map(sounds_of, letters)]

    def likeness(self, others: Sequence[str]) -> Floats:
        """[others, these] from 0 to 1, by their letters and by their sounds."""
        by_letters = process.cdist(others, self._letters, scorer=fuzz.ratio)
        by_sounds = process.cdist([*map(sounds_of, others)], self._sounds, scorer=fuzz.ratio)
        return np.asarray((by_letters + by_sounds) / 200, np.float32)


def sounds_of(letters: str) -> str:
    """A rough spelling in which sounds that are often confused are the same."""
    for spelt, said in _LOOK_ALIKES.items():
        letters = letters.replace(spelt, said)
    return re.sub(r"(.)\1+", r"\1", letters.translate(_SOUND_ALIKES))
