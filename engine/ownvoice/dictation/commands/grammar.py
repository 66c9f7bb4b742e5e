"""The commands that a recognised text may have been, filled with the document's own words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ownvoice.dictation.commands.keys import checked_chord
from ownvoice.dictation.commands.slots import Slots
from ownvoice.dictation.document.places import occurrences, words_in
from ownvoice.errors import OwnvoiceError
from ownvoice.text.sounds import Spellings, letters_of

_SLOT = re.compile(r"\{(\w+)\}")
_OPEN = re.compile(r"([^{]+)\{words\}([^{]*)(?:\{(more|text)\})?")
_REACH = 2500  # characters on each side of the cursor, in which misheard words are looked for
_MOST_NAMED, _MOST_HEARD = 5, 12  # words in a slot, and in a whole command that was misheard
_LIKE_LEAD, _LIKE_WORDS = 0.45, 0.4
_FIXED, _FILLINGS = 8, 2  # the likest phrases that are given, and the likest words for a slot
_MORE_FILLINGS, _RANKED = 6, 100  # after a verb that was heard rightly; among so many


class Call(NamedTuple):
    """A command with all that was said for its slots."""

    name: str
    arguments: tuple[str, ...] = ()
    words: str = ""  # as they stand in the document
    more: str = ""  # the same, for the end of a range
    text: str = ""  # that is to be written
    said: str = ""  # the whole phrase
    has_its_lead: bool = False  # it names words, and those before them were heard rightly
    likeness: float = 1.0  # of that to the recognised text, from 0 to 1


class _Template(NamedTuple):
    call: Call
    lead: str  # before {words}
    middle: str  # after it
    last: str  # the slot after that, if any


class Grammar:
    """One language's phrases. `commands` gives a name, and any arguments, for each phrase."""

    def __init__(self, commands: Mapping[str, str], slots: Slots) -> None:
        self._fixed: dict[str, Call] = {}
        self._templates: list[_Template] = []
        for phrase, meaning in commands.items():
            name, *arguments = meaning.split() or [""]
            if found := _OPEN.fullmatch(phrase):
                lead, middle, last = (each.strip() for each in found.groups(""))
                self._templates.append(_Template(Call(name, (*arguments,)), lead, middle, last))
            else:
                calls = _expanded(phrase, Call(name, (*arguments,)), slots)
                self._fixed |= {letters_of(each.said): each for each in calls}
        self._templates.sort(key=lambda each: not each.last)
        self._calls, self._spellings = [*self._fixed.values()], Spellings([*self._fixed])
        self._leads = Spellings([letters_of(each.lead) for each in self._templates])

    def exact(self, heard: str, text: str) -> Iterator[Call]:
        """Yield the commands whose very words were heard. They must name words of this text."""
        if call := self._fixed.get(letters_of(heard)):
            yield call
        said = _Heard(heard)
        for template in self._templates:
            for lead, words, middle, last in said.divisions(template, slack=0):
                fixed = letters_of(template.lead), letters_of(template.middle)
                named = [words, last] if template.last == "more" else [words]
                if (letters_of(lead), letters_of(middle)) == fixed and all(
                    occurrences(text, each) for each in named
                ):
                    yield _filled(template, words, last)

    def near(self, heard: str, text: str, cursor: int) -> list[Call]:
        """Return the commands that sound most like what was heard, the likest first."""
        said, letters = _Heard(heard), letters_of(heard)
        if not letters or len(said.words) > _MOST_HEARD:
            return []
        likeness = self._spellings.likeness([letters])[0]
        calls = [
            self._calls[n]._replace(likeness=float(likeness[n]))
            for n in np.argsort(-likeness, kind="stable")[:_FIXED]
        ]
        around = _Around(text[max(0, cursor - _REACH) : cursor + _REACH])
        starts = [" ".join(said.words[:count]) for count in range(1, 6)]
        leads = self._leads.likeness([*map(letters_of, starts)]).max(0)
        for template, lead in zip(self._templates, leads, strict=True):
            calls += _fillings(template, said, around) if lead >= _LIKE_LEAD else ()
        best = {
            each.said: each for each in sorted(calls, key=lambda e: (e.likeness, e.has_its_lead))
        }
        return sorted(best.values(), key=lambda each: -each.likeness)


class _Heard:
    """A recognised text, and the ways to share it out among a phrase's parts."""

    def __init__(self, text: str) -> None:
        self.words = [each for each in text.split() if letters_of(each)]

    def divisions(self, template: _Template, slack: int) -> Iterator[tuple[str, str, str, str]]:
        """Yield a lead, words, a middle and a rest. A fixed part may be `slack` words off."""
        words, total = self.words, len(self.words)
        lead, middle = len(template.lead.split()), len(template.middle.split())
        for first in range(max(0, lead - slack), lead + slack + 1):
            for second in range(first + 1, total + 1):
                for third in range(second + middle, second + middle + slack * bool(middle) + 1):
                    if third < total if template.last else third == total:
                        cuts = zip(
                            (0, first, second, third), (first, second, third, total), strict=True
                        )
                        a, b, c, d = (" ".join(words[start:end]) for start, end in cuts)
                        yield a, b, c, d


class _Around:
    """The runs of words around the cursor."""

    def __init__(self, text: str) -> None:
        self._text, self._found = text, dict[str, list[str]]()

    def like(self, heard: str, more: int = 0) -> list[str]:
        """Return the runs that sound most like these words, and so many `more` of as many words."""
        if heard not in self._found:
            runs, spellings = self._runs
            likeness = spellings.likeness([letters_of(heard)])[0]
            best = np.argsort(-likeness, kind="stable")[:_RANKED]
            self._found[heard] = [runs[n] for n in best if likeness[n] >= _LIKE_WORDS]
        found = self._found[heard]
        as_long = [each for each in found[_FILLINGS:] if each.count(" ") == heard.count(" ")]
        return [*found[:_FILLINGS], *as_long[:more]]

    @cached_property
    def _runs(self) -> tuple[list[str], Spellings]:
        words = words_in(self._text)
        letters = [*map(letters_of, words)]
        runs = {
            "".join(letters[first : first + count]): " ".join(words[first : first + count])
            for count in range(1, _MOST_NAMED + 1)
            for first in range(len(words) - count + 1)
        }
        return [*runs.values()], Spellings([*runs])


def _fillings(template: _Template, said: _Heard, around: _Around) -> Iterator[Call]:
    for lead, heard, middle, last in said.divisions(template, slack=1):
        is_free = template.last == "text"  # it is taken as it was heard, and so proves nothing
        whole = letters_of(lead + heard + middle + ("" if is_free else last))
        lasts = around.like(last) if template.last == "more" else [last]
        has_lead = letters_of(lead) == letters_of(template.lead)
        for words, rest in product(around.like(heard, _MORE_FILLINGS * has_lead), lasts):
            own = letters_of(template.lead + words + template.middle + ("" if is_free else rest))
            likeness = float(Spellings([own]).likeness([whole])[0, 0])
            yield _filled(template, words, rest)._replace(likeness=likeness, has_its_lead=has_lead)


def _filled(template: _Template, words: str, last: str) -> Call:
    said = " ".join(filter(None, (template.lead, words, template.middle, last)))
    more, text = (last, "") if template.last == "more" else ("", last)
    return template.call._replace(words=words, more=more, text=text, said=said)


def _expanded(phrase: str, call: Call, slots: Slots) -> Iterator[Call]:
    """Yield a call for each way to fill a phrase's slots, whose values are further arguments."""
    names: Sequence[str] = _SLOT.findall(phrase)
    if not {*names} <= slots.keys():
        raise OwnvoiceError(
            f'the phrase "{phrase}" in your language table has a slot that cannot be filled. '
            f"Use {{words}} after a first word, or any of: {', '.join(slots)}."
        )
    for ways in product(*(slots[name] for name in names)):
        said, arguments = phrase, call.arguments
        for name, way in zip(names, ways, strict=True):
            said, arguments = said.replace(f"{{{name}}}", way, 1), (*arguments, slots[name][way])
        if call.name == "press":
            arguments = (checked_chord("+".join(arguments)),)
        yield call._replace(arguments=arguments, said=said)
