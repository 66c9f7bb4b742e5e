"""What the search gains over the greedy text, and what it costs in `ownvoice transcribe`."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from ownvoice.audio.files import read_file
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import alternatives
from ownvoice.models.loading import open_model
from ownvoice.text.words import word_errors
from ownvoice_benchmarks.comparison import Comparison, System
from ownvoice_benchmarks.corpus import Corpus, print_machine, print_table
from ownvoice_benchmarks.peers import FASTER_WHISPER
from ownvoice_benchmarks.processes import Cost, cost_of
from ownvoice_tools.evaluation.scoring import Score

_CHOICES = 5
_RUNS = {"greedy": ["--beam", "1"], "default": [], "two cores": ["--threads", "2"]}


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """`--runs` takes the names in `_RUNS`, faster-whisper (with its beam of 5), and choices."""
    runs = (arguments.runs or f"greedy,default,{FASTER_WHISPER},choices").split(",")
    if unknown := {*runs} - {*_RUNS, FASTER_WHISPER, "choices"}:
        raise OwnvoiceError(f'there is no run "{min(unknown)}". The manual lists them.')
    open_model(arguments.model).load()  # built now, and not on the clock
    timed = [each for each in runs if each != "choices"]
    # The runs take turns on each voice, so that they meet the same load.
    results = [[_result(corpus, work, arguments, v, r) for r in timed] for v in corpus.voices]

    def rows() -> Iterator[list[object]]:
        for name, own in zip(timed, zip(*results, strict=True), strict=True):
            texts, cpu_s, wall_s, peak_mb = zip(*own, strict=True)
            rates = [
                Score.of([r.text for r in corpus.test(v)], heard, corpus.language(v)).percent
                for v, heard in zip(corpus.voices, texts, strict=True)
            ]
            yield [name, *rates, fmean(rates), sum(cpu_s), sum(wall_s), round(max(peak_mb))]

    print_machine()
    print_table(["Word errors, %", *corpus.voices, "mean", "CPU, s", "Wall, s", "Peak, MB"], rows())
    if "choices" in runs:
        header = ["Voice", "Wrong sentences", f"Right among {_CHOICES} choices"]
        print_table(header, (_choices(corpus, arguments.model, each) for each in corpus.voices))


def _result(corpus: Corpus, work: Path, arguments: Namespace, voice: str, run: str) -> Cost:
    comparison, language = Comparison(work, 1), corpus.language(voice)
    files = [comparison.wav(f"{voice}-{n}", each) for n, each in enumerate(corpus.test(voice))]
    if run == FASTER_WHISPER:
        options: dict[str, str | bool] = {"language": language, "default_beam": True}
        found = comparison.run(System(run, arguments.model, options), files)
        wall_s = found.load_s + sum(found.wall_s)
        return Cost(found.texts, found.process_cpu_s, wall_s, found.peak_mb)
    command = ["transcribe", "--model", arguments.model, "--language", language, "--threads", "1"]
    return cost_of([*command, *_RUNS[run], *map(str, files)], work)


def _choices(corpus: Corpus, name: str, voice: str) -> list[object]:
    language = corpus.language(voice)
    model, wrong, offered = open_model(name, language=language, threads=1), 0, 0
    for each in corpus.test(voice):
        texts = alternatives(model, levelled(read_file(each.path)), _CHOICES) or [""]
        first, *others = (word_errors(each.text, text, language) for text in texts)
        wrong, offered = wrong + (first > 0), offered + (first > 0 and 0 in others)
    return [voice, wrong, offered]
