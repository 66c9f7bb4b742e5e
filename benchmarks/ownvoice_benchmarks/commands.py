"""Spoken commands: how many are carried out, how many fire on prose, and what they cost it."""

import random
import shutil
import time
import tomllib
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.dictation.commands.grammar import Call, Ruling
from ownvoice.dictation.document import View
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictated, Dictation, VoiceCommand
from ownvoice.learning.learner import Learner
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.recipe import Recipe
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import GENERAL, Corpus, print_table
from ownvoice_benchmarks.synthesis import speak, speak_disordered
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.enrolment import COMMANDS, judged, our_items
from ownvoice_tools.terminal import say

_LEARNT = "disordered"  # the profile in --work that has learnt that voice
_CONTEXT = 5  # sentences of a list that stand in the document when the next is said
_FIXED = """select last word, select last sentence, select last paragraph, select all, next one,
unselect, delete that, delete last word, delete last sentence, capitalize that, lower case that,
all caps that, go to start, go to end, go to start of line, go to end of paragraph,
go to the end of the line, move left three words, move right two words, move left five characters,
move up, undo that, redo that, scratch that, correct that, spell that, spelling mode, press enter,
press tab, press escape, press left arrow, press down, press control S, press control Z,
what can I say, add that to the glossary, stop listening"""
_NAMING = (
    "select {}",
    "select {}",
    "delete {}",
    "insert before {}",
    "insert after {}",
    "correct {}",
)
_EARLIER = {"undo that": ("Delete that.",), "redo that": ("Delete that.", "Undo that.")}
_SPELT = {
    "test": ("kilo india mike", "sierra alpha romeo alpha", "N, O, R, A", "foxtrot lima oscar"),
    "tune": ("golf uniform yankee", "tango oscar mike", "L, E, O, N", "bravo echo november"),
}


class Case(NamedTuple):
    """Words, and what the field holds when they are said."""

    said: str
    view: View
    earlier: tuple[str, ...] = ()  # commands that have just been carried out


class _Timed(Dictation):
    """It notes the commands that it hears, and the CPU time that looking for them takes."""

    def __init__(self, view: View, earlier: Sequence[str] = (), model: Model | None = None) -> None:
        super().__init__(has_keyboard=True, on_desktop=True)
        self.calls: list[str] = []
        self.spent_s = 0.0
        self.show(*view)
        for start, text in enumerate(earlier, -len(earlier)):
            assert model
            self.handle(_as_text(text, start), model)
        self.calls.clear()

    def call_in(self, heard: Utterance, *given: Any, **named: Any) -> Call | None:
        self.hearing(heard.language)  # which is loaded once, at a stream's start
        started = time.process_time()
        call = super().call_in(heard, *given, **named)
        self.spent_s += time.process_time() - started
        if call and call.ruling is not Ruling.SENTENCE:
            self.calls.append(f"{heard.final.text} ({call.said or call.name}, {call.ruling.name})")
        return call


def texts(part: str) -> dict[str, Any]:
    """Return the texts and voices of "test" or of "tune"."""
    found: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())[part]
    return found


def commands(part: str, voice: int) -> list[Case]:
    """Return 75 commands. Each voice names other words."""
    given, rng = texts(part), random.Random(voice)
    text, named = given["document"], given["named"]
    said = [each.strip() for each in _FIXED.split(",")]
    said += [each.format(word) for each in _NAMING for word in rng.sample(named, 4)]
    said += [
        f"replace {a} with {b}" for a, b in zip(rng.sample(named, 6), given["new"], strict=True)
    ]
    said += [
        "select {} through {}".format(*named[n : n + 3 : 2]) for n in rng.sample(range(2, 10), 4)
    ]
    said += [f"spell that, {each}" for each in _SPELT[part]]
    start = text.index(" the ", len(text) // 2) + 1  # a word is selected, so that all can apply
    return [
        Case(f"{e[0].upper()}{e[1:]}.", View(text, start, start + 3), _EARLIER.get(e, ()))
        for e in said
    ]


def prose(part: str) -> list[Case]:
    """Return sentences that are like commands. Some follow a selection, and some an undo."""
    given, selecting = texts(part), commands(part, 0)[0].view
    at_end = View(selecting.text, len(selecting.text), len(selecting.text))
    places = [(at_end, ()), (selecting, ()), (at_end, ()), (selecting, _EARLIER["redo that"])]
    return [Case(each, *places[n % 4]) for n, each in enumerate(given["prose"])]


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """A command is right if it does just what its true words do when they are given as text."""
    runs = (arguments.runs or "voices,disordered,lists").split(",")
    part = "tune" if "tune" in runs else "test"
    stock = open_model(arguments.model, threads=arguments.threads).load()
    speakers: list[tuple[str, Callable[[str], Samples], Model]] = []
    if "voices" in runs:
        voices = texts(part)["voices"][: corpus.limit]
        speakers += [(each, partial(speak, voice=each), stock) for each in voices]
    if "disordered" in runs:
        if not Profile(_LEARNT).exists():
            speakers.append(("disordered, stock", speak_disordered, stock))
        else:
            speakers.append(
                ("disordered, learnt", speak_disordered, AdaptedModel(_LEARNT).refresh())
            )
    if "enrolled" in runs:
        speakers.append(("disordered, enrolled", speak_disordered, _enrolled()))
    if speakers:
        print_table(
            ["synthetic voice", "commands right", "heard word for word", "fired or held on prose"],
            (_voice_row(*e, part, n, corpus.limit) for n, e in enumerate(speakers)),
        )
    if "lists" in runs:
        print_table(
            [
                "list",
                "fired or held, by audio",
                "the same, by the text of all lists",
                "CPU time, as a ratio",
            ],
            (_list_row(corpus, each, stock) for each in (*corpus.voices, GENERAL)),
        )


def _enrolled() -> Model:
    """Return the learnt voice's model after `enroll --commands`, which it reads more slowly."""
    shutil.copy(Profile(_LEARNT).require().path, Profile("enrolled").path)
    personal = AdaptedModel("enrolled")
    for text in our_items(model := personal.refresh(), COMMANDS):
        reading, believed = judged(model, speak_disordered(text, 1.7), text, [], again=True)
        personal.store(reading, StoreOptions(trusted=believed))
    Learner(personal.stock, personal.profile, Recipe()).learn()
    return personal.refresh()


def _voice_row(
    name: str,
    voice: Callable[[str], Samples],
    model: Model,
    part: str,
    number: int,
    limit: int | None,
) -> list[object]:
    right, literal, fired = [], [], []
    for said, view, earlier in commands(part, number)[:limit]:
        meant, events = (
            _Timed(view, earlier, model).handle(_as_text(said), model),
            _played(voice(said), _Timed(view, earlier, model), model),
        )
        heard = " ".join(each.text for each in events)
        right.append([*map(_effect, events)] == [_effect(meant)])
        literal.append(
            [*filter(str.isalnum, heard.lower())] == [*filter(str.isalnum, said.lower())]
        )
        if not right[-1]:
            say(f"{name}: missed {said!r}, heard as {heard!r}")
    for said, view, earlier in prose(part)[:limit]:
        _played(voice(said), dictation := _Timed(view, earlier, model), model)
        fired.append(bool(dictation.calls))
        for each in dictation.calls:
            say(f"{name}: {said!r} fired as {each}")
    return [name, *map(_rate, (right, literal, fired))]


def _list_row(corpus: Corpus, name: str, stock: Model) -> list[object]:
    model, language = stock.with_language(corpus.language(name)), corpus.language(name)
    by_audio, by_text, looking_s, whole_s = [], [], 0.0, 0.0
    recordings = corpus.test(name)
    for each, view in zip(recordings, _views([e.text for e in recordings]), strict=True):
        samples, dictation = read_file(each.path), _Timed(view)
        stream = DictationStream(model, dictation)
        started = time.process_time()
        [*stream.play([samples])]
        whole_s, looking_s = whole_s + time.process_time() - started, looking_s + dictation.spent_s
        by_audio.append(bool(dictation.calls))
        for call in dictation.calls:
            say(f"{name}: {each.text!r} fired as {call}")
    lists = sorted((corpus.folder / name).glob("*.tsv"))
    said = [each.text for path in lists for each in read_recordings(path, corpus.limit)]
    dictation = _Timed(View("", 0, 0))
    for start, (text, view) in enumerate(zip(said, _views(said), strict=True)):
        heard = _as_text(text, start, language)
        dictation.show(*view)
        by_text.append(dictation.is_command(heard, model))
        if by_text[-1]:
            say(f"{name}: the text {text!r} fired")
    return [name, _rate(by_audio), _rate(by_text), f"{whole_s / (whole_s - looking_s):.3f}"]


def _as_text(text: str, start: int = 0, language: str = "en") -> Utterance:
    return Utterance(np.zeros(1, np.float32), final=Final(text), start=start, language=language)


def _views(sentences: Sequence[str]) -> Iterator[View]:
    for number in range(len(sentences)):
        text = " ".join(sentences[max(0, number - _CONTEXT) : number])
        yield View(text, len(text), len(text))


def _played(samples: Samples, dictation: Dictation, model: Model) -> list[Final]:
    events = DictationStream(model, dictation).play([np.pad(samples, SAMPLE_RATE // 2)])
    return [each for each in events if isinstance(each, Dictated | VoiceCommand)]


def _effect(event: Final) -> object:
    if isinstance(event, VoiceCommand):
        return event.name, event.named
    assert isinstance(event, Dictated)
    # Without a profile, the message of a command that only teaches says that nothing is learnt.
    return event.change.result, event.keys, event.taught or event.message.partition(" ")[0]


def _rate(hits: Sequence[bool]) -> str:
    return f"{sum(hits)} of {len(hits)}"
