"""Opening a model of any kind by its name."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from ownvoice import machine
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model, ModelOptions
from ownvoice.models.catalog import default, downloads
from ownvoice.models.catalog.families import AUTO, Family, StockModel
from ownvoice.models.compact import stock as compact
from ownvoice.models.parakeet import stock as parakeet
from ownvoice.models.whisper import stock as whisper
from ownvoice.text.languages import Languages, language_code, system_language

# Each opens a name, or returns None if that is not of its kind. Without a name, the options decide.
# A `Family` also gives the catalog its stock models.
KINDS: list[Callable[[str | Path | None, ModelOptions], Model | None]] = [
    compact.open_kind,
    parakeet.family(companions=whisper.FAMILY),
    whisper.FAMILY,  # it takes whatever is left
]
_MB_FOR_A_GB = 800  # of a download, for each GB that the model takes as it is built and run
_log = logging.getLogger(__name__)


def open_model(model: str | Path | None = None, **options: Unpack[ModelOptions]) -> Model:
    """Open a stock model, a folder of weights or an exported bundle."""
    threads = options.get("threads")
    if threads is None:
        options["threads"] = machine.live_threads()
    elif threads < 1:
        raise OwnvoiceError(f"{threads} threads cannot do any work. Give 1 or more.")
    found = _open(model, options)
    beam = options.get("beam")
    return found.with_options(replace(found.options, beam=beam)) if beam else found


def _open(name: str | Path | None, options: ModelOptions) -> Model:
    for kind in KINDS:
        if found := kind(name, options):
            return found
    if name and name != AUTO:
        raise OwnvoiceError(f"{name} is a kind of model that this ownvoice lacks. Upgrade it.")
    spoken = Languages.parse(options.get("language") or system_language())
    return default.open_default(stock_models(), spoken, lambda each: _open(each, options))


def stock_models() -> list[StockModel]:
    """Return the stock models of all families, from the lowest rank up."""
    return sorted(_families(), key=lambda each: each.rank)


def _families() -> dict[StockModel, Family]:
    families = [kind for kind in KINDS if isinstance(kind, Family)]
    return {stock: family for family in families for stock in family.stock}


class Larger(NamedTuple):
    """A stock model that can teach another, or take its place."""

    name: str
    download_mb: int
    is_here: bool
    is_partner: bool = False  # it is of another family, so the two can decide together


def teachers_of(model: Model) -> list[Larger]:
    """Return a stock model's teachers that this machine can run beside it, the best first."""
    families = _families()
    stock = {each.name: each for each in families}
    own = stock.get(model.manifest.model)
    if own is None:
        return []
    return [
        Larger(
            teacher.name,
            teacher.download_mb,
            downloads.is_downloaded(teacher),
            is_partner=families[teacher] is not families[own],
        )
        for teacher in (stock[name] for name in own.teachers if name in stock)
        if default.speaks(teacher, model.spoken)
        if machine.memory_gb() >= own.memory_gb + teacher.download_mb / _MB_FOR_A_GB
    ]


def partner_of(model: Model) -> str | None:
    """Return a teacher of another family that is here, and quick enough here to dictate with."""
    partners = (each.name for each in teachers_of(model) if each.is_partner)
    return next(filter(is_at_hand, partners), None)


def is_at_hand(name: str) -> bool:
    """Whether a stock model has been downloaded, and this machine bears it."""
    named = [each for each in stock_models() if each.name == name]
    return any(downloads.is_downloaded(each) and default.is_borne(each) for each in named)


def successor(model: Model) -> Larger | None:
    """Return the best stock model, if it is advised and is of another family than this one."""
    best = max(_families(), key=lambda each: each.rank, default=None)
    if not best or not model.free_text or model.family == _families()[best].name:
        return None
    if not default.is_advised(best, model.spoken):
        return None
    return Larger(best.name, best.download_mb, downloads.is_downloaded(best))


def download(larger: Larger) -> None:
    """Fetch a larger model's weights. Its graphs are built at its first use."""
    for stock, family in _families().items():
        if stock.name == larger.name:
            family.download(stock.name)


def in_system_language(model: Model) -> Model:
    """Set the system's language, if the model has it and was not made for another."""
    tag = system_language()
    if model.language != "en" or language_code(tag) not in model.languages:
        return model
    if language_code(tag) != "en":
        _log.info('Listening for "%s", as the system does. --language chooses another.', tag)
    return model.with_language(tag)
