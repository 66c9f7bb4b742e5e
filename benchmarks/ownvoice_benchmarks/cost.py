"""What `ownvoice adapt` costs and gains, beside an earlier release in the same run."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ownvoice.profiles.profile import Profile
from ownvoice.units import SAMPLE_RATE
from ownvoice_benchmarks.corpus import Corpus, cleared_profile, print_machine, print_table
from ownvoice_benchmarks.processes import cost_of
from ownvoice_tools.datasets import read_recordings

_WARM_UP = 2  # recordings, which have the graphs built before the clock runs


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Each release learns up to `--utterances` transcripts, and is scored by its own search."""
    releases = {"earlier": arguments.earlier} if arguments.earlier else {}

    def rows() -> Iterator[list[object]]:
        for voice in corpus.voices:
            recordings = read_recordings(corpus.manifest(voice, "adapt"), arguments.utterances)
            speech_s = sum(len(block) for each in recordings for block in each) / SAMPLE_RATE
            first_s = 0.0
            for name, checkout in (releases | {"this": None}).items():
                profile = Profile(f"{name}-{voice}")
                whose = ["--profile", profile.name, "--threads", str(arguments.threads)]
                adapt = ["adapt", str(corpus.manifest(voice, "adapt")), *whose]
                adapt += ["--model", arguments.model, "--language", corpus.language(voice)]
                for count in (_WARM_UP, len(recordings)):
                    cleared_profile(profile.name)
                    cost = cost_of([*adapt, "--limit", str(count)], work, checkout)
                score = ["score", str(corpus.manifest(voice, "test")), "--json", *whose]
                score += ["--limit", str(corpus.limit)] * bool(corpus.limit)
                errors = json.loads(*cost_of(score, work, checkout).lines)["wer_percent"]
                first_s = first_s or cost.cpu_s
                ratios = (f"{cost.cpu_s / each:.2f}" for each in (speech_s, first_s))
                yield [voice, name, len(recordings), *ratios, round(cost.peak_mb), float(errors)]

    print_machine()
    header = ["Voice", "Release", "Transcripts", "CPU s a second", "Ratio", "Peak, MB", "Errors, %"]
    print_table(header, rows())
