"""The default model: the best that this machine bears."""

import json
import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ownvoice import machine
from ownvoice.graph.builder import Graph
from ownvoice.graph.runtime import Session
from ownvoice.models.catalog.built import is_built
from ownvoice.models.catalog.downloads import DownloadError
from ownvoice.models.catalog.families import AUTO, StockModel
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice.text.languages import Languages

FORMAT_VERSION = 1
_FILE = "default-model.json"
_MEASURED_S = 0.25
_RASPBERRY_PI_SPEED = 11  # at most, as it slows down when it warms up, which no short run shows
_log = logging.getLogger(__name__)

T = TypeVar("T")


class Hardware(NamedTuple):
    """What a machine offers a model."""

    cores: int
    memory_gb: float
    speed: float  # of one core, as `measured_speed` gives it

    def bears(self, model: StockModel) -> bool:
        """Whether the model dictates here without lag while it learns."""
        return (
            self.cores >= model.cores
            and self.memory_gb >= model.memory_gb
            and self.speed >= model.speed
        )


def best_model(stock: Sequence[StockModel], hardware: Hardware) -> StockModel:
    """Return the model of the highest rank that a machine bears."""
    return max(filter(hardware.bears, stock), key=lambda each: each.rank)


def measured_speed() -> float:
    """Billions of operations a second on one core, in a layer like an encoder's.

    It is the best of many short runs, so that other programs do not lower it.
    """
    from ownvoice.graph.writer import serialised  # slow to load

    positions = 200
    width = 768
    weight = np.random.default_rng(0).standard_normal((width, width), np.float32)
    weight /= 30
    graph = Graph()
    rows = graph.input("rows", [positions, width])
    for name in "abcd":
        rows = graph.linear(rows, name, weight)
    mixed = graph.op("MatMul", graph.op("Softmax", graph.op("Gemm", rows, rows, transB=1)), rows)
    graph.output("out", graph.op("Gelu", mixed), [positions, width])
    session = Session(serialised(graph, "rows"), 1)
    times: list[float] = []
    while sum(times) < _MEASURED_S or len(times) < 3:
        started = time.perf_counter()
        session.run({"rows": weight[:positions]})
        times.append(time.perf_counter() - started)
    return 2 * positions * width * (4 * width + 2 * positions) / min(times) / 1e9


def open_default(stock: Sequence[StockModel], spoken: Languages, opener: Callable[[str], T]) -> T:
    """Where the default cannot be had, as without a network, the best that is here will do."""
    name = default_model(stock, spoken)
    try:
        return opener(name)
    except DownloadError:
        here = [each for each in stock if speaks(each, spoken) and is_built(each.name)]
        if not here or any(each.name == name for each in here):
            raise
        other = max(here, key=lambda each: each.rank).name
        _log.warning('warning: "%s" cannot be downloaded now, so "%s" is used.', name, other)
        return opener(other)


def default_model(stock: Sequence[StockModel], spoken: Languages) -> str:
    """Return what OWNVOICE_MODEL names. Or else one is chosen, and the user is told, once.

    Languages that the chosen model lacks get a second choice, which is remembered beside it. An
    earlier choice gives way to a better model once that is here, so nothing is downloaded unasked.
    """
    if named := _named_model():
        return named
    suited = [each for each in stock if speaks(each, spoken)]
    unsuited = {each.name for each in stock if each not in suited}
    remembered = _remembered_models()
    if earlier := next((name for name in remembered if name not in unsuited), None):
        best = max(stock, key=lambda each: each.rank)
        is_ready = earlier != best.name and is_built(best.name) and is_advised(best, spoken)
        return best.name if is_ready else earlier
    hardware = _this_machine()
    chosen = best_model(suited, hardware)
    _log.warning(
        'Chose the model "%s" for this machine (%d cores, %.0f GB). Its first use downloads %d MB. '
        "--model chooses another.",
        chosen.name,
        hardware.cores,
        hardware.memory_gb,
        chosen.download_mb,
    )
    first, *others = (*remembered, chosen.name)
    _remember(model=first, others=others)
    return chosen.name


def is_advised(model: StockModel, spoken: Languages) -> bool:
    """Whether a model has these languages, this machine bears it, and the user has named none."""
    return not _named_model() and speaks(model, spoken) and is_borne(model)


def is_borne(model: StockModel) -> bool:
    """Whether a model dictates on this machine without lag."""
    return _this_machine().bears(model)


def _named_model() -> str | None:
    named = os.environ.get("OWNVOICE_MODEL")
    return None if named == AUTO else named


def speaks(model: StockModel, spoken: Languages) -> bool:
    """Whether a stock model is meant for all of these languages."""
    if model.languages is None:
        return True
    return not spoken.others and all(code in model.languages for code in spoken.codes)


def _this_machine() -> Hardware:
    speed = _remembered().get("speed")
    if not isinstance(speed, float):
        speed = measured_speed()
        _remember(speed=speed)
    if machine.is_raspberry_pi():
        speed = min(speed, _RASPBERRY_PI_SPEED)
    return Hardware(machine.cores(), machine.memory_gb(), speed)


def _remembered_models() -> list[str]:
    content = _remembered()
    try:
        return [str(each) for each in (content["model"], *content.get("others", ()))]
    except (KeyError, TypeError):
        return []


def _remembered() -> dict[str, Any]:
    try:
        return dict(json.loads(data_folder(_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _remember(**changes: object) -> None:
    path = data_folder(_FILE)
    content = _remembered() | changes | {"version": FORMAT_VERSION}
    with suppress(OSError):  # then it is chosen again the next time
        make_private(path.parent)
        with appearing(path) as new:
            new.write_text(json.dumps(content) + "\n")
