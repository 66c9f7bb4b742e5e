"""A line's words that can be said, each with what its place tells of its capital."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ownvoice.text.words import is_spaceless

_LONGEST_WORD, _LONGEST_CODE = 30, 12
_TITLES = {
    "Dr",
    "Dra",
    "Mr",
    "Mrs",
    "Ms",
    "Mx",
    "Prof",
    "Sr",
    "Sra",
    "Mme",
    "Herr",
    "Herrn",
    "Frau",
}
_DASH = re.compile(r"(?:[\u2013\u2014\u2026\u3000-\u303f\uff01-\uff1f]|--+|\.\.\.)")
_OPENING, _CLOSING = "\"'([{<*_\u201c\u201e\u2018\u00ab\u00bf\u00a1", "\"')]}>*_\u201d\u201c\u00bb"
_ENDS = ".?!:\u0964\u061f"
_PAIR = re.compile(r"(?<!\S)([A-Z]\w+)/([A-Z]\w+)(?![\w/]|\.\w)")  # "Docker/Podman" is no path
_WORD = re.compile(r"\w+(?:[-'&]\w+)*(?:\.\d\w?|\.js|\.NET)?(?:\+\+|#)?|\.NET")
_CLITIC = re.compile(r"'(?:s|ll|d|m|re|ve)$|^(?:[cdjlmnst]|qu)'|^(?:[CDJLMNST]|Qu)'(?=[a-z\u00e9])")
_PLAIN_TAIL = re.compile(r"(?<=\w\w)(?:-[a-z]{3,})+$")  # as in "Kubernetes-based"
# Quantities, ordinals, versions, IDs and hashes
_NUMBER = re.compile(
    r"\d+(?![A-Z](?:[a-z]{3}|[AC-Y]$)).*|[vVx]\d.*|.*\d{5}.*|[\da-fA-F-]{6,}|.*(?:\d+\D+){3}.*|[a-z]+-?[\d.-]+"
)


class Token(NamedTuple):
    """A word of a line. It is empty where something else stands, such as an address."""

    word: str
    may_be_capital: bool  # any word would be here: at a sentence's start, or in a heading
    is_joined: bool  # to the word before, with no punctuation between them
    is_titled: bool  # it follows a title, such as "Dr."


def tokens_in(line: str) -> list[Token]:
    """Return a line's words without their punctuation, titles and possessive endings."""
    if not line.isascii():
        line = line.replace("\u2019", "'")
        if is_spaceless(line):
            line = "".join(" , " if is_spaceless(each) else each for each in line)
    pieces = [*map(_piece, _PAIR.sub(r"\1, \2", _DASH.sub(", ", line)).split())]
    is_heading = not line.rstrip().endswith((".", ",")) and not any(
        len(word) > 4 and word.islower() for _, word, _ in pieces
    )
    is_heading = is_heading and 2 * sum(word.islower() for _, word, _ in pieces) < len(pieces)
    if line.isupper() and len(pieces) > 2:  # its case tells nothing
        return []
    tokens, starts, is_open, is_titled = [], True, False, False
    for before, word, after in pieces:
        if word in _TITLES and after in ("", "."):
            starts, is_open, is_titled = False, False, True
            continue
        is_weak = (starts or is_heading or bool(before.strip("("))) and not is_titled
        tokens.append(Token(word, is_weak, is_open and not before, is_titled))
        starts = any(mark in after for mark in _ENDS) or (not word and (starts or after == "|"))
        is_open, is_titled = bool(word) and not after, False
    return tokens


@lru_cache(1 << 16)
def _piece(piece: str) -> tuple[str, str, str]:
    """Part what stands between two spaces into a word and the marks on its two sides."""
    inner = piece.lstrip(_OPENING)
    before, word = piece[: len(piece) - len(inner)], inner.rstrip(_CLOSING + _ENDS + ",;")
    after = inner[len(word) :]
    letters = "".join(each for each in word if unicodedata.category(each)[0] != "M")
    if len(word) > _LONGEST_WORD or "_" in word or not _WORD.fullmatch(letters):
        return before, "", after or word[-1:]
    if any(map(str.isdigit, word)) and (len(word) > _LONGEST_CODE or _NUMBER.fullmatch(word)):
        return before, "", after
    core = _CLITIC.sub("", word)
    core = core if core.islower() else _PLAIN_TAIL.sub("", core)
    return before, core, after or ("" if word.endswith(core) else "-")
