"""A simulated user dictates a short text, sees the result, and mends it by voice alone.

The policy is fixed. Words come first, then marks, then capitals, and of each the last error. What
made the text worse is undone, "do that" is said where it is offered for the right command, and a
right choice is taken. Once a command has been typed, the user asks for command mode. Wrong words
are first named in "replace" or "delete". After that they are spelt, once they have been selected by
number if need be. The user gives up after four tries at one error.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from rapidfuzz.distance import Levenshtein

from ownvoice.dictation.commands.edits import meant
from ownvoice.dictation.document import Span, State
from ownvoice.dictation.document.places import occurrences, spans
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.models.base import Model
from ownvoice.text.words import differences
from ownvoice.units import SAMPLE_RATE, Samples

Voice = Callable[[str], Samples]

_MOST_TRIES = 4
_MOST_UTTERANCES = 24  # for the mending of one text
_MOST_NAMED = 3  # words
_PAUSE_S = 1.5
_MARKS = {".": "full stop", ",": "comma", "?": "question mark", "!": "exclamation mark"}


@dataclass
class Tally:
    """What one voice has come to."""

    texts: int = 0
    right: int = 0  # to the last mark and capital
    right_in_words: int = 0
    errors: int = 0  # runs of wrong words, marks and capitals after dictation
    utterances: int = 0
    worse: int = 0


class SimulatedUser:
    """One text, from its dictation to the end of its mending."""

    def __init__(self, text: str, voice: Voice, model: Model) -> None:
        """A bar parts the utterances of the `text`."""
        self._sentences = text.split("|")
        self._wanted = " ".join(self._sentences)
        self._voice = voice
        self._dictation = Dictation()
        self._stream = DictationStream(model, self._dictation)
        self._tries: Counter[tuple[str, int]] = Counter()  # by an error's kind and place
        self._alphabet = self._dictation.hearing("en").table.alphabet
        self._message = ""
        self._was_typed = False
        self.log: list[str] = []

    def work(self, tally: Tally) -> None:
        """Dictate and mend, and add the outcome to a tally."""
        for sentence in self._sentences:
            self._say(sentence)
        tally.errors += len(differences(_symbols(self._state.text), _symbols(self._wanted)))
        while any(self._distance()) and self._has_patience():
            for said in self._try_at_words() if self._wrong_words() else self._try_at_form():
                before = self._distance()
                self._say(said)
                if f"mean \u201c{said.rstrip('.')}\u201d".lower() in self._message.lower():
                    self._say("Do that.")
                if self._distance() > before:
                    tally.worse += 1
                    was_typed = self._was_typed
                    before = self._distance()
                    self._say(
                        "Do that." if "If it was a command" in self._message else "Undo that."
                    )
                    tally.worse += self._distance() > before
                    if was_typed:
                        self._ask_for_commands(tally)
                    break
        tally.texts += 1
        tally.utterances += len(self.log) - len(self._sentences)
        tally.right += self._state.text == self._wanted
        tally.right_in_words += not self._wrong_words()

    @property
    def _state(self) -> State:
        return self._dictation.document.state

    def _ask_for_commands(self, tally: Tally) -> None:
        before = self._distance()
        self._say("Command mode.")
        if "mean \u201ccommand mode" in self._message:
            self._say("Do that.")
        if self._distance() > before:
            tally.worse += 1
            self._say("Undo that.")

    def _has_patience(self) -> bool:
        is_short = len(self.log) - len(self._sentences) < _MOST_UTTERANCES
        return is_short and max(self._tries.values(), default=0) < _MOST_TRIES

    def _earlier_tries(self, kind: str, place: int) -> int:
        self._tries[kind, place] += 1
        return self._tries[kind, place] - 1

    def _try_at_words(self) -> Iterator[str]:
        """Yield the utterances of one try at the last error, for as long as each has its effect."""
        old, new = self._wrong_words()[-1]
        written = _words(self._state.text)
        wanted = _words(self._wanted)
        tries = self._earlier_tries("words", new.stop)
        if not written:
            yield self._wanted
            return
        if old.start == old.stop:  # a missing word is put in with its neighbour
            back = int(old.start > 0)
            old = slice(old.start - back, old.stop + 1 - back)
            new = slice(new.start - back, new.stop + 1 - back)
        marked = [n for n, (_, mark) in enumerate(_with_marks(self._state.text)[old][:-1]) if mark]
        if marked and new.stop - new.start > marked[-1] + 1:  # only what follows the last mark
            old = slice(old.start + marked[-1] + 1, old.stop)
            new = slice(new.start + marked[-1] + 1, new.stop)
        wrong = " ".join(written[old])
        right = " ".join(wanted[new])
        span = self._span(old)
        is_open = self._dictation.numbering.choices(self._state)[0] == span
        is_offered = is_open and right.lower() in self._choices()
        can_name = len(written[old]) <= _MOST_NAMED and self._names(wrong, span)
        if can_name and not (tries or is_offered):
            yield f"Replace {wrong} with {right}." if right else f"Delete {wrong}."
            return
        if not (is_open and right):
            yield from self._selecting(old)
            if self._state.selection != span:
                return
        if right.lower() in self._choices():
            yield f"Choose {self._choices().index(right.lower()) + 1}."
        else:
            yield self._spelt(right) if right else "Delete that."

    def _try_at_form(self) -> Iterator[str]:
        """The same for the last word with wrong marks, or else with wrong capitals."""
        pairs = [*zip(_with_marks(self._state.text), _with_marks(self._wanted), strict=True)]
        wrong = [n for n, (ours, theirs) in enumerate(pairs) if ours[1] != theirs[1]]
        wrong = wrong or [n for n, (ours, theirs) in enumerate(pairs) if ours != theirs]
        number = wrong[-1] if wrong else 0
        (word, mark), (right, right_mark) = pairs[number]
        tries = self._earlier_tries("form", number)
        place = slice(number, number + 1)
        span = self._span(place)
        name = _MARKS.get(mark[-1:])
        if mark != right_mark and not name:
            if self._state.selection != (span[1], span[1]):
                yield "Go to end." if number == len(pairs) - 1 else f"Insert after {word}."
            if self._state.selection == (span[1], span[1]):
                yield f"{_MARKS.get(right_mark, 'full stop').capitalize()}."
            return
        last_mark = (span[1] + len(mark) - 1, span[1] + len(mark))
        if mark == right_mark or tries or not self._names(mark[-1], last_mark):
            if tries == 0 and self._names(word, span):
                yield f"Select {word}."
            else:
                yield from self._selecting(place)
            if self._state.selection != span:
                return
        if mark == right_mark:
            yield "Lower case that." if right.islower() or word.isupper() else "Capitalize that."
        elif len(mark) > len(right_mark):
            yield f"Delete {name}."
        else:
            yield f"Replace {name} with {_MARKS[right_mark]}."

    def _selecting(self, words: slice) -> Iterator[str]:
        numbering = self._dictation.numbering
        places = spans(self._state.text, "word")[words]
        if self._state.selection == self._span(words):
            return
        if places[0] not in numbering.words(self._state):
            yield "Show numbers."
        numbered = numbering.words(self._state)
        if {*places} <= {*numbered}:
            numbers = dict.fromkeys(numbered.index(each) + 1 for each in (places[0], places[-1]))
            lead = "Select " if self._state.selected else ""
            yield f"{lead}{' to '.join(map(str, numbers))}."

    def _names(self, words: str, span: Span) -> bool:
        """Whether a command that names these words, or this mark, means this range."""
        return meant(occurrences(self._state.text, words), self._state) == span

    def _span(self, words: slice) -> Span:
        places = spans(self._state.text, "word")[words]
        return places[0][0], places[-1][1]

    def _choices(self) -> list[str]:
        return _lower(self._dictation.numbering.choices(self._state)[1])

    def _spelt(self, words: str) -> str:
        names = {each[0]: each for each in self._alphabet} | {" ": "space", "'": "apostrophe"}
        return f"Spell that, {', '.join(names[each] for each in words.lower())}."

    def _say(self, said: str) -> None:
        samples = np.pad(self._voice(said), (0, round(_PAUSE_S * SAMPLE_RATE)))
        events = [each for each in self._stream.play([samples]) if isinstance(each, Dictated)]
        self._message = events[-1].message if events else ""
        self._was_typed = any(not each.is_command for each in events)
        heard = " | ".join(each.text for each in events)
        self.log.append(f"{said} > {heard} > {self._message!r} > {self._state.text}")

    def _wrong_words(self) -> list[tuple[slice, slice]]:
        return differences(_lower(_words(self._state.text)), _lower(_words(self._wanted)))

    def _distance(self) -> tuple[int, int]:
        """Return the wrong words, and those with the wrong marks and capitals."""
        text = self._state.text
        return (
            Levenshtein.distance(_lower(_words(text)), _lower(_words(self._wanted))),
            Levenshtein.distance(_symbols(text), _symbols(self._wanted)),
        )


def _words(text: str) -> list[str]:
    return [text[start:end] for start, end in spans(text, "word")]


def _with_marks(text: str) -> list[tuple[str, str]]:
    """Return each word with the marks that follow it."""
    places = spans(text, "word")
    ends = [*(start for start, _ in places[1:]), len(text)]
    return [(text[a:b], text[b:end].strip()) for (a, b), end in zip(places, ends, strict=True)]


def _symbols(text: str) -> list[str]:
    return re.findall(r"[\w']+|\S", text)


def _lower(words: Sequence[str]) -> list[str]:
    return [each.lower() for each in words]
