"""The parts of `bench mending` without a user: provoking sentences, digits and letters."""

import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.models.base import Model
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.terminal import say

Item = TypeVar("Item")

_NUMBERED = "Some people from the town walked along the river before their lunch on that warm day."
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_OUTCOMES = ("written", "held", "carried out, the text whole", "text changed")


def run(runs: Sequence[str], corpus: Corpus, model: Model, voices: Sequence[str]) -> None:
    """Print the tables that are asked for. --limit takes a random sample."""
    if "provoking" in runs:
        cases = provoking()
        spoken = _sample(cases, corpus.limit)
        by_text = Counter(outcome(*each, model) for each in cases)
        by_audio = Counter(
            outcome(before, said, model, speak(said, voices[n % len(voices)]))
            for n, (before, said) in enumerate(spoken)
        )
        rows = {"as text": by_text, "spoken": by_audio}
        print_table(
            ["provoking sentences", *_OUTCOMES],
            ([name, *(counts[each] for each in _OUTCOMES)] for name, counts in rows.items()),
        )
    if "digits" in runs:
        print_table(["digits", "right", "held or unheard", "wrong"], [_digits(corpus, model)])
    if "census" in runs:
        print_table(["spelt words", "first choice", "first or second"], [_spelt(corpus, model)])


def provoking() -> list[tuple[str, str]]:
    """Return each sentence with the text that stands before it."""
    cases = []
    for line in Path(__file__).with_name("provoking.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            before, *sentences = line.split("|")
            cases += [(before, each) for each in sentences]
    return cases


def outcome(before: str, said: str, model: Model, samples: Samples | None = None) -> str:
    """Return what becomes of a sentence, which without samples is heard word for word."""
    dictation = _after([before], model)
    if samples is None:
        events = [dictation.handle(_as_text(said, 0), model)]
    else:
        events = [*_played(samples, dictation, model)]
    done = [each for each in events if isinstance(each, Dictated)]
    result = _OUTCOMES[0]
    if not dictation.document.state.text.startswith(before.rstrip(".")):
        result = _OUTCOMES[3]
    elif any(each.command for each in done):
        result = _OUTCOMES[2]
    elif any(each.is_held for each in done):
        result = _OUTCOMES[1]
    if result != _OUTCOMES[0]:
        say(f"{result}: {said!r}, heard as {[each.text for each in done]}")
    return result


def _digits(corpus: Corpus, model: Model) -> list[object]:
    """Sixteen words are numbered. Zero selects none, so it is left out."""
    recordings = read_recordings(corpus.folder / "digits" / "test.tsv")
    recordings = _sample([each for each in recordings if each.text != "zero"], corpus.limit)
    counts: Counter[str] = Counter()
    for each in recordings:
        dictation = _after([_NUMBERED, "Show numbers."], model)
        events = [*_played(read_file(each.path), dictation, model)]
        selected = events[-1].numbered.selected if events else ()
        if selected == (_DIGITS.index(each.text),):
            counts["right"] += 1
        else:
            counts["wrong" if any(e.command or e.written for e in events) else "held"] += 1
            say(f"{each.text}: {[(e.text, e.message[:40]) for e in events]}")
    return [len(recordings), counts["right"], counts["held"], counts["wrong"]]


def _spelt(corpus: Corpus, model: Model) -> list[object]:
    recordings = read_recordings(corpus.folder / "census" / "test.tsv")
    spelt = [each for each in recordings if re.fullmatch(r"(?i)[a-z]( [a-z])+", each.text)]
    first = 0
    second = 0
    for each in (spelt := _sample(spelt, corpus.limit)):
        dictation = _after(["Spell that."], model)
        events = [*_played(read_file(each.path), dictation, model)]
        others = events[-1].numbered.choices[:1] if events else ()
        choices = [e.lower().rstrip(".") for e in (dictation.document.state.text, *others)]
        word = each.text.replace(" ", "").lower()
        first += word == choices[0]
        second += word in choices
        if word not in choices:
            say(f"{word}: {choices}, heard as {[e.text for e in events]}")
    return [len(spelt), first, second]


def _after(texts: Sequence[str], model: Model) -> Dictation:
    dictation = Dictation()
    for start, text in enumerate(texts, -len(texts)):
        dictation.handle(_as_text(text, start), model)
    return dictation


def _as_text(text: str, start: int) -> Utterance:
    return Utterance(np.zeros(1, np.float32), final=Final(text), start=start, language="en")


def _played(samples: Samples, dictation: Dictation, model: Model) -> Iterator[Dictated]:
    events = DictationStream(model, dictation).play([np.pad(samples, SAMPLE_RATE // 2)])
    return (each for each in events if isinstance(each, Dictated))


def _sample(items: list[Item], count: int | None) -> list[Item]:
    return random.Random(0).sample(items, min(count or len(items), len(items)))
