"""What learning gains. Each run is one of the product's own commands, then the test lists."""

import contextlib
import io
import json
import shlex
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adaptable import adaptable
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.corpus import GENERAL, Corpus, cleared_profile, print_table, write_manifest
from ownvoice_tools.cli import main
from ownvoice_tools.datasets import Recording, read_recordings
from ownvoice_tools.evaluation.plots import check_plot, plot_errors
from ownvoice_tools.evaluation.scoring import Score, interval

CURVE = {"5": 5, "25": 25, "50": 50, "all": None}
_SCRATCH = "adapt --limit 25 --no-starter"
_UNLABELLED = "adapt --limit 25 --unsupervised"
# A run's name -> its command. The first four learn nothing.
RUNS = {
    "greedy": "",
    "stock": "",
    "small": "",
    "starter": "",
    **{name: f"adapt --limit {count}" if count else "adapt" for name, count in CURVE.items()},
    "replay": "replay --unsupervised",
    "no-teacher": "replay --unsupervised --supervisor self",
    "taught-by-small": "adapt --unsupervised --supervisor small",
    "swapped": "adapt --limit 50",
    "all-no-starter": "adapt --no-starter",
    "replay-no-starter": "replay --unsupervised --no-starter",
    "25-no-starter": _SCRATCH,
    **{kind: f"{_SCRATCH} --adapters {kind}" for kind in ("lin", "lhn")},
    **{rule: f"{_SCRATCH} --targets {rule}" for rule in ("plain", "ct")},
    "ct-kld": f"{_SCRATCH} --targets both",
    "self": f"{_UNLABELLED} --supervisor mfcc",
    "cross": f"{_UNLABELLED} --supervisor plp",
    "several": f"{_UNLABELLED} --supervisor mfcc --supervisor plp --supervisor small",
    "rover": f"{_UNLABELLED} --supervisor mfcc --supervisor plp --supervisor small --rover",
}
_WITH_GENERAL = {
    "stock",
    "starter",
    "5",
    "25",
    "all",
    "replay",
    "taught-by-small",
    "swapped",
    "all-no-starter",
}


@dataclass(frozen=True)
class Result:
    """One run on one voice."""

    own: Score
    general: Score | None
    styled: float  # the share of general texts with a capital and a punctuation mark
    refusals: int


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Print a row for each run. Results are kept in `work`, so a benchmark can be resumed."""
    model, plot = arguments.model, arguments.plot
    runs = arguments.runs.split(",") if arguments.runs else list(RUNS)
    if plot:
        check_plot(plot)
    if unknown := [name for name in runs if name not in RUNS]:
        raise OwnvoiceError(f'there is no run "{unknown[0]}". Choose from: {", ".join(RUNS)}.')

    def results(run: str) -> list[Result]:
        return [_result(corpus, work, model, run, voice) for voice in corpus.voices]

    def rows() -> Iterator[list[object]]:
        for run in runs:
            found = results(run)
            general = [each.general.percent for each in found if each.general]
            yield [
                run,
                *(each.own.percent for each in found),
                fmean(each.own.percent for each in found),
                relative_fall(
                    [each.own for each in results("stock")], [each.own for each in found]
                ),
                max(general) if general else "",
                f"{min(each.styled for each in found):.0%}" if general else "",
                sum(each.refusals for each in found),
            ]

    print_table(
        ["Run", *corpus.voices, "mean", "fall, %", "worst general", "styled", "refused"], rows()
    )
    if plot:
        points = {"stock": 0, **{run: count for run, count in CURVE.items() if run in runs}}
        curves = {}
        for index, voice in enumerate(corpus.voices):
            whole = len(read_recordings(corpus.manifest(voice, "adapt")))
            sizes = [whole if count is None else count for count in points.values()]
            curves[voice] = (sizes, [results(run)[index].own.percent for run in points])
        plot_errors(
            curves, "sentences with transcripts (0: the stock model)", "word errors (%)", plot
        )


def relative_fall(before: Sequence[Score], after: Sequence[Score]) -> str:
    """The mean over voices of the relative fall in errors, with a paired bootstrap interval."""
    pairs = list(zip(before, after, strict=True))
    fall = fmean(100 * (1 - new.percent / old.percent) if old.percent else 0 for old, new in pairs)
    falls = [
        1 - new.resampled(seed) / np.maximum(old.resampled(seed), 1e-9)
        for seed, (old, new) in enumerate(pairs)
    ]
    return f"{fall:.1f} ({interval(100 * np.mean(falls, axis=0), digits=0)})"


def learnt_profile(corpus: Corpus, work: Path, model: str, run: str, voice: str) -> AdaptedModel:
    """The profile that a run makes, made now if it is not in `work` yet."""
    name = f"{run}-{voice}"
    done = work / f"{name}.learnt"
    if not done.exists():
        cleared_profile(name)
        manifest = corpus.manifest(voice, "adapt")
        if run == "swapped":
            manifest = _with_swapped_texts(manifest, work / f"{name}.tsv")
        elif "--unsupervised" in RUNS[run]:
            manifest = write_manifest(work / f"{name}.tsv", read_recordings(manifest, texts=False))
        whose = ["--profile", name, "--model", model, "--language", corpus.language(voice)]
        run_quietly([*shlex.split(RUNS[run]), str(manifest), *whose])
        done.touch()
    return AdaptedModel(name)


def run_quietly(command: Sequence[str]) -> None:
    """Run an ownvoice command without its output."""
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as log,
    ):
        status = main(["--no-settings", *command])
    if status == 130:
        raise KeyboardInterrupt
    if status:
        raise OwnvoiceError(f"`ownvoice {shlex.join(command)}` failed: {log.getvalue()[-500:]}")


def _result(corpus: Corpus, work: Path, model: str, run: str, voice: str) -> Result:
    refusals = 0
    if RUNS[run]:
        personal = learnt_profile(corpus, work, model, run, voice)
        load, refusals = personal.refresh, len(personal.profile.versions.refusals())
    else:
        name = "small" if run == "small" else model
        stock = adaptable(open_model(name, language=corpus.language(voice)))
        if run == "greedy":
            stock = stock.with_options(replace(stock.options, beam=1))
        load = (
            stock.load
            if run != "starter"
            else lambda: stock.merged(stock.trainer(Recipe()).starter())
        )

    def scored(name: str) -> tuple[Score, list[str]]:
        kept = (
            work / f"{run}-{voice if RUNS[run] else 'any'}-on-{name}-{corpus.limit or 'all'}.json"
        )
        language = corpus.language(name)
        if not kept.exists():
            loaded = load().with_language(language)
            kept.write_text(
                json.dumps([transcribe(loaded, each).text for each in corpus.test(name)])
            )
        texts = json.loads(kept.read_bytes())
        return Score.of([each.text for each in corpus.test(name)], texts, language), texts

    with_general = run in _WITH_GENERAL and (corpus.folder / GENERAL).exists()
    general, texts = scored(GENERAL) if with_general else (None, [""])
    styled = fmean(text != text.lower() and any(mark in text for mark in ".,?!") for text in texts)
    return Result(scored(voice)[0], general, styled, refusals)


def _with_swapped_texts(manifest: Path, out: Path) -> Path:
    """A copy in which every fifth recording has the text of the one five before it."""
    recordings = read_recordings(manifest)
    texts = [recordings[index - 5 * (index % 5 == 2)].text for index in range(len(recordings))]
    return write_manifest(out, map(Recording, (each.path for each in recordings), texts))
