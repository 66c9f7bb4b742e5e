"""Transcribed speech as frames to train on: heard through random channels, and labelled."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import NDArray

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.frontend.classic import WINDOW_FRAMES, classic_cepstra, with_deltas
from ownvoice.frontend.mel import HOP_SAMPLES
from ownvoice.models.compact.dictionary import Pronunciations, spoken_words
from ownvoice.models.compact.grammar import WordGraph
from ownvoice.models.compact.phones import ANYTHING, SILENCE, SILENT_UNIT, Units, unit_names
from ownvoice.models.compact.viterbi import StateGraph, best_path, with_anything
from ownvoice.text.words import bare
from ownvoice.units import SAMPLE_RATE, Floats, Integers, Samples, from_pcm, to_pcm
from ownvoice_tools.compact_training.channels import coloured, random_channel
from ownvoice_tools.datasets import Recording

_LEAST_OCCURRENCES = 80  # of a context, for a unit of its own
_SPEECH_WITHIN = 5.0  # nats of an utterance's loudest frames


@dataclass
class Sentence:
    """One recording, with the unit of each of its frames once it has been aligned."""

    pcm: bytes
    grammar: WordGraph
    labels: Integers | None = None

    def features(self, frontend: str = "mfcc") -> Floats:
        """As it was recorded."""
        return with_deltas(classic_cepstra(from_pcm(self.pcm), frontend))

    def first_pronunciations(self) -> list[tuple[str, ...]]:
        """One way to say each word."""
        return [self.grammar.pronunciations[bare(arc.word)][0] for arc in self.grammar.arcs]

    def start_flat(self, units: Units) -> None:
        """Share the loud part of the recording evenly among the text's states."""
        energy = np.convolve(self.features()[:, 0], np.ones(5) / 5, "same")
        first, last = np.flatnonzero(energy >= energy.max() - _SPEECH_WITHIN)[[0, -1]]
        states = np.concatenate([units.of(each) or [] for each in self.first_pronunciations()])
        self.labels = np.full(len(energy), SILENT_UNIT)
        places = np.linspace(0, len(states), last + 1 - first, endpoint=False).astype(int)
        self.labels[first : last + 1] = states[places]

    def realign(self, units: Units, scores: Floats) -> None:
        """Take the best path through the text, given the scores of the recording's frames."""
        found = best_path(StateGraph(self.grammar, units), with_anything(scores))
        self.labels = found.units if found else None


def read_sentences(recordings: Iterable[Recording], own: Pronunciations) -> list[Sentence]:
    """Those that have a transcript. The frames of an unknown word will not be trained on."""
    sentences = []
    for recording in recordings:
        grammar = WordGraph.of_sentence(spoken_words(recording.text), own)
        if grammar.arcs:
            sentences.append(Sentence(b"".join(map(to_pcm, recording)), grammar))
    if all(ANYTHING in each.first_pronunciations() for each in sentences):
        raise OwnvoiceError(
            "no recording has a transcript whose words are all in the dictionary. Add a column "
            '"text", and give other words with --pronunciations.'
        )
    return sentences


def units_of(sentences: Sequence[Sentence]) -> Units:
    """Every state of every phone that is said, in each context that is said often enough."""
    said = (each for sentence in sentences for each in sentence.first_pronunciations())
    counts = Counter(name for phones in said if phones != ANYTHING for name in unit_names(phones))
    names, states = [f"{SILENCE}.1."], set()
    for name, count in counts.most_common():
        if count >= _LEAST_OCCURRENCES or name.rpartition(".")[0] not in states:
            names.append(name)
            states.add(name.rpartition(".")[0])
    return Units(names)


@dataclass(frozen=True)
class Frames:
    """Utterances end to end, with a margin round each so that no window spans two."""

    features: dict[str, NDArray[np.float16]]  # by front end
    labels: Integers  # -1 in the margins and in unknown words

    @classmethod
    def of(cls, heard: Iterable[tuple[Samples, Integers]]) -> "Frames":
        """From recordings and the labels of their frames."""
        margin = WINDOW_FRAMES // 2
        features: dict[str, list[NDArray[np.float16]]] = {name: [] for name in FRONTENDS}
        labels = []
        for samples, units in heard:
            for name, parts in features.items():
                frames = with_deltas(classic_cepstra(samples, name)).astype(np.float16)
                parts.append(frames.take(range(-margin, len(frames) + margin), 0, mode="clip"))
            labels.append(
                np.pad(units.take(range(len(frames)), mode="clip"), margin, constant_values=-1)
            )
        return cls({n: np.concatenate(p) for n, p in features.items()}, np.concatenate(labels))


def disturber(
    sentences: Sequence[Sentence], rng: np.random.Generator
) -> Callable[[Samples, Integers], tuple[Samples, Integers]]:
    """A function that gives a recording another speed, cut, channel and level each time."""
    talkers = [from_pcm(sentences[i].pcm) for i in rng.integers(len(sentences), size=30)]

    def disturbed(samples: Samples, labels: Integers) -> tuple[Samples, Integers]:
        spoken = np.flatnonzero(labels != SILENT_UNIT)
        margins = rng.choice([0, 3, 25, 40], 2)  # of silence; people also cut recordings tight
        first, end = max(0, spoken[0] - margins[0]), spoken[-1] + 1 + margins[1]
        samples, labels = samples[first * HOP_SAMPLES : (end + 1) * HOP_SAMPLES], labels[first:end]
        speed = rng.choice([0.875, 0.9375, 1, 1, 1.0625, 1.125])
        samples = soxr.resample(samples, SAMPLE_RATE * speed, SAMPLE_RATE, "LQ")
        labels = labels[np.arange(0, len(labels) - 0.5, speed).astype(int)]
        if rng.random() < 0.3:
            samples = random_channel(samples, [], talkers, rng)
        elif rng.random() < 0.7:
            samples = coloured(samples, 4, rng, (rng.uniform(30, 250), 20_000)).astype(np.float32)
        if rng.random() < 0.4:  # as if recorded at 8 kHz
            samples = soxr.resample(soxr.resample(samples, 2, 1), 1, 2)
        samples = samples * np.float32(10 ** rng.uniform(-1.9, 0) / (abs(samples).max() + 1e-6))
        before, after = rng.choice([0, 0, 0, 0, 2, 8], 2)  # frames of digital silence
        samples = np.pad(samples, (before * HOP_SAMPLES, after * HOP_SAMPLES))
        return samples, np.pad(labels, (before, after), constant_values=SILENT_UNIT)

    return disturbed
