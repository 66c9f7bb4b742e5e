"""Joining utterances into running text: spaces, capitals and line ends."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from ownvoice.text.spoken import with_breaks
from ownvoice.text.words import is_spaceless, stripped

_SENTENCE_END = re.compile(r"(^|\n|(?<!\.\.)[.!?\u3002\uff01\uff1f][\"')\u201d\u2019]*)\s*$")
_NO_SPACE_BEFORE = tuple("\n.,!?;:)%")
_WIDE_MARKS = tuple("\u3001\u3002\uff01\uff0c\uff1f")


class Edit(NamedTuple):
    """So many characters to erase, and then a text to add."""

    erase: int = 0
    text: str = ""


def continuation(
    before: str, text: str, keeps_capital: Callable[[str], bool], *, commands: bool
) -> str:
    """An utterance as it is written after `before`."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text).strip()
    first, *lines = (with_breaks(text) if commands else text).split("\n")
    first = (
        _capitalised(first) if _SENTENCE_END.search(before) else _continued(first, keeps_capital)
    )
    text = unicodedata.normalize("NFC", "\n".join([first, *map(_capitalised, lines)]))
    return f" {text}" if text and before and not _joins(before[-1], text[0]) else text


def _continued(text: str, keeps_capital: Callable[[str], bool]) -> str:
    """Whisper starts each utterance with a capital, even in the middle of a sentence."""
    word = re.split("['\u2019]", stripped(text.partition(" ")[0]))[0]
    if not word.istitle() or word == "I" or keeps_capital(word):
        return text
    return text.replace(word, word.lower(), 1)


def _capitalised(text: str) -> str:
    """But for a word such as "iPhone"."""
    word = stripped(text.partition(" ")[0])
    return text.replace(word, word[0].upper() + word[1:], 1) if word.islower() else text


def _joins(last: str, first: str) -> bool:
    if last == "\n" or last in _WIDE_MARKS or first in _NO_SPACE_BEFORE:
        return True
    return is_spaceless(last) and is_spaceless(first)
