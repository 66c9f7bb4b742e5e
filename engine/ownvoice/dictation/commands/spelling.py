"""Speech that is known to be letters, and so is searched for among the letters alone."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ownvoice.calibration import CommandThresholds
from ownvoice.dictation.commands.slots import Slots
from ownvoice.dictation.tables import Table
from ownvoice.models.base import TextScorer
from ownvoice.text.sounds import Spellings, letters_of

_CAPITAL, _DOUBLE = "capital", "double"
_TRIED, _LEAST_LIKENESS = 4, 0.4  # for a word that is no letter: how many it may be, and how like
_MOST_DOUBTFUL = 12  # words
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
        spoken |= dict.fromkeys(table.double, _DOUBLE) | slots["capital"]
        ways = slots["letter_name"] | spoken
        self.alphabet = [said for said in slots["letter"] if len(said) > 1]
        self._names = {*map(_key, slots["letter_name"])}  # which are everyday words too
        self._name_of = {letter: said for said, letter in reversed(slots["letter_name"].items())}
        self._known = {_key(said): value for said, value in ways.items()}
        # A letter is scored as a recogniser writes it, whichever name it was found by.
        self._ways = [_Reading(s if s in spoken else v.upper(), v) for s, v in ways.items()]
        self._spellings = Spellings([*map(letters_of, ways)])

    def counted(self, heard: str) -> tuple[int, int]:
        """Return how many of a text's words can only be letters, and how many are in doubt."""
        words = _WORD.findall(heard)
        read = [self._read(words[n:], words) for n in range(len(words))]
        return sum(bool(e and _key(e.said) not in self._names) for e in read), read.count(None)

    def letters(
        self, heard: str, score: TextScorer | None, thresholds: CommandThresholds, lead: str = ""
    ) -> str | None:
        """Return what was spelt after the words `lead`, or None if that is not letters.

        Only the letters that were called capitals are. `score` judges a text by the audio.
        """
        found = [*_WORD.finditer(heard)]
        words, values, at = [each[0] for each in found], [], 0
        if self.counted(heard)[1] > _MOST_DOUBTFUL:
            return None
        while at < len(words):
            if not (reading := self._read(words[at:], words)) and score:
                before = f"{lead} {heard[: found[at].start()]}".lstrip()
                reading = self._searched(before, heard, found[at:], score, thresholds)
            if not (reading := reading or self._read(words[at:], [])):
                return None
            values.append(reading.value)
            at += reading.words
        return "".join(_written(values)) or None

    def searched(
        self, lead: str, score: TextScorer, heard: float, thresholds: CommandThresholds
    ) -> str | None:
        """Return the letters whose words fit the audio best, among the alphabet's words alone.

        None if they fit much worse than the recognised text, whose score is `heard`.
        """
        text = lead
        values: list[str] = []
        behind = thresholds.alphabet_behind
        while len(values) < _MOST_DOUBTFUL:
            longer = {f"{text} {word}".lstrip(): word for word in self.alphabet}
            best = max(longer, key=score)
            if values and score(f"{text}.") >= max(score(best), score(f"{text},")):
                break
            if values and score(f"{text},") > score(best):  # it may set the words off by commas
                longer = {f"{text}, {word}": word for word in self.alphabet}
                best = max(longer, key=score)
            text = best
            values.append(self._known[_key(longer[best])])
            if score(text) < heard - behind * (len(values) + 1):
                return None
        return "".join(values) if score(f"{text}.") > heard - behind * len(values) else None

    def _read(self, words: list[str], among: list[str]) -> _Reading | None:
        """Return the letters that the first words plainly are, `among` those of an utterance."""
        for count in range(min(3, len(words)), 0, -1):
            if value := self._known.get(_key(said := " ".join(words[:count]))):
                return _Reading(said, value, count)
        word = words[0]
        # Among the alphabet's words, "CR" may well be "Sierra".
        is_run = word.isupper() and not {each.capitalize() for each in among} & {*self.alphabet}
        is_letters = len(word) == 1 or is_run or word.isdecimal()
        return _Reading(word, f" {word.lower()}") if is_letters else None

    def _searched(
        self,
        before: str,
        heard: str,
        rest: list[re.Match[str]],
        score: TextScorer,
        thresholds: CommandThresholds,
    ) -> _Reading | None:
        """Return the letter that fits the audio best in the place of one or two words."""
        best = None
        least = thresholds.letter_behind
        for count in range(1, min(2, len(rest)) + 1):
            if count == 2 and self._read([each[0] for each in rest[1:]], []) and best:
                break
            start, end = rest[0].start(), rest[count - 1].end()
            said = heard[start:end]
            sounds = (
                "".join(self._name_of.get(e.lower(), e) for e in said) if said.isupper() else said
            )
            likeness = self._spellings.likeness([letters_of(sounds)])[0]
            own = score(before + said)
            for n in np.argsort(-likeness, kind="stable")[:_TRIED]:
                way = self._ways[n]._replace(words=count)
                if likeness[n] >= _LEAST_LIKENESS:
                    fit = max(score(before + each) for each in {way.said, way.said.lower()})
                    behind = own - fit - thresholds.letter_per_likeness * (likeness[n] - 0.5)
                    if behind < least:
                        best = way
                        least = behind
        return best


def _key(said: str) -> str:
    return re.sub(r"[-,.]", "", said.casefold())


def _written(values: list[str]) -> Iterator[str]:
    changes: set[str] = set()
    for value in values:
        if value in (_CAPITAL, _DOUBLE):
            changes.add(value)
            continue
        first, rest = value.strip()[0], value.strip()[1:]
        yield first.upper() if _CAPITAL in changes else first
        yield first * (_DOUBLE in changes) + rest
        changes = set()
