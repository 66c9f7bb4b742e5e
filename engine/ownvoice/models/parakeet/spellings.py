"""The person's own words that have characters for which Parakeet has no token, as "R&D" has."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Tokenizer
from ownvoice.results import Word
from ownvoice.text.words import stripped

_LEAST_LEFT = 3  # characters; "C" must not always become "C++"

Spellings = dict[str, list[tuple[list[str], str]]]  # a first word -> the words, and their entry


def as_listed(words: Sequence[Word], options: SearchOptions, tokens: Tokenizer) -> tuple[Word, ...]:
    """Return the words, with each listed entry spelt as in its list."""
    lists = (options.terms, options.taught, options.glossary, options.hints)
    tables = [_spellings(entries, tokens) for entries in lists if entries]
    result = [*words]
    for place in reversed(range(len(words))):
        first = stripped(words[place].text)
        for parts, entry in (each for table in tables for each in table.get(first, ())):
            span = result[place : place + len(parts)]
            if [stripped(word.text) for word in span] == parts:
                marks = span[-1].text.rpartition(parts[-1])[2]
                whole = replace(span[0], text=entry + marks, end=span[-1].end)
                result[place : place + len(parts)] = [whole]
    return tuple(result)


@lru_cache(8)
def _spellings(entries: tuple[str, ...], tokens: Tokenizer) -> Spellings:
    found: Spellings = {}
    for entry in (each for each in entries if not (each.isascii() and each.isalpha())):
        written = tokens.decode(tokens.encode(entry))
        if written != entry and len(written) >= _LEAST_LEFT:
            parts = [*map(stripped, written.split())]
            found.setdefault(parts[0], []).append((parts, entry))
    return found
