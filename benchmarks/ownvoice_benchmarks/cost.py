"""What `ownvoice adapt` costs and gains."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ownvoice.units import SAMPLE_RATE
from ownvoice_benchmarks.corpus import Corpus, cleared_profile, print_machine, print_table
from ownvoice_benchmarks.processes import cost_of
from ownvoice_tools.datasets import read_recordings

_WARM_UP = 2  # recordings, which have the graphs built before the clock runs


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Each voice learns up to `--utterances` transcripts."""

    def rows() -> Iterator[list[object]]:
        for voice in corpus.voices:
            recordings = read_recordings(corpus.manifest(voice, "adapt"), arguments.utterances)
            speech_s = sum(len(block) for each in recordings for block in each) / SAMPLE_RATE
            name = f"cost-{voice}"
            whose = ["--profile", name, "--threads", str(arguments.threads)]
            adapt = ["adapt", str(corpus.manifest(voice, "adapt")), *whose]
            adapt += ["--model", arguments.model, "--language", corpus.language(voice)]
            for count in (_WARM_UP, len(recordings)):
                cleared_profile(name)
                cost = cost_of([*adapt, "--limit", str(count)], work)
            score = ["score", str(corpus.manifest(voice, "test")), "--json", *whose]
            if corpus.limit:
                score += ["--limit", str(corpus.limit)]
            errors = json.loads(*cost_of(score, work).lines)["wer_percent"]
            per_second = f"{cost.cpu_s / speech_s:.2f}"
            yield [voice, len(recordings), per_second, round(cost.peak_mb), float(errors)]

    print_machine()
    print_table(["Voice", "Transcripts", "CPU s a second", "Peak, MB", "Errors, %"], rows())
