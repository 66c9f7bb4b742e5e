"""The compact model as users run it, beside pocketsphinx, with the same grammar and files."""

import shutil
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from ownvoice.models.loading import open_model
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.comparison import Comparison, Measured
from ownvoice_benchmarks.corpus import (
    GENERAL,
    Corpus,
    cleared_profile,
    print_machine,
    print_table,
    write_manifest,
)
from ownvoice_benchmarks.learning import run_quietly
from ownvoice_benchmarks.papers.tasks import DIGITS, Speaker, speakers_of
from ownvoice_benchmarks.papers.trials import word_errors
from ownvoice_benchmarks.peers import POCKETSPHINX
from ownvoice_tools.datasets import Recording

_RECORDINGS = 50
_LEARNT = {
    "after 50 with transcripts": [],
    "after 50 without": ["--unsupervised"],
    "tree, after 50 with transcripts": ["--model", "compact-tree"],
}


def run(corpus: Corpus, work: Path, seeds: range) -> None:
    """Print word errors, CPU time and sizes on `digits`; and how much is rejected."""
    comparison, speakers = Comparison(work, 1), speakers_of(DIGITS, corpus)
    words = [arc.word for arc in speakers[0].grammar.arcs]
    grammar = {"grammar": str(_write_grammar(work / "digits.gram", words))}
    print_machine(POCKETSPHINX)
    runs: dict[str, dict[str, list[Measured]]] = defaultdict(lambda: defaultdict(list))
    sizes: dict[str, float] = defaultdict(float)
    for speaker in speakers:
        files = [comparison.wav(f"digit-{index}", each) for index, each in enumerate(speaker.test)]
        for title, system in ((POCKETSPHINX, POCKETSPHINX), ("unadapted", "ownvoice")):
            runs[title][speaker.name].append(comparison.measure(system, "compact", grammar, files))
        for title, options in _LEARNT.items():
            for seed in seeds:
                bundle = _exported(speaker, seed, [*options, "--grammar", *grammar.values()], work)
                sizes[title] = max(sizes[title], sum(f.stat().st_size for f in bundle.iterdir()))
                runs[title][speaker.name].append(
                    comparison.measure("ownvoice", str(bundle), {}, files)
                )
    costs = ["CPU, s", "with the start", "peak, MB", "export, MB"]
    print_table(
        ["Word errors, %", *(each.name for each in speakers), "mean", *costs],
        ([title, *_row(speakers, found, sizes[title])] for title, found in runs.items()),
    )
    _print_rejection(speakers, corpus.test(GENERAL), work)


def _write_grammar(path: Path, words: Sequence[str]) -> Path:
    path.write_text(f"#JSGF V1.0;\ngrammar task;\npublic <word> = {' | '.join(words)};\n", "utf-8")
    return path


def _exported(speaker: Speaker, seed: int, options: Sequence[str], work: Path) -> Path:
    manifest = write_manifest(work / "drawn.tsv", speaker.draw(_RECORDINGS, seed)[0])
    profile, bundle = ["--profile", "commands"], work / "commands"
    cleared_profile("commands")
    shutil.rmtree(bundle, ignore_errors=True)
    run_quietly(["adapt", str(manifest), *profile, *options])
    run_quietly(["export", str(bundle), *profile, "--with-words"])
    return bundle


def _row(
    speakers: Sequence[Speaker], found: dict[str, list[Measured]], size: float
) -> list[object]:
    errors = [
        fmean(
            word_errors(zip((r.text for r in each.test), run.texts, strict=True))
            for run in found[each.name]
        )
        for each in speakers
    ]
    return [
        *errors,
        fmean(errors),
        sum(fmean(sum(run.cpu_s) for run in runs) for runs in found.values()),
        sum(fmean(run.process_cpu_s for run in runs) for runs in found.values()),
        round(max(run.peak_mb for runs in found.values() for run in runs)),
        f"{size / 1e6:.2f}" if size else "",
    ]


def _print_rejection(speakers: Sequence[Speaker], sentences: list[Recording], work: Path) -> None:
    """The stock model, with a grammar of half of the words."""
    tested = [recording for each in speakers for recording in each.test]
    allowed = sorted({each.text for each in tested})[::2]
    inside = [each for each in tested if each.text in allowed]
    model = open_model(grammar=_write_grammar(work / "half.gram", allowed))
    outside = [each for each in tested if each.text not in allowed]
    print_table(
        [f"With the grammar {', '.join(allowed)}", "no text, %"],
        (
            [title, 100 * fmean(not transcribe(model, each).text for each in recordings)]
            for title, recordings in (
                ("its words", inside),
                ("the other words", outside),
                ("sentences", sentences),
            )
        ),
    )
