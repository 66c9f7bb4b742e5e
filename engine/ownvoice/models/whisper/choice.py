"""The default model: the best that this machine bears."""

import json
import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ownvoice import machine
from ownvoice.errors import OwnvoiceError
from ownvoice.graph.builder import Graph
from ownvoice.graph.runtime import Session
from ownvoice.models.whisper.model import Whisper
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private, models_folder

AUTO = "auto"
FORMAT_VERSION = 1
_MEASURED_S = 0.25
_PARALLEL_SHARE = 0.75  # of a further thread's speed, what recognition gains
_MB_FOR_A_GB = 800  # of a download, for each GB that the model takes as it is built and run
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Size:
    """What a stock model needs to dictate without lag while it learns."""

    name: str
    download_mb: int
    cores: int
    memory_gb: float
    speed: float  # of one core, as `measured_speed` gives it; the learner has no more
    live_speed: float = 0  # of all threads of recognition


# A core of an EPYC (Zen 3) has a speed of about 80, and one of Zen 1 of 35, which is too slow to
# learn with small. Turbo has six times the arithmetic of small, and base a quarter.
SIZES = (
    Size("turbo", 1620, cores=6, memory_gb=14, speed=90, live_speed=280),
    Size("small", 970, cores=2, memory_gb=3.5, speed=42),
    Size("base", 290, cores=1, memory_gb=1.7, speed=11),
    Size("tiny", 150, cores=1, memory_gb=0, speed=0),
)


def best_size(cores: int, threads: int, memory_gb: float, speed: float) -> Size:
    """The largest that a machine bears, which recognises on so many threads."""
    live_speed = speed * (1 + _PARALLEL_SHARE * (threads - 1))
    return next(
        each
        for each in SIZES
        if cores >= each.cores
        and memory_gb >= each.memory_gb
        and speed >= each.speed
        and live_speed >= each.live_speed
    )


def next_size(name: str) -> Size | None:
    """Return the size above a stock model's, if this machine can run it beside that, slowly."""
    return next(
        (
            larger
            for larger, own in pairwise(SIZES)
            if own.name == name
            and machine.memory_gb() >= own.memory_gb + larger.download_mb / _MB_FOR_A_GB
        ),
        None,
    )


def measured_speed() -> float:
    """Billions of operations a second on one core, in a layer like an encoder's.

    It is the best of many short runs, so that other programs do not lower it.
    """
    from ownvoice.graph.writer import serialised  # slow to load

    positions, width = 200, 768
    weight = np.random.default_rng(0).standard_normal((width, width), np.float32)
    weight /= 30
    graph = Graph()
    rows = graph.input("rows", [positions, width])
    for name in "abcd":
        rows = graph.linear(rows, name, weight)
    mixed = graph.op("MatMul", graph.op("Softmax", graph.op("Gemm", rows, rows, transB=1)), rows)
    graph.output("out", graph.op("Gelu", mixed), [positions, width])
    session, times = Session(serialised(graph, "rows"), 1), list[float]()
    while sum(times) < _MEASURED_S or len(times) < 3:
        started = time.perf_counter()
        session.run({"rows": weight[:positions]})
        times.append(time.perf_counter() - started)
    return 2 * positions * width * (4 * width + 2 * positions) / min(times) / 1e9


def open_default(opener: Callable[[str], Whisper]) -> Whisper:
    """Where the default cannot be had, as without a network, the best that is here will do."""
    name = default_model()
    try:
        return opener(name)
    except OwnvoiceError as error:
        here = [each.name for each in SIZES if any(models_folder().glob(f"{each.name}-int8-*/"))]
        if not here or name in here or "cannot download" not in str(error):
            raise
        _log.warning('warning: "%s" cannot be downloaded now, so "%s" is used.', name, here[0])
        return opener(here[0])


def default_model() -> str:
    """What OWNVOICE_MODEL names; or else it is chosen, and the user is told, once."""
    if (named := os.environ.get("OWNVOICE_MODEL", AUTO)) not in ("", AUTO):
        return named
    path = data_folder("default-model.json")
    with suppress(OSError, ValueError, KeyError, TypeError):
        return str(json.loads(path.read_bytes())["model"])
    cores, memory_gb, speed = machine.cores(), machine.memory_gb(), measured_speed()
    if machine.is_raspberry_pi():  # it slows down as it warms up, which a short run does not show
        speed = min(speed, SIZES[-2].speed)
    size = best_size(cores, machine.live_threads(), memory_gb, speed)
    _log.warning(
        'Chose the model "%s" for this machine (%d cores, %.0f GB). Its first use downloads %d MB. '
        "--model chooses another.",
        *(size.name, cores, memory_gb, size.download_mb),
    )
    with suppress(OSError):  # then it is chosen again the next time
        make_private(path.parent)
        with appearing(path) as new:
            new.write_text(json.dumps({"version": FORMAT_VERSION, "model": size.name}) + "\n")
    return size.name
