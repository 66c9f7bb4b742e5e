"""Speech that is known to be letters, and so is searched for among the letters alone."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ownvoice.decoding.closed_set import ClosedSearch, ScoredText
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.dictation.commands.grammar import Slot
from ownvoice.dictation.commands.slots import Slots
from ownvoice.dictation.tables import Table
from ownvoice.models.base import Model
from ownvoice.text.sounds import Spellings, letters_of

_CAPITAL = "capital"
_DOUBLE = "double"
_MEANT = (_CAPITAL, _DOUBLE, *"0123456789")  # beside the alphabet's words
_BETWEEN = {"space": " ", "hyphen": "-", "apostrophe": "'"}
# Nats, as the likeliest of the searched words is chosen
_FOR_THE_ALPHABET = 6.0  # whoever says one of its words says no other letters
_PER_MISSING = 4.0  # letter, beside the words that were heard: a model passes over one cheaply
_PER_UNLIKE = 3.0  # word that is only like one of the alphabet
_PER_ZIPF = 1.5
_COMMON_ZIPF = 4.0  # a commoner word is spelt no more often
_FOR_AS_HEARD = 3.0
_MOST_BEHIND = 12.0
_OF_UNCLEAR = 0.15  # of the nats that a letter costs which was passed over
_LEAST_ZIPF = 2.5  # of a word that is made by putting one in
_MOST_COMPLETED = 12
_MOST_UNHEARD = 2  # letters, beside the alphabet's words that were heard
_LIKE_A_LETTER = 0.7
_WORD = re.compile(r"[^\W_]+(?:['\u2019]\w+|-ray\b)?")


class _Reading(NamedTuple):
    said: str
    value: str  # letters or digits, or what changes the next one
    words: int = 1  # of the recognised text that it stands for


class Speller:
    """One language's names for letters and digits."""

    def __init__(self, table: Table, slots: Slots, language: str) -> None:
        self._language = language
        spoken = {word.capitalize(): word[0] for word in table.alphabet} | slots["letter"]
        spoken |= {word: str(n % 10) for n, word in enumerate(table.digits)}
        spoken |= dict.fromkeys(table.double, _DOUBLE) | slots["capital"] | slots["between"]
        ways = slots["letter_name"] | spoken
        self._alphabet = {said for said in slots["letter"] if len(said) > 1}
        self._words_for = {v: said for said, v in slots["letter"].items() if said in self._alphabet}
        self._in_alphabet = self._alphabet | {*map(str.capitalize, slots["between"])}
        self._names = {*map(_key, slots["letter_name"])}  # which are everyday words too
        self._known = {_key(said): value for said, value in ways.items()}
        self._parts = {word for said in ways for word in said.casefold().split()}
        self._ways = Slot(dict.fromkeys(self._parts, ""))

    def counted(self, heard: str) -> tuple[int, int]:
        """Return how many of a text's words can only be letters, and how many are in doubt."""
        words = _WORD.findall(heard)
        read = [self._read(words[n:], words) for n in range(len(words))]
        return sum(bool(e and _key(e.said) not in self._names) for e in read), read.count(None)

    def likened(self, heard: str) -> tuple[int, int]:
        """Return how many of the alphabet's words a text seems to have, and how many others."""
        words = self._as_alphabet(_WORD.findall(heard))
        like = sum(each in self._in_alphabet for each in words)
        return like, len(words) - like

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
        words = [each.capitalize() for each in _WORD.findall(heard)]
        others = (each for each in words if each not in self._in_alphabet)
        is_meant = (each.isdecimal() or self._known.get(_key(each)) in _MEANT for each in others)
        return any(each in self._alphabet for each in words) and not all(is_meant)

    def searched(
        self, search: ClosedSearch, lead: str, heard: str, free: float, reach: float
    ) -> list[ScoredText]:
        """Return the letters that the audio may spell after the words `lead`.

        They score within `reach` of the `free` text. Single letters would crowd the alphabet's
        words out of one search, so those get their own.
        """
        words = _WORD.findall(heard)
        likened = self._as_alphabet(words)
        is_heard = any(each.capitalize() in self._alphabet for each in words)
        has_alphabet = is_heard or sum(each in self._alphabet for each in likened) > 1
        found = []
        for in_alphabet in dict.fromkeys((False, has_alphabet)):
            texts = SpeltTexts(self, lead, in_alphabet=in_alphabet)
            bonus = _FOR_THE_ALPHABET * in_alphabet
            for text, score in search.best(texts, free - reach):
                found.append(ScoredText(texts.letters(text) or "", score + bonus))
        if not has_alphabet:
            return found
        most = sum(len(e) if e.isupper() or e.isdecimal() else 1 for e in words) + _MOST_UNHEARD
        found = [each for each in found if len(each.text) <= most]  # "Sierra" is no "T 0"
        unlike = sum(each.capitalize() not in self._in_alphabet for each in words)
        if letters := self.letters(" ".join(likened)):
            found.append(ScoredText(letters, free - _PER_UNLIKE * unlike))
        if found and unlike:
            best = max(found, key=lambda e: e.score + _PER_MISSING * min(len(e.text), len(likened)))
            found += self._completed(search, lead, best)
        return found

    def _completed(self, search: ClosedSearch, lead: str, spelt: ScoredText) -> list[ScoredText]:
        """Return the words with one letter more, as the search passes over one that is unclear."""
        frequencies = frequencies_of(self._language)
        letters = spelt.text
        if not (frequencies and {*letters} <= self._words_for.keys()):
            return []
        longer = {
            letters[:place] + letter + letters[place:]
            for place in range(len(letters) + 1)
            for letter in self._words_for
        }
        known = sorted(
            (e for e in sorted(longer) if frequencies(e) >= _LEAST_ZIPF), key=frequencies
        )
        if not known:
            return []

        def fit(word: str) -> float:
            names = ", ".join(self._words_for[each] for each in word)
            return search.score(f"{lead} {names}.".lstrip())

        own = fit(letters)
        return [
            ScoredText(each, spelt.score - _PER_MISSING - _OF_UNCLEAR * (own - fit(each)))
            for each in known[-_MOST_COMPLETED:]
        ]

    def _as_alphabet(self, words: list[str]) -> list[str]:
        """Put the alphabet's words for those that are very like them: "like", or "in dear"."""
        names = sorted(self._in_alphabet)
        spellings = Spellings([*map(letters_of, names)])
        likened = []
        while words:
            first, second, both = spellings.likeness(
                [letters_of("".join(each)) for each in (words[:1], words[1:2], words[:2])]
            )
            is_split = both.max() > max(first.max(), second.max(), _LIKE_A_LETTER)
            likeness = both if is_split else first
            is_like = likeness.max() >= _LIKE_A_LETTER
            likened.append(names[likeness.argmax()] if is_like else words[0])
            words = words[1 + is_split :]
        return likened

    def may_start(self, heard: str, *, in_alphabet: bool) -> bool:
        """Whether a text is letters, or only the alphabet's words, if its last may still grow."""
        words = _WORD.findall(heard)
        if in_alphabet:
            last = words.pop().capitalize() if words and heard.endswith(words[-1]) else ""
            is_start = any(each.startswith(last) for each in self._in_alphabet)
            return is_start and all(each.capitalize() in self._in_alphabet for each in words)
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


def likeliest_words(
    found: Sequence[ScoredText], heard: str, read: str | None, model: Model
) -> list[str]:
    """Order the letters that were found. `read` are those which the `heard` text plainly has."""
    frequencies = frequencies_of(model.language)
    own = {each.casefold() for each in (*model.options.glossary, *model.options.taught)}
    length = len(read) if read else len(_WORD.findall(heard))

    def merit(spelt: ScoredText) -> float:
        words = spelt.text.casefold().split()
        zipf = min(map(frequencies, words), default=0) if frequencies else 0
        zipf = _COMMON_ZIPF if spelt.text.casefold() in own else min(zipf, _COMMON_ZIPF)
        missing = max(0, length - len(spelt.text))
        as_heard = _FOR_AS_HEARD * (spelt.text == read)
        return spelt.score + _PER_ZIPF * zipf - _PER_MISSING * missing + as_heard

    ranked = sorted(found, key=merit, reverse=True)
    return [each.text for each in ranked if merit(ranked[0]) - merit(each) < _MOST_BEHIND]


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
