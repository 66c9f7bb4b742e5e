"""Parakeet's CPU time on files, beside onnx-asr, sherpa-onnx and its int8 products alone."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import onnx

from ownvoice.audio.files import read_file
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.graph.builder import Graph
from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import serialised
from ownvoice.models.parakeet.features import SUBSAMPLING
from ownvoice.models.parakeet.model import Parakeet
from ownvoice.units import SAMPLE_RATE, Seconds
from ownvoice_benchmarks.comparison import Comparison
from ownvoice_benchmarks.corpus import Corpus, print_machine, print_table
from ownvoice_benchmarks.nemo_peers import peer_folder
from ownvoice_export.nemo import ONNX_ASR, SHERPA_ONNX
from ownvoice_tools.evaluation.scoring import Score

_PRODUCT_ROWS = 500  # 40 s, with which a row costs least
_PRODUCT_RUNS = 3


def run(model: Parakeet, corpus: Corpus, comparison: Comparison) -> None:
    """Print one table. Each system has a process of its own, and its start is not on the clock."""
    name = model.manifest.model
    target = comparison.work / f"nemo-{model.manifest.fingerprint[:16]}"
    peers = str(peer_folder(model.network.graphs.checkpoint(), model.manifest, target))
    sentences = [each for voice in corpus.voices for each in corpus.test(voice)]
    files = [comparison.wav(f"sentence-{index}", each) for index, each in enumerate(sentences)]
    listing = comparison.work / "sentences.txt"
    listing.write_text("\n".join(map(str, files)), "utf-8")
    audio_s = sum(len(read_file(path)) for path in files) / SAMPLE_RATE
    products_s = audio_s * products_cost(model.network.graphs.folder, comparison.threads)
    systems = {
        "ownvoice, all files in one call": ("ownvoice, together", name, [listing]),
        "ownvoice, file by file": ("ownvoice", name, files),
        ONNX_ASR: (ONNX_ASR, peers, files),
        SHERPA_ONNX: (SHERPA_ONNX, peers, files),
    }

    def rows() -> Iterator[list[object]]:
        first_s = 0.0
        for title, (system, weights, paths) in systems.items():
            measured = comparison.measure(system, weights, {}, paths)
            cpu_s = sum(measured.cpu_s)
            first_s = first_s or cpu_s
            texts = "\n".join(measured.texts).split("\n")
            errors = Score.of([each.text for each in sentences], texts).percent
            figures = (cpu_s, cpu_s / first_s, cpu_s / products_s, measured.load_s)
            yield [title, errors, *(f"{each:.2f}" for each in figures), round(measured.peak_mb)]
        yield ["the encoder's int8 products alone", "", f"{products_s:.2f}", *[""] * 4]

    print_machine(ONNX_ASR, SHERPA_ONNX)
    title = f"{len(files)} files, {audio_s:.0f} s"
    costs = ["CPU, s", "times ours", "times the products", "start, s", "peak, MB"]
    print_table([title, "word errors, %", *costs], rows())


def products_cost(folder: Path, threads: int) -> Seconds:
    """Return the CPU time that the encoder's integer products take for a second of audio."""
    tensors = onnx.load(folder / "encoder.onnx", load_external_data=False).graph.initializer
    shapes = [(*each.dims,) for each in tensors if each.data_type == onnx.TensorProto.INT8]
    rng = np.random.default_rng(0)
    graph = Graph()
    inputs = {}
    for number, shape in enumerate(shapes):
        rows = graph.input(f"rows_{shape[0]}", [_PRODUCT_ROWS, shape[0]], np.uint8)
        inputs[rows] = rng.integers(0, 255, (_PRODUCT_ROWS, shape[0]), np.uint8)
        weight = graph.constant(rng.integers(-64, 64, shape, np.int8), np.int8)
        product = graph.op("MatMulInteger", rows, weight)
        graph.output(f"first_row_{number}", graph.slice(product, 0, 0, 1), None, np.int32)
    session = Session(serialised(graph, "float"), threads)
    times_s = []
    for _ in range(_PRODUCT_RUNS):
        started = time.process_time()
        session.run(inputs)
        times_s.append(time.process_time() - started)
    return min(times_s) * FRAMES_PER_SECOND / SUBSAMPLING / _PRODUCT_ROWS
