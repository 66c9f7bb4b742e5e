"""A simulated user dictates short texts, sees the result, and mends it by voice alone.

The policy is fixed. What made the text worse is undone, a right guess that was held gets "do that",
and a right choice is taken. An error is first named in "replace" or "delete". After that its words
are selected by number and spelt. The user gives up after four tries at one error.
"""

import tomllib
import zlib
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from ownvoice.dictation.document.places import spans
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.learning.learner import Learner
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.recipe import Recipe
from ownvoice.text.sounds import letters_of
from ownvoice.text.words import differences
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks import closed_sets
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_benchmarks.synthesis import speak, speak_disordered, speak_lisping
from ownvoice_tools.enrolment import COMMANDS, judged, our_items, sentences_for
from ownvoice_tools.terminal import say

Voice = Callable[[str], Samples]

_FAULTY: dict[str, Voice] = {"disordered": speak_disordered, "lisping": speak_lisping}
_MOST_TRIES = 4
_MOST_UTTERANCES = 24  # for the mending of one text
_NOISE_DB = 15  # below the speech
_ECHO_S = 0.05  # in which the room's echo falls to a third
_PAUSE_S = 1.5
_SENTENCES_READ = 50
_COMMANDS_READ = 10


@dataclass
class Tally:
    """What one voice has come to."""

    texts: int = 0
    right: int = 0  # in their words
    right_to_the_mark: int = 0
    errors: int = 0  # runs of wrong words after dictation
    utterances: int = 0
    worse: int = 0

    def row(self) -> list[object]:
        """Return the table's cells."""
        return [
            f"{self.right} of {self.texts}",
            f"{self.right_to_the_mark} of {self.texts}",
            f"{self.utterances / max(1, self.errors):.1f} ({self.utterances} for {self.errors})",
            f"{self.worse} of {self.utterances}",
        ]


class SimulatedUser:
    """One text, from its dictation to the end of its mending."""

    def __init__(self, text: str, voice: Voice, model: Model) -> None:
        self._text = text
        self._voice = voice
        self._dictation = Dictation()
        self._stream = DictationStream(model, self._dictation)
        self._wanted = _words(text.replace("|", " "))
        self._tries: Counter[int] = Counter()  # by the place of the error among the wanted words
        self._alphabet = self._dictation.hearing("en").table.alphabet
        self._message = ""
        self.log: list[str] = []

    def work(self, tally: Tally) -> None:
        """Dictate and mend, and add the outcome to a tally."""
        for sentence in self._text.split("|"):
            self._say(sentence)
        tally.errors += len(self._errors())
        count = 0
        while self._errors() and count < _MOST_UTTERANCES and self._has_patience():
            for said in self._attempt():
                before = self._distance()
                self._say(said)
                count += 1
                if f"mean \u201c{said.rstrip('.')}\u201d".lower() in self._message.lower():
                    self._say("Do that.")
                    count += 1
                if self._distance() > before:
                    tally.worse += 1
                    before = self._distance()
                    self._say("Undo that.")
                    count += 1
                    tally.worse += self._distance() > before
                    break
        tally.texts += 1
        tally.utterances += count
        tally.right += not self._errors()
        tally.right_to_the_mark += self._written() == self._text.replace("|", " ")

    def _has_patience(self) -> bool:
        return max(self._tries.values(), default=0) < _MOST_TRIES

    def _attempt(self) -> Iterator[str]:
        """Yield the utterances of one try at the last error, for as long as each has its effect."""
        old, new = self._errors()[-1]
        tries = self._tries[new.stop]
        self._tries[new.stop] += 1
        if old.start == old.stop and old.start and tries:
            yield f"Insert after {_words(self._written())[old.start - 1]}."
            yield self._spelt(self._wanted[new.start])
            yield "Go to end."
            return
        if old.start == old.stop:  # a missing word is put in with its neighbour
            back = int(old.start > 0)
            old = slice(old.start - back, old.stop + 1 - back)
            new = slice(new.start - back, new.stop + 1 - back)
        written = _words(self._written())
        right = " ".join(self._wanted[new])
        state = self._dictation.document.state
        offered_for, offered = self._dictation.numbering.choices(state)
        is_offered = written and offered_for == spans(state.text, "word")[old.start]
        if is_offered and old.stop - old.start == 1 and right.lower() in _lower(offered):
            yield f"Choose {_lower(offered).index(right.lower()) + 1}."
        elif not written:
            yield f"{right}."
        elif tries == 0 and written.count(written[old.start]) == 1 and len(written[old]) <= 3:
            wrong = " ".join(written[old])
            yield f"Replace {wrong} with {right}." if right else f"Delete {wrong}."
        else:
            yield from self._by_numbers(old, right)

    def _by_numbers(self, old: slice, right: str) -> Iterator[str]:
        dictation = self._dictation
        places = spans(self._written(), "word")[old]
        span = (places[0][0], places[-1][1])
        if dictation.document.state.selection != span:
            if places[0] not in dictation.numbering.words(dictation.document.state):
                yield "Show numbers."
            numbered = dictation.numbering.words(dictation.document.state)
            if not {*places} <= {*numbered}:
                return
            numbers = dict.fromkeys(numbered.index(each) + 1 for each in (places[0], places[-1]))
            lead = "Select " if dictation.document.state.selected else ""
            yield f"{lead}{' to '.join(map(str, numbers))}."
            if dictation.document.state.selection != span:
                return
        choices = [
            each.lower() for each in dictation.numbering.choices(dictation.document.state)[1]
        ]
        if right.lower() in choices:
            yield f"{choices.index(right.lower()) + 1}."
        else:
            yield self._spelt(right.split()[0]) if right else "Delete that."

    def _spelt(self, word: str) -> str:
        letters = [self._alphabet[ord(each) - ord("a")] for each in letters_of(word)]
        return f"Spell that, {', '.join(letters)}."

    def _say(self, said: str) -> None:
        samples = np.pad(self._voice(said), (0, round(_PAUSE_S * SAMPLE_RATE)))
        events = [each for each in self._stream.play([samples]) if isinstance(each, Dictated)]
        self._message = events[-1].message if events else ""
        heard = " | ".join(each.text for each in events)
        self.log.append(f"{said} > {heard} > {self._message!r} > {self._written()}")

    def _written(self) -> str:
        return self._dictation.document.state.text

    def _errors(self) -> list[tuple[slice, slice]]:
        return differences(_lower(_words(self._written())), _lower(self._wanted))

    def _distance(self) -> int:
        return Levenshtein.distance(_lower(_words(self._written())), _lower(self._wanted))


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """`--runs` takes clear, disordered, lisping, tune, provoking, digits and census."""
    runs = (arguments.runs or "clear,disordered,lisping").split(",")
    part = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
    given = part["tune" if "tune" in runs else "test"]
    stock = open_model(arguments.model, threads=arguments.threads).load()
    texts = given["texts"][: corpus.limit]
    speakers: list[tuple[str, Voice, Model]] = []
    if {"clear", "tune"} & {*runs}:
        speakers += [(each, partial(in_noisy_room, voice=each), stock) for each in given["voices"]]
    for name, voice in _FAULTY.items():
        if name in runs:
            speakers.append((name, voice, _enrolled(name, voice, arguments.model)))
    if speakers:
        print_table(
            ["voice", "words right", "marks and case too", "utterances for an error", "made worse"],
            ([name, *mended(texts, voice, model).row()] for name, voice, model in speakers),
        )
    closed_sets.run(runs, corpus, stock, given["voices"])


def mended(texts: Sequence[str], voice: Voice, model: Model) -> Tally:
    """Have a simulated user work on each text. What does not come right goes to standard error."""
    tally = Tally()
    for text in texts:
        before = tally.right - tally.worse
        user = SimulatedUser(text, voice, model)
        user.work(tally)
        if tally.right - tally.worse <= before:
            for line in user.log:
                say(line)
    return tally


def in_noisy_room(text: str, voice: str) -> Samples:
    """Return speech with a simulated echo and pink noise, the same for the same words."""
    samples = speak(text, voice)
    rng = np.random.default_rng(zlib.crc32(text.encode()))
    times_s = np.arange(round(5 * _ECHO_S * SAMPLE_RATE)) / SAMPLE_RATE
    room = 0.02 * np.random.default_rng(0).normal(size=len(times_s)) * np.exp(-times_s / _ECHO_S)
    room[0] = 1
    size = len(samples) + len(room)
    heard = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(room, size), size)
    hertz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=size)) / np.sqrt(hertz + 100), size)
    heard += noise * heard.std() / noise.std() * 10 ** (-_NOISE_DB / 20)
    return np.asarray(0.5 * heard / abs(heard).max(), np.float32)


def _enrolled(name: str, voice: Voice, model: str) -> Model:
    """Return the model of the profile with this name in --work, which is enrolled if it is new."""
    if Profile(name).exists():
        return AdaptedModel(name).refresh()
    personal = AdaptedModel(name, create=True, model=model)
    stock = personal.stock
    for text in (
        *our_items(stock, COMMANDS)[:_COMMANDS_READ],
        *sentences_for(stock, _SENTENCES_READ),
    ):
        reading, believed = judged(stock, voice(text), text, [], again=True)
        personal.store(reading, StoreOptions(trusted=believed))
    Learner(stock, personal.profile, Recipe()).learn()
    return personal.refresh()


def _words(text: str) -> list[str]:
    return [text[start:end] for start, end in spans(text, "word")]


def _lower(words: Sequence[str]) -> list[str]:
    return [each.lower() for each in words]
