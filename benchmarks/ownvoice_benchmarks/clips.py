"""Clips of which words are easily lost: cut in mid-speech, lone words, and digital silence."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.recognition.files import transcribe, transcribe_all
from ownvoice.text.words import normalized, word_errors
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks.corpus import Corpus, print_machine, print_table
from ownvoice_tools.datasets import Recording, read_recordings

PEER = "small"
CLIPS = 200  # of each kind
_CUT_S = (0.8, 3.0)
_SILENCE_S = (0.2, 5.0)
_NOISE_S = (1.0, 6.0)


class HardClip(NamedTuple):
    """A clip, and each text that is right for it: a word that is cut may be written or not."""

    samples: Samples
    texts: tuple[str, ...]


def cut_clips(recordings: Sequence[Recording], timer: Model, count: int) -> Iterator[HardClip]:
    """Yield clips that start and end at random places. The `timer` tells when each word is said."""
    rng = np.random.default_rng(0)
    for index in rng.permutation(len(recordings)):
        samples, said = read_file(recordings[index].path), recordings[index].text.split()
        words = transcribe(timer, [samples]).words
        if len(words) != len(said):
            continue
        length_s = min(rng.uniform(*_CUT_S), 0.7 * (words[-1].end - words[0].start))
        start_s = rng.uniform(words[0].start, words[-1].end - length_s)
        end_s = start_s + length_s
        touched = [n for n, word in enumerate(words) if word.end > start_s and word.start < end_s]
        if len(touched) < 3:
            continue
        first, last = touched[0], touched[-1]
        texts = (" ".join(said[a:b]) for a in (first, first + 1) for b in (last, last + 1))
        clip = samples[round(start_s * SAMPLE_RATE) : round(end_s * SAMPLE_RATE)]
        yield HardClip(clip, tuple(texts))
        count -= 1
        if not count:
            return


def whole_clips(recordings: Sequence[Recording], count: int) -> Iterator[HardClip]:
    """Yield some of the recordings as they are."""
    for index in np.random.default_rng(1).permutation(len(recordings))[:count]:
        yield HardClip(read_file(recordings[index].path), (recordings[index].text,))


def clips_in_silence(recordings: Sequence[Recording], count: int) -> Iterator[HardClip]:
    """Yield recordings with zeros before and after them."""
    rng = np.random.default_rng(2)
    for clip in whole_clips(recordings, count):
        before, after = (rng.uniform(*_SILENCE_S, 2) * SAMPLE_RATE).astype(int)
        yield HardClip(np.pad(clip.samples, (before, after)), clip.texts)


def noise_clips(files: Sequence[Path], count: int) -> Iterator[HardClip]:
    """Yield stretches of noise, at any level."""
    rng = np.random.default_rng(3)
    noises = [read_file(path) for path in files]
    for index in range(count):
        noise = noises[index % len(noises)]
        length = round(rng.uniform(*_NOISE_S) * SAMPLE_RATE)
        start = rng.integers(len(noise) - length)
        gain = np.float32(10 ** rng.uniform(-2, 0))
        yield HardClip(noise[start : start + length] * gain, ("",))


def hard_clips(corpus: Corpus, part: str, timer: Model) -> dict[str, list[HardClip]]:
    """Return the clips of each kind, from one part of the voices' lists and of `digits`."""
    count = corpus.limit or CLIPS
    speech = [e for name in corpus.voices for e in read_recordings(corpus.manifest(name, part))]
    digits = read_recordings(corpus.manifest("digits", part))
    return {
        "cut in mid-speech": [*cut_clips(speech, timer, count)],
        "lone words": [*whole_clips(digits, count)],
        "in digital silence": [*clips_in_silence(speech, count)],
        "noise": [*noise_clips(sorted((corpus.folder / "noise").glob("*")), count // 4)],
    }


def losses(clips: Sequence[HardClip], texts: Sequence[str]) -> list[int]:
    """Return the empty texts, the wrong words, all words, and the texts with a foreign letter."""
    pairs = zip(clips, texts, strict=True)
    wrong = sum(min(word_errors(right, text) for right in clip.texts) for clip, text in pairs)
    words = sum(len(normalized(max(clip.texts, key=len))) for clip in clips)
    foreign = sum(any(c.isalpha() and c > "\u024f" for c in text) for text in texts)
    return [texts.count(""), wrong, words, foreign]


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Print what the model and Whisper small lose of each kind of clip."""
    models = {e: open_model(e, threads=arguments.threads) for e in (PEER, arguments.model)}

    def rows() -> Iterator[list[object]]:
        for kind, clips in hard_clips(corpus, "test", models[PEER]).items():
            for name, model in models.items():
                finals = transcribe_all(model, [[clip.samples] for clip in clips])
                yield [kind, len(clips), name, *losses(clips, [each.text for each in finals])]

    print_machine()
    print_table(["Clips", "", "Model", "Empty", "Wrong words", "of", "Other script"], rows())
