"""The frequent words that have a capital anywhere in a sentence, as "Paris", "I" and "Zeit"."""

import tomllib
from functools import cache
from pathlib import Path

from ownvoice.decoding.frequencies import frequencies_of

NAMES_FILE = Path(__file__).with_name("names.toml")
_GERMAN_NOUN_ZIPF = 4.0  # a rarer German word is more often a noun than not
_NAME_ZIPF = 2.5  # and in other languages, a name


def is_listed_name(word: str, language: str) -> bool:
    """Whether a word, in any case, is in the list."""
    return word.capitalize() in _names(is_english=language == "en")


def likely_has_capital(word: str, language: str) -> bool:
    """Whether a word is a listed name, or so rare that it is probably one."""
    if is_listed_name(word, language):
        return True
    frequencies = frequencies_of(language)
    rare = _GERMAN_NOUN_ZIPF if language == "de" else _NAME_ZIPF
    return frequencies is not None and frequencies.estimate(word.lower()) < rare


@cache
def _names(*, is_english: bool) -> frozenset[str]:
    lists = tomllib.loads(NAMES_FILE.read_text("utf-8"))
    others = "" if is_english else lists["not_in_english"]
    return frozenset(f"{lists['names']} {others}".split())
