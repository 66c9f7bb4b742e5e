"""Where words, sentences, lines and paragraphs stand in a text."""

import re
from functools import lru_cache

from ownvoice.text.passages import Span
from ownvoice.text.sounds import letters_of

_WORD = r"\w+(?:['\u2019.@-]\w+)*"
_END = r"(?<!\bMr)(?<!\bMs)(?<!\bDr)(?<!\bSt)(?<!\bMrs)(?<!\.\w)[.!?]+[\"')\u201d\u00bb]*(?!\S)"
_UNITS = {
    "character": r"(?s).",
    "word": _WORD,
    "sentence": rf"(?m)\S.*?(?:{_END}|[\u3002\uff01\uff1f]|$)",
    "line": r"(?m)^.*$",
    "paragraph": r".+(?:\n.+)*",
}
_letters = lru_cache(20_000)(letters_of)


def spans(text: str, unit: str) -> list[Span]:
    """Return the range of each unit. In a text without an empty line, each line is a paragraph."""
    pattern = r".+" if unit == "paragraph" and "\n\n" not in text else _UNITS[unit]
    return [found.span() for found in re.finditer(pattern, text)]


def words_in(text: str) -> list[str]:
    """Return the words, without the marks around them."""
    return re.findall(_WORD, text)


def occurrences(text: str, words: str) -> list[Span]:
    """Return each run of whole words with these letters, whatever its case, marks and spaces."""
    wanted, found, places = letters_of(words), [], spans(text, "word")
    letters = [_letters(text[start:end]) for start, end in places]
    for first, word in enumerate(letters):
        run, last = word, first
        while run and run != wanted and wanted.startswith(run) and last + 1 < len(letters):
            last += 1
            run += letters[last]
        if word and run == wanted:
            found.append((places[first][0], places[last][1]))
    return found


def latest(found: list[Span], cursor: int) -> Span | None:
    """Return the last range that starts before the cursor, or else the first."""
    earlier = [each for each in found if each[0] < cursor]
    return earlier[-1] if earlier else next(iter(found), None)
