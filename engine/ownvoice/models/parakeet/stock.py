"""Finding a Parakeet by name: downloaded and built once, offline from then on."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from ownvoice.calibration import WORD_LISTS
from ownvoice.frontend.cepstra import check_frontend
from ownvoice.graph.runtime import CPU
from ownvoice.models.base import Model, ModelOptions
from ownvoice.models.bundles import Manifest, is_bundle, read_options
from ownvoice.models.catalog.built import built, is_built
from ownvoice.models.catalog.checkpoints import (
    CONFIG,
    GENERATION,
    TOKENIZER,
    WEIGHTS,
    whole_checkpoint,
)
from ownvoice.models.catalog.downloads import download
from ownvoice.models.catalog.families import Family, StockModel
from ownvoice.models.catalog.providers import on_provider
from ownvoice.models.parakeet.checkpoint import MODEL_TYPE, ParakeetCheckpoint
from ownvoice.models.parakeet.model import Parakeet
from ownvoice.models.parakeet.network import ParakeetNetwork
from ownvoice.models.parakeet.sessions import LoadedGraphs
from ownvoice.models.parakeet.sites import all_sites
from ownvoice.models.parakeet.thresholds import PARAKEET
from ownvoice.models.parakeet.tokens import LANGUAGES, PieceTable
from ownvoice.units import SAMPLE_RATE

NAME = "parakeet"
# A fixed commit, as a profile fits only the weights that it was made on.
STOCK = StockModel(
    NAME,
    "nvidia/parakeet-tdt-0.6b-v3",
    "541d1f99c6b0c3cd0b11a95167540bb8edefd82b",
    rank=50,
    download_mb=2800,  # with the companion
    cores=2,
    memory_gb=5.5,
    speed=42,
    teachers=("small", "base"),
    languages=LANGUAGES,
)
LICENCE = (
    "Parakeet TDT 0.6B v3: Copyright NVIDIA Corporation, CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/); converted by ownvoice"
)
# This small Whisper comes with the stock model. It gives a second opinion where Parakeet writes
# nothing, and it is the language model of dictation's rules. It is loaded at its first use.
COMPANION = "base"
_FINGERPRINT = "3a2026366188c8c6"
_FILES = (CONFIG, GENERATION, TOKENIZER, "tokenizer_config.json", "processor_config.json", WEIGHTS)
_GRAPHS_VERSION = 1  # raise it when the graphs change, and cached ones are built again
_log = logging.getLogger(__name__)


def open_parakeet(
    name: str | Path = NAME,
    *,
    language: str | None = None,
    frontend: str | None = None,
    threads: int = 1,
    precision: str = "int8",
    provider: str | None = None,
    companion: Callable[[], Model] | None = None,
) -> Parakeet:
    """Open the stock model, a checkpoint's folder or a bundle.

    A `provider` of ONNX Runtime gets the float graphs. If it fails, the CPU takes over.
    """

    def make(folder: Path, source: Path | None, provider: str = CPU) -> Parakeet:
        manifest = Manifest.read(folder)
        network = ParakeetNetwork(
            LoadedGraphs(folder, source, threads, provider),
            manifest,
            PieceTable(folder).in_languages(manifest.language),
            check_frontend(frontend or manifest.frontend),
            threads,
            PARAKEET if companion else replace(PARAKEET, language=WORD_LISTS),
            cache(companion) if companion else lambda: None,
        )
        return Parakeet.of(network, language, read_options(folder, manifest))

    elsewhere = on_provider(provider, lambda each: make(*_folders(name, "float"), each), _try_out)
    return elsewhere or make(*_folders(name, precision))


def _try_out(model: Parakeet) -> None:
    model.listener()(np.zeros(SAMPLE_RATE, np.float32))


def checkpoint_folder(name: str | Path, *, afresh: bool = False) -> Path:
    """Return the folder of a model's float weights, downloaded if need be."""
    if _is_stock(name):
        return download(STOCK.repository, _FILES, STOCK.revision, afresh=afresh)
    return Path(name).expanduser().resolve()


def _is_stock(name: str | Path) -> bool:
    return name in (NAME, STOCK.repository)


def _is_parakeet(name: str | Path) -> bool:
    config = Path(name).expanduser() / CONFIG
    return _is_stock(name) or (config.is_file() and MODEL_TYPE.encode() in config.read_bytes())


def _folders(name: str | Path, precision: str) -> tuple[Path, Path | None]:
    """Return the folder of the graphs, and that of the checkpoint, which a bundle lacks."""
    if not _is_stock(name) and is_bundle(name):
        Manifest.read_checked(Path(name))
        return Path(name), None
    name = NAME if _is_stock(name) else checkpoint_folder(name)
    return built(name, precision, _GRAPHS_VERSION, partial(_build, name, precision))


def _build(name: str | Path, precision: str, folder: Path) -> Path:
    from ownvoice.models.parakeet.graphs import write_graphs  # slow to load, and needed once

    expected = _FINGERPRINT if _is_stock(name) else ""
    afresh = partial(checkpoint_folder, name, afresh=True)
    source, checksum = whole_checkpoint(checkpoint_folder(name), expected, afresh)
    checkpoint = ParakeetCheckpoint(source)
    manifest = Manifest(
        str(name),
        checksum,
        precision,
        licence=LICENCE if _is_stock(name) else "that of the checkpoint it was built from",
        bands=checkpoint.size.bands,
        family=NAME,
    )
    write_graphs(checkpoint, manifest, folder, all_sites(checkpoint.size))
    manifest.write(folder)
    return source


def family(companions: Family) -> Family:
    """Return Parakeet's family, given that of its companion."""

    def opened(name: str | Path, options: ModelOptions) -> Parakeet:
        threads = options.get("threads") or 1
        companion = partial(companions.open, COMPANION, ModelOptions(threads=threads))
        model = partial(
            open_parakeet,
            name,
            language=options.get("language"),
            frontend=options.get("frontend"),
            threads=threads,
            provider=options.get("provider"),
        )
        if _is_stock(name):
            stock = model(companion=companion)
            if not is_built(COMPANION):  # now, and not while someone speaks
                _log.info('Parakeet comes with Whisper "%s", for what it cannot hear.', COMPANION)
                companion()
            return stock
        return model(companion=companion if is_built(COMPANION) else None)

    def fetched(name: str) -> None:
        checkpoint_folder(name)
        companions.download(COMPANION)

    return Family(NAME, (STOCK,), opened, fetched, takes=_is_parakeet)
