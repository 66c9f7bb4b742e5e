"""Where words, sentences, lines and paragraphs stand in a text."""

import re
from functools import lru_cache

from ownvoice.text.passages import Span
from ownvoice.text.sounds import letters_of

_PART = r"\w+(?:[.,:]\d+)*"  # of "Peter's" or "three-day"
_NO_TITLE = r"(?<!\bMr)(?<!\bMs)(?<!\bDr)(?<!\bSt)(?<!\bMrs)(?<!\.\w)"
_DAYS = r"(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day"
_TITLE = r"(?:Mr|Mrs|Ms|Dr|Prof)\.(?= \w)"
_SHORT = rf"(?:[^\W\d](?:\.[^\W\d])+|etc)\.(?=,| [a-z\d]| {_DAYS})"  # inside a sentence
_WORD = rf"{_TITLE}|{_SHORT}|[$\u00a3\u20ac]?\w+(?:(?:['\u2019.@-]|(?<=\d)[,:](?=\d))\w+)*%?"
_AFTER_TIME = rf"(?<=[ap]\.m)\.(?= [A-Z][a-z ])(?! {_DAYS})"
_END = rf"{_NO_TITLE}[.!?]+[\"')\u201d\u00bb]*(?!\S)|{_AFTER_TIME}"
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


def closing_marks(text: str, span: Span) -> str:
    """Return the marks after the words of a range. An abbreviation's dot is a part of its word."""
    start, end = span
    ends = [last for first, last in spans(text, "word") if first < end and start < last]
    marks = re.search(r"[.!?:;,\u3002]+$", text[ends[-1] : end].rstrip()) if ends else None
    return marks[0] if marks else ""


def words_in(text: str) -> list[str]:
    """Return the words, without the marks around them."""
    return re.findall(_WORD, text)


def parts_in(text: str) -> list[str]:
    """Return the words, with those taken apart that a hyphen or an apostrophe joins."""
    return re.findall(_PART, text)


def occurrences(text: str, words: str) -> list[Span]:
    """Return each run of words with these letters, or else of their parts, or each such mark.

    Case, marks and spaces do not count.
    """
    wanted = letters_of(words)
    if not wanted:
        mark = re.escape(words)
        found = re.finditer(rf"(?<!\d){mark}|{mark}(?!\d)", text) if words else ()
        return [each.span() for each in found]
    parts = (each.span() for each in re.finditer(_PART, text))
    return _runs(text, wanted, spans(text, "word")) or _runs(text, wanted, [*parts])


def _runs(text: str, wanted: str, places: list[Span]) -> list[Span]:
    found = []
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
