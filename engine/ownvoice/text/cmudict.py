"""The CMU Pronouncing Dictionary of English. Only what is asked for is parsed, to start quickly."""

import gzip
from bisect import bisect_left
from functools import cache
from pathlib import Path

from ownvoice.text.words import bare

_FILE = Path(__file__).with_name("cmudict.dict.gz")


def lines_near(word: str) -> list[str]:
    """Return the lines of a word in lower case, and of a few that are sorted among them."""
    lines = _lines()
    return lines[bisect_left(lines, f"{word} ") : bisect_left(lines, f"{word})")]


def listed_words() -> list[str]:
    """Return all of its words."""
    return [line.partition(" ")[0] for line in _lines()]


def homophones(word: str) -> list[str]:
    """Return the other words that are said just like this one, in lower case."""
    word = bare(word)
    own = [each.partition(" ") for each in lines_near(word)]
    sounds = {phones for name, _, phones in own if name.partition("(")[0] == word}
    endings = tuple(sounds)
    entries = (each.partition(" ") for each in _lines() if each.endswith(endings))
    names = (name.partition("(")[0] for name, _, phones in entries if phones in sounds)
    return [each for each in dict.fromkeys(names) if each != word]


@cache
def _lines() -> list[str]:
    return sorted(gzip.decompress(_FILE.read_bytes()).decode().splitlines())
