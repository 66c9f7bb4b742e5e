"""The words around a phrase, from which a rule tells whether the phrase is meant as words."""

import re
from typing import NamedTuple

from ownvoice.dictation.tables import Table
from ownvoice.models.base import TextScorer
from ownvoice.text.phrases import any_of

PAUSE = ".,!?;:"
_WORD = re.compile(
    r"(?P<word>[$£€]?\w+(?:(?:['\u2019-]|[.:,](?=\d)|\.(?=\w))\w+)*%?)(?P<gap>[^\w$£€]*)"
)
_SENTENCE_END = re.compile(r"(?<!\bMr)(?<!\bMrs)(?<!\bMs)(?<!\bDr)(?<!\.\w)(?<!\.\.)[.!?]\W*\s")
_READ_WORDS = (10, 3)  # before and after a phrase


class PlacedWord(NamedTuple):
    """A word where it stands in a text."""

    text: str
    start: int
    gap: str  # the marks and spaces after it

    @property
    def key(self) -> str:
        """The word as the tables have it."""
        return self.text.lower().replace("\u2019", "'")

    @property
    def end(self) -> int:
        """The place after its last letter."""
        return self.start + len(self.text)

    @property
    def pauses(self) -> bool:
        """Whether a mark or the end of the text follows it."""
        return self.gap != " "


def tokens(text: str) -> list[PlacedWord]:
    """Return the words of a text. A number such as "1.25" is one."""
    return [PlacedWord(each["word"], each.start(), each["gap"]) for each in _WORD.finditer(text)]


def last_sentence(text: str) -> str:
    """Return the end of a text from the start of its last sentence with words."""
    ends = (each.end() for each in _SENTENCE_END.finditer(text.rstrip(PAUSE + " ")))
    return text[max(ends, default=0) :]


def word_before(text: str) -> str:
    """Return the last word of a text in lower case, or "" if a mark follows it."""
    return "".join(text.lower().replace("\u2019", "'").split()[-1:]) if not pauses(text) else ""


def pauses(before: str) -> bool:
    """Whether a text is empty or ends in a mark."""
    return before.rstrip()[-1:] in PAUSE


def in_idiom(text: str, start: int, end: int, table: Table, *, across_marks: bool = False) -> bool:
    """Whether a span overlaps a phrase in which every word is meant as a word."""
    found = re.finditer(any_of(table.idioms, within=",-" if across_marks else "-"), text)
    return any(each.start() < end and start < each.end() for each in found)


def lead(before: str, phrase: str, after: str, mark: str, likelihood: TextScorer) -> float:
    """Return by how many nats a text is likelier with a mark, or a space, in a phrase's place."""
    words = before.rstrip(PAUSE + " ")
    start = " ".join(words.split()[-_READ_WORDS[0] :])
    own = before[len(words) :].strip()  # the recogniser's mark before the phrase
    if not start:  # it follows an earlier utterance, for which this stands
        start, own, mark = "Yes", ".", mark if mark.strip() else ". "
    found = re.match(rf"[{PAUSE} ]*(\S+\s*){{0,{_READ_WORDS[1]}}}", after)
    following = found[0].rstrip() if found else ""
    rest = following.lstrip(PAUSE + " ")
    if mark.strip() in (".", "?", "!"):
        rest = capital(rest)
    return likelihood(start + mark + rest) - likelihood(f"{start}{own} {phrase}{following}")


def capital(text: str) -> str:
    """Return a text with its first letter in upper case."""
    return text[:1].upper() + text[1:]
