"""Own sounds, for which half of each speaker's digits stand in: hits, and false alarms."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.profiles.words.sounds import Sound
from ownvoice.recognition.own_sounds import RECORDINGS, OwnSounds, trimmed
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_tools.datasets import read_recordings

_SOUNDS = ("zero", "two", "four", "seven", "nine")
_TRIES = 2  # of each digit


def run(corpus: Corpus, _work: Path, arguments: Namespace) -> None:
    """The sentences are those of the voices; each is tried whole, and cut to a sound's length."""
    stock = open_model(arguments.model, threads=arguments.threads)
    sentences = [read_file(each.path) for name in corpus.voices for each in corpus.test(name)]
    sentences += [trimmed(each)[: 2 * SAMPLE_RATE // 3] for each in sentences]
    digits: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for each in read_recordings(corpus.manifest("digits", "test")):
        digits[each.speaker][each.text].append(each.path)
    header = ["Speaker", "hits", "the wrong sound", "other digits fire", "sentences fire"]
    print_table(header, _rows(stock, digits, sentences))


def _rows(
    stock: Model, digits: dict[str, dict[str, list[Path]]], sentences: list[Samples]
) -> Iterator[list[object]]:
    sounds = OwnSounds(stock)
    for number, (speaker, said) in enumerate(digits.items()):
        recordings = {
            text: [trimmed(_alone(p)) for p in said[text][:RECORDINGS]] for text in _SOUNDS
        }
        sounds.listen_for(Sound.of(text, own) for text, own in recordings.items())
        tries = [
            (t, sounds.meaning(_alone(p))) for t in said for p in said[t][RECORDINGS:][:_TRIES]
        ]
        outcomes = (
            [heard == text for text, heard in tries if text in _SOUNDS],
            [heard not in (text, "") for text, heard in tries if text in _SOUNDS],
            [bool(heard) for text, heard in tries if text not in _SOUNDS],
            [bool(sounds.meaning(each)) for each in sentences[number :: len(digits)]],
        )
        yield [speaker, *(f"{sum(each)} of {len(each)}" for each in outcomes)]


def _alone(path: Path) -> Samples:
    """Return a digit with faint noise around it, as the set's clips are cut close."""
    samples = np.pad(read_file(path), SAMPLE_RATE // 3)
    noise = np.random.default_rng(0).normal(0, abs(samples).max() / 300, len(samples))
    return (samples + noise).astype(np.float32)
