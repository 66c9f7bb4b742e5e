"""Finding a phrase in a text however it is written, so that it can be deleted."""

import re
import unicodedata
from functools import cache

Span = tuple[int, int]  # of characters
# Letters whose stroke or ligature Unicode does not take apart
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_SENTENCE_END = re.compile(
    r"[.!?]+[\"')\u201d\u2019]*(?:[ \t]+|$)|[\u3002\uff01\uff1f]|(?=\n)|(?<=\n)"
)


def folded(text: str) -> str:
    """Return a text's letters and digits, without case and accents."""
    return "".join(map(_folded, text))


def has_words(text: str, words: str) -> bool:
    """Return whether a text holds all of the words of a search, in any order and any spelling."""
    plain = " ".join(map(folded, text.split()))
    return all(folded(word) in plain for word in words.split())


def places_of(phrase: str, text: str) -> list[Span]:
    """Return where a phrase stands in a text, whatever its case, accents, marks and spaces.

    It may be a part of a word or of a number. But "ann" is not found in "can not".
    """
    wanted = folded(phrase)
    if not wanted or wanted not in folded(text):
        return []
    origins = [place for place, each in enumerate(text) for _ in _folded(each)]
    places = []
    for match in re.finditer(f"(?={re.escape(wanted)})", folded(text)):
        start = origins[match.start()]
        end = origins[match.start() + len(wanted) - 1] + 1
        is_parted = len(text[start:end].split()) > len(re.findall(r"\w+", phrase))
        is_inside = text[start - 1 : start].isalpha() or text[end : end + 1].isalpha()
        if not (is_parted and is_inside):
            places.append((start, end))
    return places


def sentences_with(phrase: str, text: str) -> list[Span]:
    """Return the sentences, or else the lines, in which a phrase stands."""
    edges = [0, *(each.end() for each in _SENTENCE_END.finditer(text)), len(text)]
    return united(
        [
            (max(e for e in edges if e <= start), min(e for e in edges if e >= end))
            for start, end in places_of(phrase, text)
        ]
    )


def united(spans: list[Span]) -> list[Span]:
    """Return spans in order, with those that overlap as one."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start < found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


@cache
def _folded(character: str) -> str:
    parts = unicodedata.normalize("NFKD", character).casefold().translate(_PLAIN_LETTERS)
    return "".join(
        each
        for each in parts
        if unicodedata.category(each)[0] in "LNM" and not unicodedata.combining(each)
    )
