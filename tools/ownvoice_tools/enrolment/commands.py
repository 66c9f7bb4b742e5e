"""The spoken commands and the spelling alphabet, as items to read aloud."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, cycle, zip_longest

from ownvoice.dictation.commands.help import phrase_for
from ownvoice.dictation.commands.slots import load_slots
from ownvoice.dictation.tables import Table, load_table
from ownvoice.storage.home import config_path
from ownvoice.text.words import bare

_SLOT = re.compile(r"\{(\w+)\}")
_LETTERS_AT_ONCE = 3
_FIRST = ("scratch", "undo", "numbers", "delete_that", "spell")
_DIGITS_AT_ONCE = 2
_READINGS = {("last",): 3, ("key",): 3, ("direction",): 2, ("edge",): 2}  # by a phrase's slots


def commands_to_read(language: str, phrases: Sequence[str]) -> list[str]:
    """Return the few commands that mend any text, the digits, and then all others and the alphabet.

    The last words of the `phrases` stand in for those of a document. A command is in lower case,
    as the tables have it, so that it is learnt with the model's own capitals.
    """
    table, slots = load_table(language, config_path("languages")), load_slots(language)
    ways = {slot: _by_value(values) for slot, values in slots.items()}
    fillings = {slot: cycle(each[0] for each in found) for slot, found in ways.items()}
    fillings["number"] = cycle(table.digits[1:10])
    words = cycle(word for each in phrases if len(word := bare(each.split()[-1])) > 4)
    commands = [
        _SLOT.sub(lambda slot: next(fillings.get(slot[1], words)), phrase).lower()
        for phrase in _phrases(table, language)
        for _ in range(_READINGS.get((*_SLOT.findall(phrase),), 1))
    ]
    alphabet = [word for _letter, word, *_ in ways["letter"]]
    groups = [
        ", ".join(alphabet[first : first + _LETTERS_AT_ONCE]) + "."
        for first in range(0, len(alphabet), _LETTERS_AT_ONCE)
    ]
    turns = zip_longest(commands[::3], commands[1::3], commands[2::3], groups)
    first = [phrase_for(table, name).lower() for name in _FIRST]
    digits = [*table.digits[1:10], *table.digits[:1]]
    counted = [
        ", ".join(digits[start : start + _DIGITS_AT_ONCE]).capitalize() + "."
        for start in range(0, len(digits), _DIGITS_AT_ONCE)
    ]
    return [*filter(None, dict.fromkeys(chain(first, counted, *turns)))]


def _phrases(table: Table, language: str) -> Iterator[str]:
    """Yield the first way to say each command. The window's digits are no phrases."""
    english, first = Table().commands if language != "en" else {}, dict[tuple[str, int], str]()
    for phrase, meaning in sorted(table.commands.items(), key=lambda each: each[0] in english):
        if not meaning.isdigit():
            first.setdefault((meaning, phrase.count("{")), phrase)
    yield from first.values()


def _by_value(ways: Mapping[str, str]) -> list[list[str]]:
    """Return the ways to say each of a slot's values."""
    return [[said for said in ways if ways[said] == each] for each in dict.fromkeys(ways.values())]
