"""What the starters are trained on. None of it is from a voice that the benchmarks test."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from wordfreq import top_n_list

from ownvoice.audio.endpoints import Endpointer
from ownvoice.audio.files import read_file
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks.synthesis import LINDA, speak_with_faults
from ownvoice_tools.compact_training.channels import coloured, random_channel
from ownvoice_tools.datasets import Recording, read_manifest
from ownvoice_training.effortful import draw_swaps, effortful
from ownvoice_training.tracks import Phone, Word, words_of

_LONGEST_S = 9
_ALPHABET = """alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo lima mike
november oscar papa quebec romeo sierra tango uniform victor whiskey yankee zulu"""
_IPA = {  # Piper's phonemes, for those of ARPAbet that are not just their letter
    **{"CH": "t\u0283", "JH": "d\u0292", "SH": "\u0283", "ZH": "\u0292", "TH": "\u03b8"},
    **{"DH": "\u00f0", "NG": "\u014b", "HH": "h", "G": "\u0261", "R": "\u0279", "Y": "j"},
}


class Item(NamedTuple):
    """Speech as the stock model hears it, and as the starter has to."""

    clean: Samples
    heard: Samples
    text: str = ""  # without one, it is what the stock model makes of the clean speech


class Material:
    """It reads `train/`, `census/train.tsv` and `rooms/` of a folder."""

    def __init__(self, speech: Path, rng: Generator) -> None:
        self._rng, self._speech = rng, speech
        self._rooms = [read_file(path) for path in sorted((speech / "rooms").glob("*.wav"))]
        self._learners = read_manifest(speech / "train/learners.tsv")
        self._books = read_manifest(speech / "train/librispeech.tsv")
        self._talkers = [read_file(self._any(self._books).path) for _ in range(30)]
        self._phones: dict[Path, dict[str, Phone]] = defaultdict(dict)  # by the speaker's folder

    def accents(self) -> Iterator[Item]:
        """Yield, without end, accented speech with its text and audiobooks in poor channels."""
        while True:
            yield self._accented()
            yield from self._read(1, degraded=0.8)

    def effortful(self) -> Iterator[Item]:
        """Yield, without end, simulated effortful words and phrases, and other speech.

        Without clear speech and rare words, a starter learns to distrust every consonant.
        """
        rng, spelt = self._rng, read_manifest(self._speech / "census/train.tsv")
        vocabulary = [each for each in top_n_list("en", 40_000) if each.isalpha() and len(each) > 1]
        while True:
            yield from (self._accented() for _ in range(2))
            yield from self._read(3, degraded=0.35)
            rare = speak_with_faults(" ".join(rng.choice(vocabulary[4000:], 3)), LINDA, {}, 1.1)
            yield Item(rare, self._recorded(rare))
            for recording in (self._any(self._learners), self._any(spelt)):
                words = self._words(recording)
                yield from self._spoken(recording.path.parent, self._phrase(words, 7))
            words = self._words(book := self._any(self._books))
            lone = [[e] for e in words if e.text and len(e.samples) > 0.33 * SAMPLE_RATE]
            lone = [lone[n] for n in rng.permutation(len(lone))[:2]]
            for cut in (*lone, *(self._phrase(words, 11) for _ in range(3))):
                yield from self._spoken(book.path.parent, cut)
            said = [rng.choice(_ALPHABET.split() if rng.random() < 0.08 else vocabulary[:12_000])]
            said += [rng.choice(vocabulary[: rng.choice([1000, 3000])])]
            for text in (*said, *(_text(self._phrase(words, 12)) for _ in range(2))):
                yield from self._synthetic(str(text))

    def _read(self, most: int, degraded: float) -> Iterator[Item]:
        """Yield phrases of an audiobook, of which a share comes through poor channels."""
        endpointer, book = Endpointer(pause_s=0.2), read_file(self._any(self._books).path)
        phrases = [each.samples for each in (*endpointer.push(book), *endpointer.finish())]
        for clean in [each for each in phrases if 1 < len(each) / SAMPLE_RATE < 6][:most]:
            yield Item(clean, self._channel(clean) if self._rng.random() < degraded else clean)

    def _accented(self) -> Item:
        clean = read_file((recording := self._any(self._learners)).path)
        heard = self._channel(clean) if self._rng.random() < 0.2 else clean
        return Item(clean, heard, recording.text)

    def _synthetic(self, text: str) -> Iterator[Item]:
        """A synthetic voice swaps sounds without a trace of the right ones."""
        if not text:
            return
        rng, sentence = self._rng, f"{text.capitalize()}."
        swaps = draw_swaps(int(rng.integers(14)), rng).items()
        faults = {_IPA.get(a, a.lower()): _IPA.get(b, b.lower()) for a, b in swaps}
        heard = speak_with_faults(sentence, LINDA, faults, rng.uniform(1, 1.5))
        if words := rng.random() < 0.7 and words_of(heard, text):
            heard = effortful(_trimmed(words), {}, rng)
        if len(heard) < _LONGEST_S * SAMPLE_RATE:
            yield Item(speak_with_faults(sentence, LINDA, {}, 1), self._recorded(heard), text)

    def _spoken(self, speaker: Path, words: Sequence[Word]) -> Iterator[Item]:
        if words:
            heard = effortful(words, self._phones[speaker], self._rng)
            clean = np.pad(np.concatenate([each.samples for each in words]), SAMPLE_RATE // 4)
            if len(heard) < _LONGEST_S * SAMPLE_RATE:
                yield Item(clean, self._recorded(heard), _text(words))

    def _words(self, recording: Recording) -> list[Word]:
        words = words_of(read_file(recording.path), recording.text.lower())
        own = (phone for word in words for phone in word.phones if len(phone) > 5)
        self._phones[recording.path.parent] |= {each.name: each for each in own}
        return words

    def _phrase(self, words: Sequence[Word], most: int) -> list[Word]:
        """Return up to so many words from a pause on, and if possible up to another."""
        pauses = [n for n, each in enumerate(words[:-1]) if not each.text]
        phrase = words[self._rng.choice([0, *pauses]) :][: most + 1]
        ends = [n for n, each in enumerate(phrase) if n > 3 and not each.text]
        return _trimmed(phrase[: max(ends, default=most + 1)])

    def _recorded(self, speech: Samples) -> Samples:
        """Most speech comes through a fair microphone, with some hiss or hum."""
        rng = self._rng
        if rng.random() < 0.15:
            return self._channel(speech)
        noise = coloured(rng.normal(size=len(speech)), 10, rng)
        noise *= speech.std() / noise.std() * 10 ** (-rng.uniform(14, 55) / 20)
        heard = coloured(speech, 3, rng) + noise
        return np.asarray(heard * 10 ** rng.uniform(-1.3, -0.05) / abs(heard).max(), np.float32)

    def _channel(self, speech: Samples) -> Samples:
        return random_channel(speech, self._rooms, self._talkers, self._rng)

    def _any(self, recordings: Sequence[Recording]) -> Recording:
        return recordings[int(self._rng.integers(len(recordings)))]


def _trimmed(words: Sequence[Word]) -> list[Word]:
    spoken = [n for n, each in enumerate(words) if each.text]
    return [*words[spoken[0] : spoken[-1] + 1]] if spoken else []


def _text(words: Sequence[Word]) -> str:
    return " ".join(each.text for each in words if each.text)
