"""Joining pieces into running text: spaces, capitals, and which of two marks stays."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from rapidfuzz import fuzz

from ownvoice.text.sentences import CLOSING, ENDS, OPENING, ends_in_abbreviation, is_closed
from ownvoice.text.words import space_between, stripped

_MARKS = f"{ENDS},;:\u2026\uff0c\u3001"
_QUOTES = (' "', "\u201e", "\u00ab ")
_FULL_STOP = re.compile(r"\w\.$")  # it gives way to a spoken mark, whoever has written it
_ITEM = re.compile(r"(?:^|\n)(?:-|(?P<number>\d+)\.)(?: [^\n]*)?\n?\Z")  # as the last line
NEXT_ITEM = "\n#. "  # the mark that goes on with a list, whatever its kind
_TAIL = 100  # characters, past which no rule looks back
_LIKE_NAME, _LIKE_WORD = 50, 65  # in %: a word that is spelt, and the one that it replaces


class Kind(Enum):
    """Where a piece comes from."""

    PROSE = auto()  # the recogniser, whose marks and capitals give way to what is spoken
    MARK = auto()  # a spoken mark, with the spaces that it takes
    LITERAL = auto()  # an address or a replacement, which stays as it is
    SPELT = auto()  # a word, letter by letter
    SCRATCH = auto()  # words that are taken back; without any, it takes back an utterance


class Piece(NamedTuple):
    """A part of an utterance."""

    text: str
    kind: Kind = Kind.PROSE
    opens: bool = False  # its utterance, and so has the recogniser's capital
    otherwise: str = ""  # the words of a mark that needs an open list or quotation

    @property
    def has_words(self) -> bool:
        """Whether it has more than marks."""
        return any(map(str.isalnum, self.text))


@dataclass(frozen=True)
class Written:
    """The text before the cursor."""

    text: str = ""
    mark: str = ""  # the spoken mark that it ends in, with its spaces
    firm: int = 0  # characters up to the last that the user has asked for
    fixed: int = 0  # characters that cannot be erased

    def fixed_now(self) -> "Written":
        """Return the same, where nothing of it can be erased any more."""
        return replace(self, firm=len(self.text), fixed=len(self.text))

    def with_text(self, text: str) -> "Written":
        """Return another text, all of which the user has asked for."""
        mark = self.mark if text.endswith(self.mark.strip(" ")) else ""
        return Written(text, mark, len(text), self.fixed)

    def continued(self) -> "Written":
        """Drop the recogniser's marks at its end."""
        kept = max(self.firm, len(self.text.rstrip(_MARKS + " ")))
        if self.text[kept:].startswith(".") and ends_in_abbreviation(self.text[: kept + 1]):
            kept += 1
        return replace(self, text=self.text[:kept])

    def ended(self) -> "Written":
        """Add a full stop, if the recogniser has left its sentence open."""
        if len(self.text) == self.firm or is_closed(self.text):
            return self
        text = self.continued().text
        return replace(self, text=text + ("." if space_between(text, text) else "\u3002"))

    def add(self, piece: Piece, keeps_capital: Callable[[str], bool]) -> "Written":
        """`keeps_capital` tells the words that have one in the middle of a sentence too."""
        if piece.kind is Kind.MARK:
            if mark := self._fitting(piece.text) if piece.otherwise else piece.text:
                return self._with_mark(mark)
            piece = Piece(piece.otherwise)
        if piece.kind is Kind.SPELT:
            return self._with_spelt(piece.text)
        if piece.kind is Kind.LITERAL:
            text = self._before(piece.text) + piece.text
            return Written(text, firm=len(text), fixed=self.fixed)
        text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in piece.text)
        text = unicodedata.normalize("NFC", text).strip()
        has_capital = piece.opens or text.startswith(tuple(ENDS))
        marked = not self._may_end(text) if self.mark else self.text.endswith(tuple(_MARKS))
        if marked or not self.text or self.text.endswith("\n"):
            text = re.sub(rf"^[{_MARKS} ]+(?!\d)", "", text).lstrip()
        if not text:
            return self
        before = self._before(text)
        if ends_in_abbreviation(self.text):
            pass  # it may end a sentence or not, so the recogniser's case stays
        elif is_closed(before):
            text = capitalised(text)
        elif has_capital and not self.mark.endswith(_QUOTES):  # a quotation may be a sentence
            text = _lowered(text, keeps_capital)
        return Written(before + text, firm=self.firm, fixed=self.fixed)

    def _fitting(self, mark: str) -> str:
        """Return the mark that goes on with the open list or closes the open quotation, if any."""
        if not mark.startswith("\n"):
            line = self.text.rpartition("\n")[2]
            is_open = line.count('"') % 2 or re.search("[\u201e\u00ab][^\u201c\u00bb]*$", line)
            return mark if is_open else ""
        if not (item := _ITEM.search(self.text)):
            return ""
        following = f"\n{int(item['number']) + 1}. " if item["number"] else "\n- "
        return following if mark in (NEXT_ITEM, following) else ""

    def _may_end(self, text: str) -> bool:
        """Whether a text is the recogniser's end of a sentence after a closing quote or bracket."""
        closed = re.fullmatch(rf"\s*[{CLOSING}] ", self.mark) and text in (".", "?", "!")
        return bool(closed) and not is_closed(self.text)

    def _before(self, text: str) -> str:
        if self.mark and text[0] not in _MARKS:
            return self.text + " " * self.mark.endswith(" ")
        return self.text + space_between(self.text, text)

    def _with_mark(self, mark: str) -> "Written":
        own, text = mark.strip(" "), self.text
        if mark.startswith(" ") and re.fullmatch(f"[{OPENING}]", own):
            text = text.removesuffix(",") if own in "([" and len(text) > self.firm else text
        elif own.startswith("\n") and own.strip():  # an item of a list
            text = text.removesuffix(",") if len(text) > self.firm else text
            own = own if text.rpartition("\n")[2] else own.lstrip("\n")
        elif not own.startswith("\n"):
            text = self.continued().text
            text = text.removesuffix(".") if own.startswith(".") and len(text) > self.firm else text
            if own in _MARKS and not self.mark and _FULL_STOP.search(text, self.fixed - 1):
                text = text if ends_in_abbreviation(text) else text[:-1]
        spaced = mark.startswith(" ") and text[-1:].strip() and self.mark[-1:] in ("", " ")
        text += " " * bool(spaced) + own
        return Written(text, mark, len(text), self.fixed)

    def _with_spelt(self, word: str) -> "Written":
        last = re.search(r"([^\W\d_]+)(?:'s)?([.,!?]*)$", self.text[self.fixed :][-_TAIL:])
        if last and _mends(word, last[1]):
            text = self.text[: -len(last[0])] + (word.lower() if last[1].islower() else word)
            text += last[2] if self.firm == len(self.text) else last[2].strip(".,")
        else:
            text = self._before(word) + word
        return Written(text, firm=len(text), fixed=self.fixed)


def _mends(spelt: str, word: str) -> bool:
    """Nobody spells "to" or "the", though they are much like "Tom" and "Theo"."""
    likeness = fuzz.ratio(spelt.casefold(), word.casefold())
    return likeness >= _LIKE_WORD and len(word) > 3 if word.islower() else likeness >= _LIKE_NAME


def without_own_marks(text: str, keeps_capital: Callable[[str], bool]) -> str:
    """Drop a recogniser's punctuation, and the capitals that came of that."""
    words, ended = [], False
    for word in re.sub("[\u3002\uff01\uff1f\uff0c\u3001\u00bf\u00a1]", "", text).split():
        plain = word if ends_in_abbreviation(word) else word.rstrip(_MARKS)
        words.append(_lowered(plain, keeps_capital) if ended else plain)
        ended = plain != word and word[-1] in ENDS
    return " ".join(filter(None, words))


def _lowered(text: str, keeps_capital: Callable[[str], bool]) -> str:
    """Whisper starts each utterance with a capital, even in the middle of a sentence."""
    word = re.split("['\u2019]", stripped(text.partition(" ")[0]))[0]
    if not word.istitle() or word == "I" or keeps_capital(word):
        return text
    return text.replace(word, word.lower(), 1)


def capitalised(text: str) -> str:
    """Give it a capital, unless it is a word such as "iPhone", or an address."""
    word = stripped(text.partition(" ")[0])
    plain = word.islower() and not re.search(r"@|\.\w\w", word)
    return text.replace(word, word[0].upper() + word[1:], 1) if plain else text
