"""The phrases of commands: which of them a text is, and which a text may yet become."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from ownvoice.dictation.commands.keys import checked_chord
from ownvoice.errors import OwnvoiceError
from ownvoice.text.sounds import letters_of

NAMING = ("{words}", "{more}")  # slots for words of the document
TEXT = "{text}"  # and for any speech
LETTERS = "letters"  # the name of the call whose `text` is what has been spelt
_PART = re.compile(r"\{\w+\}|[^{}]+")


class Ruling(Enum):
    """What an utterance that may be a command has turned out to be."""

    CLEAR = auto()  # it is carried out
    UNCLEAR = auto()  # these four are held
    ABSENT = auto()  # the words that it names are not there
    UNFINISHED = auto()  # the rest may follow a breath
    UNKNOWN = auto()  # it is none, where nothing else is expected
    SENTENCE = auto()  # it is written, but joins no sentence before it


class Call(NamedTuple):
    """A command with all that was said for its slots."""

    name: str
    arguments: tuple[str, ...] = ()
    words: str = ""  # as they stand in the document
    more: str = ""  # the same, for the end of a range
    text: str = ""  # that is to be written
    said: str = ""  # the whole phrase
    ruling: Ruling = Ruling.CLEAR
    is_misheard: bool = False  # the recognised text had other words,
    is_sure: bool = True  # and the audio leaves no doubt of these
    others: tuple[str, ...] = ()  # words that may have been spelt instead

    @property
    def is_held(self) -> bool:
        """Whether it is neither carried out nor written."""
        return self.ruling not in (Ruling.CLEAR, Ruling.SENTENCE)


class Phrase(NamedTuple):
    """One way to say a command."""

    call: Call
    parts: tuple[str, ...]  # fixed words, and slots in braces


class Slot:
    """The ways to say one part of a phrase, by their letters."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self.ways = {letters_of(said): (said, value) for said, value in reversed([*values.items()])}
        self._sorted = sorted(self.ways)

    def has_start(self, letters: str) -> bool:
        """Whether any way starts with these letters."""
        place = bisect_left(self._sorted, letters)
        return place < len(self._sorted) and self._sorted[place].startswith(letters)


def phrases_of(commands: Mapping[str, str], slots: Iterable[str]) -> list[Phrase]:
    """Return a table's phrases, with those first that leave least open."""
    known = [*NAMING, TEXT, *(f"{{{each}}}" for each in slots)]
    phrases = []
    for said, meaning in commands.items():
        name, *arguments = f"number {meaning}".split() if meaning.isdecimal() else meaning.split()
        parts = tuple(each.strip() for each in _PART.findall(said) if each.strip())
        if parts[0] in (*NAMING, TEXT) or any("{" in e and e not in known for e in parts):
            raise OwnvoiceError(
                f'the phrase "{said}" in your language table has a slot that cannot be filled. '
                f"After a first word, use any of: {', '.join(known)}."
            )
        if name == "press" and len(parts) == 1:
            arguments = [checked_chord("+".join(arguments))]
        phrases.append(Phrase(Call(name, tuple(arguments)), parts))
        if name == "spell":
            phrases.append(Phrase(Call(LETTERS), (*parts, TEXT)))
    phrases.sort(key=lambda each: (_is_open(each), -len(each.parts)))
    return [*phrases, *dict.fromkeys(start for each in phrases for start in _unfinished(each))]


def _is_open(phrase: Phrase) -> bool:
    return any(each in (*NAMING, TEXT) for each in phrase.parts)


def _unfinished(phrase: Phrase) -> Iterator[Phrase]:
    """Yield the starts after which people draw breath, as they think of the words to name."""
    if NAMING[0] in phrase.parts or (phrase.call.name == "press" and len(phrase.parts) > 1):
        call = Call(phrase.call.name, ruling=Ruling.UNFINISHED)
        lengths = range(1, len(phrase.parts)) if TEXT in phrase.parts else [1]
        yield from (Phrase(call, phrase.parts[:length]) for length in lengths)


class _Place(NamedTuple):
    phrase: int
    part: int
    letters: str | None  # of that part so far; None within one that takes any words


class PhraseSet:
    """Some phrases as a `TextSet`. A slot that is not among `slots` takes any words."""

    def __init__(self, phrases: Sequence[Phrase], slots: Mapping[str, Slot]) -> None:
        self._phrases = phrases
        self._slots = slots
        self._places = {"": frozenset(_Place(n, 0, "") for n in range(len(phrases)))}

    def place_of(self, start: str) -> frozenset[_Place] | None:
        """Return where in the phrases a text that starts so has got to."""
        return self._after(letters_of(start)) or None

    def holds(self, text: str) -> bool:
        """Whether a text is a whole phrase."""
        return next(self.calls(text), None) is not None

    def calls(self, text: str) -> Iterator[Call]:
        """Yield each way to read a text as a phrase. Words for the document are as it has them."""
        places = self._after(letters_of(text))
        words = [each for each in text.split() if letters_of(each)]
        for number in sorted({each.phrase for each in places if self._is_last(each)}):
            call, parts = self._phrases[number]
            yield from self._filled(call, parts, words)

    def _filled(self, call: Call, parts: Sequence[str], words: Sequence[str]) -> Iterator[Call]:
        if not parts:
            yield from [] if words else [call]
            return
        part = parts[0]
        slot = self._slots.get(part)
        for count in range(1, len(words) + 1):
            said = value = " ".join(words[:count])
            if slot and letters_of(said) not in slot.ways:
                continue
            if slot:
                said, value = slot.ways[letters_of(said)]
            more = call._replace(said=f"{call.said} {said}".lstrip())
            if part == NAMING[0]:
                more = more._replace(words=value)
            elif part == NAMING[1]:
                more = more._replace(more=value)
            elif part == TEXT:
                more = more._replace(text=value)
            elif value:
                more = more._replace(arguments=(*call.arguments, value))
            yield from self._filled(more, parts[1:], words[count:])

    def _after(self, letters: str) -> frozenset[_Place]:
        known = len(letters)
        while letters[:known] not in self._places:
            known -= 1
        places = self._places[letters[:known]]
        while places and known < len(letters):
            places = frozenset(new for each in places for new in self._on(each, letters[known]))
            known += 1
            self._places[letters[:known]] = places
        return places

    def _on(self, place: _Place, letter: str) -> Iterator[_Place]:
        slot = self._slots.get(self._phrases[place.phrase].parts[place.part])
        if slot is None or place.letters is None:
            yield place._replace(letters=None)
        elif slot.has_start(place.letters + letter):
            yield place._replace(letters=place.letters + letter)
        is_whole = place.letters is None or (slot and place.letters in slot.ways)
        if is_whole and not self._is_last(place):
            yield from self._on(_Place(place.phrase, place.part + 1, ""), letter)

    def _is_last(self, place: _Place) -> bool:
        return place.part == len(self._phrases[place.phrase].parts) - 1
