"""The phones of CMUdict, and the network's output units.

A phone has three states. The first depends on the kind of sound before it and the last on the
kind after it, within a word. So a unit is named like "AH.0.nasal", "AH.1." or "AH.2.edge".
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ownvoice.units import Floats, Integers

SILENCE = "SIL"
SILENT_UNIT = 0
Pronunciation = tuple[str, ...]
# In a forced alignment, a word that nobody knows how to say. Its score is in an extra column.
ANYTHING: Pronunciation = ("*",)

# Abrash's six broad classes
BROAD_CLASSES = {
    "silence": SILENCE,
    "vowel": "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW",
    "stop": "B D G K P T",
    "nasal": "M N NG",
    "fricative": "CH DH F HH JH S SH TH V Z ZH",
    "approximant": "L R W Y",
}
PHONES = " ".join(BROAD_CLASSES.values()).split()
_KINDS = {
    "front": "EY IH IY Y",
    "open": "AA AE AH EH",
    "gliding": "AY OY",
    "round": "AO AW OW UH UW W",
    "r": "ER R",
    "l": "L",
    "nasal": "M N NG",
    "labial": "B F P V",
    "dental": "D DH T TH",
    "sibilant": "CH JH S SH Z ZH",
    "back": "G HH K",
}
_KIND_OF = {phone: kind for kind, phones in _KINDS.items() for phone in phones.split()}


def unit_names(phones: Pronunciation) -> list[str]:
    """The states of a word, in order."""
    kinds = ["edge", *(_KIND_OF[phone] for phone in phones), "edge"]
    return [
        f"{phone}.{state}.{context}"
        for phone, before, after in zip(phones, kinds, kinds[2:], strict=False)
        for state, context in enumerate((before, "", after))
    ]


class Units:
    """The units that one network has: silence, and then the commonest first."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._numbers = {name: number for number, name in enumerate(names)}
        self._commonest = {n.rpartition(".")[0]: self._numbers[n] for n in reversed(names)}

    def of(self, phones: Pronunciation) -> list[int] | None:
        """A word's units, or None if the network never heard one of its phones.

        A context that training seldom saw shares the unit of that state's commonest one.
        """
        if phones == ANYTHING:
            return [-1] * 12
        found = [
            self._numbers.get(name) or self._commonest.get(name.rpartition(".")[0], SILENT_UNIT)
            for name in unit_names(phones)
        ]
        return None if SILENT_UNIT in found else found

    @cached_property
    def phones(self) -> Floats:
        """[units, PHONES]: 1 where a unit belongs to a phone."""
        return self.members(PHONES)

    @cached_property
    def phone_numbers(self) -> Integers:
        """[units]: each one's place in PHONES."""
        return np.asarray(self.phones.argmax(1), np.int64)

    def members(self, classes: Sequence[str]) -> Floats:
        """[units, classes], where a class is its phones with spaces between them."""
        own = [name.partition(".")[0] for name in self.names]
        return np.array([np.isin(own, each.split()) for each in classes], np.float32).T
