"""Dictation with simulated pauses of 1 to 3 s: within sentences, and between them."""

import re
from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.recognition.files import transcribe
from ownvoice.text.words import divided
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_tools.evaluation.scoring import Score

_WORDS_PER_PAUSE = 6
_FRAME = SAMPLE_RATE // 50


def run(corpus: Corpus, _work: Path, arguments: Namespace) -> None:
    """Print a row for each voice."""
    stock, rng = open_model(arguments.model, threads=arguments.threads), np.random.default_rng(0)

    def rows() -> Iterator[list[object]]:
        for name in corpus.voices:
            recordings, model = corpus.test(name), stock.with_language(corpus.language(name))
            said, sounds = (
                [each.text for each in recordings],
                [read_file(r.path) for r in recordings],
            )
            whole = [_dictated(model, [samples]) for samples in sounds]
            cut = [_cut(model, samples, rng) for samples in sounds]
            broken = [_dictated(model, _paused(parts, rng)) for parts in cut]
            false = sum(max(0, _ends(b) - _ends(w)) for w, b in zip(whole, broken, strict=True))
            kept = sum(
                divided(_dictated(model, _paused(pair, rng)), texts)[0].endswith((".", "?", "!"))
                for pair, texts in zip(pairwise(sounds), pairwise(whole), strict=True)
            )
            rates = (Score.of(said, texts, model.language).percent for texts in (whole, broken))
            pauses = sum(map(len, cut)) - len(cut)
            yield [name, *rates, f"{false} of {pauses}", f"{kept} of {len(sounds) - 1}"]

    print_table(["", "errors, unbroken, %", "with pauses, %", "false ends", "ends kept"], rows())


def _dictated(model: Model, parts: Sequence[Samples]) -> str:
    dictation = Dictation()
    list(DictationStream(model, dictation).play(parts))
    return dictation.document.state.text


def _ends(text: str) -> int:
    """Of sentences, before the last."""
    return len(re.findall(r"[.?!]\s+\w", text))


def _cut(model: Model, samples: Samples, rng: np.random.Generator) -> list[Samples]:
    """Between words, as the model times them, at the quietest place near by."""
    starts = [word.start for word in transcribe(model, [samples]).words[1:]]
    count = min(len(starts), max(1, len(starts) // _WORDS_PER_PAUSE))
    powers = np.convolve(np.square(samples), np.ones(_FRAME), "same")
    near = (max(0, round(s * SAMPLE_RATE) - 4 * _FRAME) for s in rng.permutation(starts)[:count])
    return np.split(samples, sorted(n + int(powers[n : n + 8 * _FRAME].argmin()) for n in near))


def _paused(parts: Sequence[Samples], rng: np.random.Generator) -> list[Samples]:
    """With noise between them, as loud as the recording's own."""
    whole = np.concatenate(parts)
    frames = whole[: len(whole) - len(whole) % _FRAME].reshape(-1, _FRAME)
    level = np.percentile(frames.std(1), 3)
    pauses = (rng.normal(0, level, round(rng.uniform(1, 3) * SAMPLE_RATE)) for _ in parts)
    return [each.astype(np.float32) for pair in zip(parts, pauses, strict=True) for each in pair]
