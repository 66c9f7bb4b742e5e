"""Speech that is known to be letters, and so is searched for among the letters alone."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ownvoice.dictation.commands.grammar import Slot
from ownvoice.dictation.commands.slots import Slots
from ownvoice.dictation.tables import Table
from ownvoice.text.sounds import letters_of

_CAPITAL = "capital"
_DOUBLE = "double"
_BETWEEN = {"space": " ", "hyphen": "-", "apostrophe": "'"}
_WORD = re.compile(r"[^\W_]+(?:['\u2019]\w+|-ray\b)?")


class _Reading(NamedTuple):
    said: str
    value: str  # letters or digits, or what changes the next one
    words: int = 1  # of the recognised text that it stands for


class Speller:
    """One language's names for letters and digits."""

    def __init__(self, table: Table, slots: Slots) -> None:
        spoken = {word.capitalize(): word[0] for word in table.alphabet} | slots["letter"]
        spoken |= {word: str(n % 10) for n, word in enumerate(table.digits)}
        spoken |= dict.fromkeys(table.double, _DOUBLE) | slots["capital"] | slots["between"]
        ways = slots["letter_name"] | spoken
        self._alphabet = {said for said in slots["letter"] if len(said) > 1}
        self._names = {*map(_key, slots["letter_name"])}  # which are everyday words too
        self._known = {_key(said): value for said, value in ways.items()}
        self._parts = {word for said in ways for word in said.casefold().split()}
        self._ways = Slot(dict.fromkeys(self._parts, ""))

    def counted(self, heard: str) -> tuple[int, int]:
        """Return how many of a text's words can only be letters, and how many are in doubt."""
        words = _WORD.findall(heard)
        read = [self._read(words[n:], words) for n in range(len(words))]
        return sum(bool(e and _key(e.said) not in self._names) for e in read), read.count(None)

    def letters(self, heard: str) -> str | None:
        """Return what was spelt, if all of it is letters. Only those called capitals are."""
        words = _WORD.findall(heard)
        values = []
        at = 0
        while at < len(words):
            reading = self._read(words[at:], words)
            if not reading:
                return None
            values.append(reading.value)
            at += reading.words
        return "".join(_written(values)).strip() or None

    def is_mixed(self, heard: str) -> bool:
        """Whether a text has the alphabet's words beside others, which nobody is likely to say."""
        return len({each.capitalize() in self._alphabet for each in _WORD.findall(heard)}) > 1

    def may_start(self, heard: str, *, in_alphabet: bool) -> bool:
        """Whether a text is letters, or only the alphabet's words, if its last may still grow."""
        words = _WORD.findall(heard)
        if in_alphabet:
            last = words.pop().capitalize() if words and heard.endswith(words[-1]) else ""
            is_start = any(each.startswith(last) for each in self._alphabet)
            return is_start and all(each.capitalize() in self._alphabet for each in words)
        if words and heard.endswith(words[-1]) and self._ways.has_start(letters_of(words[-1])):
            words.pop()
        return all(each.casefold() in self._parts or self._read([each], []) for each in words)

    def _read(self, words: list[str], among: list[str]) -> _Reading | None:
        """Return the letters that the first words plainly are, `among` those of an utterance."""
        for count in range(min(3, len(words)), 0, -1):
            if value := self._known.get(_key(said := " ".join(words[:count]))):
                return _Reading(said, value, count)
        word = words[0]
        # Among the alphabet's words, "CR" may well be "Sierra".
        is_run = word.isupper() and not {each.capitalize() for each in among} & self._alphabet
        is_letters = len(word) == 1 or is_run or word.isdecimal()
        return _Reading(word, f" {word.lower()}") if is_letters else None


class SpeltTexts:
    """All that can be spelt after the words `lead`, as a `TextSet`."""

    def __init__(self, speller: Speller, lead: str, *, in_alphabet: bool = False) -> None:
        self._speller = speller
        self._in_alphabet = in_alphabet
        self._lead = letters_of(lead)

    def place_of(self, start: str) -> str | None:
        """Return the letters of a start that may go on."""
        letters = letters_of(start)
        if self._lead.startswith(letters):
            return letters
        if not letters.startswith(self._lead):
            return None
        may_go_on = self._speller.may_start(self._rest(start), in_alphabet=self._in_alphabet)
        return letters if may_go_on else None

    def holds(self, text: str) -> bool:
        """Whether a text spells anything."""
        return bool(self.letters(text)) and self.place_of(f"{text} ") is not None

    def letters(self, text: str) -> str | None:
        """Return what a text spells."""
        return self._speller.letters(self._rest(text))

    def _rest(self, text: str) -> str:
        ends = (n for n in range(len(text)) if letters_of(text[:n]) == self._lead)
        return text[next(ends, len(text)) :]


def _key(said: str) -> str:
    return re.sub(r"[-,.]", "", said.casefold())


def _written(values: list[str]) -> Iterator[str]:
    changes: set[str] = set()
    for value in values:
        if value in (_CAPITAL, _DOUBLE):
            changes.add(value)
            continue
        if value in _BETWEEN:
            yield _BETWEEN[value]
            continue
        first, rest = value.strip()[0], value.strip()[1:]
        yield first.upper() if _CAPITAL in changes else first
        yield first * (_DOUBLE in changes) + rest
        changes = set()
