"""How words are said: the user's own pronunciations, and CMUdict's."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, product
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.compact.phones import PHONES, SILENCE, Pronunciation
from ownvoice.text.cmudict import lines_near
from ownvoice.text.files import read_text
from ownvoice.text.words import bare

Pronunciations = Mapping[str, Sequence[Pronunciation]]

_MOST_VARIANTS = 8
_SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"


def spoken_words(text: str) -> list[str]:
    """A text's words as it spells them, without punctuation that stands alone."""
    return [word for word in text.split() if bare(word)]


def grammar_words(text: str, source: object) -> list[str]:
    """Return the `spoken_words`, unless that would lose a sign that is said."""
    if signed := re.search(
        r"\S*(?:(?<!\S)[-&]\d|(?<!\S)&(?!\S)|\d[.,:/]\d|[%$+\u20ac\u00a3\u00b0])\S*", text
    ):
        raise OwnvoiceError(f'{source} has "{signed[0][:40]}". Write it in words, as it is said.')
    return spoken_words(text)


def pronounce(word: str, own: Pronunciations) -> list[Pronunciation]:
    """The ways to say a word; none if it is unknown. A compound is said part by part."""
    word = bare(word)
    if found := own.get(word) or _in_cmudict(word):
        return list(found)
    parts = number_words(word) if word.isdecimal() else re.findall(r"\d+|(?:[^\W\d_]|')+", word)
    if parts in ([], [word]):
        return []
    ways = product(*(pronounce(part, own) for part in parts))
    return [sum(way, ()) for way in islice(ways, _MOST_VARIANTS)]


def read_pronunciations(path: Path) -> dict[str, list[Pronunciation]]:
    """Lines of a word and its phones, as in CMUdict. Stress marks are ignored."""
    own: dict[str, list[Pronunciation]] = {}
    for number, line in enumerate(read_text(path, most_mb=20).split("\n"), 1):
        if entry := _entry(line.partition(";;;")[0]):
            word, phones = entry
            if wrong := [p for p in phones or ["nothing"] if p not in PHONES or p == SILENCE]:
                raise OwnvoiceError(
                    f'{path}, line {number}: "{word}" is followed by {wrong[0]}, which is no '
                    f"phone. Give a word and then some of: {' '.join(sorted(PHONES[1:]))}."
                )
            own.setdefault(bare(word), []).append(phones)
    return own


def _entry(line: str) -> tuple[str, Pronunciation] | None:
    cells = re.findall(r'[^\s,;"]+', line.partition("#")[0])
    if not cells:
        return None
    return re.sub(r"\(\d+\)$", "", cells[0]), tuple(p.rstrip("012").upper() for p in cells[1:])


def number_words(digits: str) -> list[str]:
    """Spell up to 99 as a number, and longer ones digit by digit."""
    small = _SMALL.split()
    if len(digits) != 2 or not int(digits[0]):
        return [small[int(digit)] for digit in digits]
    tens, ones = map(int, digits)
    return (
        [small[10 + ones]]
        if tens == 1
        else [_TENS.split()[tens - 2], small[ones]][: 1 + (ones > 0)]
    )


def cardinal_words(digits: str) -> list[str]:
    """A number below a million, as in "five hundred two"; none for any other."""
    if len(digits) > 6 or not int(digits[0]):
        return []
    for size, name in ((1000, "thousand"), (100, "hundred")):
        if int(digits) >= size:
            high, low = map(str, divmod(int(digits), size))
            return [*cardinal_words(high), name, *cardinal_words(low)]
    return number_words(digits)


def _in_cmudict(word: str) -> list[Pronunciation]:
    entries = filter(None, map(_entry, lines_near(word)))
    return list(dict.fromkeys(phones for name, phones in entries if name == word))
