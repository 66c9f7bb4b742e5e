"""Unadapted word errors beside faster-whisper's, with the CPU time of each whole process."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from ownvoice_benchmarks.comparison import Comparison, System
from ownvoice_benchmarks.corpus import GENERAL, Corpus, print_machine, print_table
from ownvoice_benchmarks.peers import FASTER_WHISPER
from ownvoice_tools.evaluation.scoring import Score


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Print word errors in % on each test list."""
    comparison, model = Comparison(work, arguments.threads), arguments.model
    sets = {name: corpus.test(name) for name in (*corpus.voices, GENERAL)}
    recordings = [each for listed in sets.values() for each in listed]
    files = [comparison.wav(f"sentence-{index}", each) for index, each in enumerate(recordings)]
    systems = [
        System(FASTER_WHISPER, model),
        System(model=model),
        System(model=model, options={"frontend": "plp"}),
    ]

    def rows() -> Iterator[list[object]]:
        peer_s = 0.0
        for system in systems:
            measured = comparison.run(system, files)
            peer_s = peer_s or measured.process_cpu_s
            texts = iter(measured.texts)
            rates = [
                Score.of([r.text for r in listed], [next(texts) for _ in listed]).percent
                for listed in sets.values()
            ]
            yield [
                system,
                *rates,
                fmean(rates),
                measured.process_cpu_s,
                peer_s / measured.process_cpu_s,
            ]

    print_machine(FASTER_WHISPER)
    print_table(["Word errors, %", *sets, "mean", "CPU, s", "times less"], rows())
