"""CPU time, start-up and memory beside the programs that run the same model, with word errors."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from statistics import fmean

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.errors import OwnvoiceError
from ownvoice.models.loading import open_model
from ownvoice.models.parakeet.model import Parakeet
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks import parakeet_speed
from ownvoice_benchmarks.comparison import Comparison, System
from ownvoice_benchmarks.corpus import GENERAL, Corpus, print_machine, print_table
from ownvoice_benchmarks.learning import learnt_profile
from ownvoice_benchmarks.peers import FASTER_WHISPER, WHISPER_CPP, peer_model
from ownvoice_benchmarks.shapes import TURBO, random_checkpoint
from ownvoice_tools.datasets import Recording
from ownvoice_tools.evaluation.scoring import Score

_GAP = np.zeros(SAMPLE_RATE // 2, np.float32)
_RUNS = ("sentences", "long", "turbo")
_TURBO_SENTENCES, _TURBO_TOKENS = 4, 12


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Print a table for each run."""
    if isinstance(opened := open_model(arguments.model), Parakeet):
        parakeet_speed.run(opened, corpus, Comparison(work, arguments.threads))
        return
    runs = (arguments.runs or "sentences,long").split(",")
    if unknown := [name for name in runs if name not in _RUNS]:
        raise OwnvoiceError(f'there is no run "{unknown[0]}". Choose from: {", ".join(_RUNS)}.')
    comparison, model = Comparison(work, arguments.threads), arguments.model
    ours, peers = System(model=model), [System(FASTER_WHISPER, model), System(WHISPER_CPP, model)]
    print_machine(FASTER_WHISPER, "pywhispercpp")
    sentences = [each for voice in corpus.voices for each in corpus.test(voice)]
    files = [comparison.wav(f"sentence-{index}", each) for index, each in enumerate(sentences)]
    if "sentences" in runs:
        profile = learnt_profile(corpus, work, model, "5", corpus.voices[0]).profile.name
        others = [
            System(model=model, options={"profile": profile}),
            System(model="small"),
            System(WHISPER_CPP, model, {"cut_window": True}),
        ]
        texts = [each.text for each in sentences]
        _compare(comparison, f"{len(files)} sentences", [ours, *peers, *others], files, texts)
    if "turbo" in runs:
        _turbo(comparison, files[:: -(-len(files) // _TURBO_SENTENCES)])
    # The whole list, whatever the limit: Whisper drops sentences that come round again.
    general, minutes = replace(corpus, limit=None).test(GENERAL), arguments.minutes or 10
    for length, systems in ((minutes, [ours, *peers]), (minutes / 10, [ours])) * ("long" in runs):
        parts = list(filling(general, 60 * length, len(_GAP)))
        recording = comparison.wav(
            "long", (np.concatenate([samples, _GAP]) for samples, _ in parts)
        )
        text = " ".join(text for _, text in parts)
        _compare(comparison, f"{length:g} minutes in one file", systems, [recording], [text])


def _turbo(comparison: Comparison, files: Sequence[Path]) -> None:
    source = random_checkpoint(
        TURBO, open_whisper("tiny").network.checkpoint(), comparison.work / "turbo"
    )
    stock = open_whisper(source)
    peer = peer_model(
        FASTER_WHISPER, stock.network.checkpoint(), stock.tokens, source.with_name("turbo-peer")
    )
    found = {
        name: comparison.measure(f"{name}, forced", str(model), {"tokens": _TURBO_TOKENS}, files)
        for name, model in (("ownvoice", source), (FASTER_WHISPER, peer))
    }
    ours_s = fmean(found["ownvoice"].cpu_s)
    print_table(
        ["turbo's shape, random weights", "tokens", "CPU, s a sentence", "times ours", "peak, MB"],
        (
            [name, m.texts[0], f"{fmean(m.cpu_s):.2f}", fmean(m.cpu_s) / ours_s, round(m.peak_mb)]
            for name, m in found.items()
        ),
    )


def _compare(
    comparison: Comparison,
    title: str,
    systems: Sequence[System],
    files: Sequence[Path],
    texts: Sequence[str],
) -> None:
    def rows() -> Iterator[list[object]]:
        first_s = 0.0
        for system in systems:
            measured = comparison.run(system, files)
            cpu_s = sum(measured.cpu_s)
            first_s = first_s or cpu_s
            errors = Score.of(texts, measured.texts).percent
            yield [
                system,
                errors,
                cpu_s,
                f"{cpu_s / first_s:.2f}",
                f"{measured.load_s:.2f}",
                round(measured.peak_mb),
            ]

    print_table([title, "word errors, %", "CPU, s", "times ours", "start, s", "peak, MB"], rows())


def filling(
    recordings: Sequence[Recording], seconds: float, gap_samples: int
) -> Iterator[tuple[Samples, str]]:
    """The recordings round and round, until they and the gaps after them fill the time."""
    for recording in cycle(recordings):
        samples = read_file(recording.path)
        yield samples, recording.text
        seconds -= (len(samples) + gap_samples) / SAMPLE_RATE
        if seconds <= 0:
            return
