"""How much of a profile's gain each export keeps, in the runtime that it is meant for."""

import shutil
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.stock import open_whisper
from ownvoice_benchmarks.comparison import Comparison, System
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_benchmarks.learning import learnt_profile
from ownvoice_benchmarks.peers import FASTER_WHISPER, WHISPER_CPP, peer_model
from ownvoice_export.package import Form, export_personal
from ownvoice_tools.evaluation.scoring import Score


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Export the profile learnt from all transcripts, and print word errors in %."""
    comparison = Comparison(work, arguments.threads)
    rows = (
        row for voice in corpus.voices for row in _rows(corpus, comparison, arguments.model, voice)
    )
    print_table(["Voice", "runtime", "stock", "personal", "share of the profile's gain"], rows)


def _rows(corpus: Corpus, comparison: Comparison, model: str, voice: str) -> Iterator[list[object]]:
    personal = learnt_profile(corpus, comparison.work, model, "all", voice)
    folder = comparison.work / "exports"
    shutil.rmtree(folder, ignore_errors=True)
    for form in (Form("onnx"), Form("hf"), Form("ggml", "int8")):
        export_personal(personal, folder / form.format, form)
    converted = peer_model(
        FASTER_WHISPER, Checkpoint(folder / "hf"), open_whisper(model).tokens, folder / "ct2"
    )
    sentences = corpus.test(voice)
    files = [comparison.wav(f"sentence-{index}", each) for index, each in enumerate(sentences)]

    def errors(system: System) -> float:
        return Score.of(
            [each.text for each in sentences], comparison.run(system, files).texts
        ).percent

    stock = errors(System(model=model))
    own = errors(System(model=model, options={"profile": personal.profile.name}))
    yield [voice, "the profile", stock, own, ""]
    for title, before, after in (
        ("onnx in ownvoice", stock, errors(System(model=str(folder / "onnx")))),
        *(
            (
                f"{form} in {peer}",
                errors(System(peer, model)),
                errors(System(peer, model, file=file)),
            )
            for form, peer, file in (
                ("hf", FASTER_WHISPER, converted),
                ("ggml", WHISPER_CPP, folder / "ggml"),
            )
        ),
    ):
        yield [
            voice,
            title,
            before,
            after,
            f"{(before - after) / (stock - own):.0%}" if stock > own else "",
        ]
