"""Spellings by which words can be compared for their sound."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from rapidfuzz import fuzz, process

from ownvoice.units import Floats

_LOOK_ALIKES = {"ph": "f", "gh": "", "ck": "k", "x": "ks", "ce": "se", "ci": "si", "ch": "sh"}
_SOUND_ALIKES = str.maketrans("cqgzjbdvmeiouyw", "kkkssptfnaaaaaa", "h")


def letters_of(text: str) -> str:
    """Its letters and digits, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def likeness(some: Sequence[str], others: Sequence[str]) -> Floats:
    """[some, others] from 0 to 1, by their letters and by their sounds."""
    sounds = ([*map(sounds_of, each)] for each in (some, others))
    by_letters = process.cdist(some, others, scorer=fuzz.ratio)
    return np.asarray((by_letters + process.cdist(*sounds, scorer=fuzz.ratio)) / 200, np.float32)


@lru_cache(1 << 16)  # a glossary is compared with every utterance
def sounds_of(letters: str) -> str:
    """A rough spelling in which sounds that are often confused are the same."""
    for spelt, said in _LOOK_ALIKES.items():
        letters = letters.replace(spelt, said)
    return re.sub(r"(.)\1+", r"\1", letters.translate(_SOUND_ALIKES))
