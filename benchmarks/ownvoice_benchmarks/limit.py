"""How near recognition is to what this CPU can do at all."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ownvoice.audio.endpoints import utterances_of
from ownvoice.graph.builder import Graph
from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import serialised
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.recognition.files import transcribe
from ownvoice.units import Samples
from ownvoice_benchmarks.corpus import print_table

_RUNS = 20


def print_limit(models: Sequence[str], sounds: Sequence[Samples]) -> None:
    """The encoder's int8 operations over the peak, plus the decoder's bytes over the bandwidth."""
    peak, bandwidth = _peak_operations(), _bandwidth()
    print(f"A core: {peak / 1e9:.0f} G int8 operations and {bandwidth / 1e9:.1f} GB a second.\n")

    def row(name: str) -> list[object]:
        model, work = open_whisper(name).load(), Counter[str]()
        size = model.network.checkpoint().dimensions
        for utterance in (each for samples in sounds for each in utterances_of([samples])):
            encoded = model.network.encode(model.features(utterance.samples))
            work["positions"] += len(encoded.memory["log_counts"])
            work["steps"] += len(model.network.greedy(encoded).tokens) + 1
        squares = 12 * size.encoder_layers + 2 * size.decoder_layers + 3
        encoder_s = (
            2 * work["positions"] * size.width * (squares * size.width + 6 * size.bands) / peak
        )
        read = size.width * (14 * size.width * size.decoder_layers + size.tokens / 2)
        decoder_s = work["steps"] * read / bandwidth
        taken_s = _least_s(lambda: [transcribe(model, [samples]) for samples in sounds], 1)
        times_ms = (1000 * each / len(sounds) for each in (encoder_s, decoder_s, taken_s))
        return [name, *times_ms, f"{(encoder_s + decoder_s) / taken_s:.0%}"]

    header = ["ms for a sentence", "encoder's limit", "decoder's limit", "taken", "limit / taken"]
    print_table(header, map(row, models))


def _peak_operations() -> float:
    """In a product that fits the cache, with nothing to convert."""
    rows, width = 384, 512
    graph = Graph()
    weight = graph.constant(np.ones((width, width)), np.int8)
    product = graph.op("MatMulInteger", graph.input("x", [rows, width], np.uint8), weight)
    graph.output("y", product, [rows, width], np.int32)
    session, given = Session(serialised(graph, "rows"), 1), np.ones((rows, width), np.uint8)
    return 2 * rows * width**2 / _least_s(lambda: session.run({"x": given}), _RUNS)


def _bandwidth() -> float:
    block = np.ones(1 << 25, np.uint64)  # larger than any cache
    return block.nbytes / _least_s(block.max, _RUNS)


def _least_s(job: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        started, wall = time.process_time(), time.perf_counter()
        job()
        times.append(time.process_time() - started or time.perf_counter() - wall)  # a coarse clock
    return min(times)
