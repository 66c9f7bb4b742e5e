"""Finding a model by name: downloaded and built once, offline from then on."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import check_frontend
from ownvoice.graph.runtime import CPU
from ownvoice.models.base import ModelOptions
from ownvoice.models.bundles import Manifest, is_bundle, read_options
from ownvoice.models.catalog.built import built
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
from ownvoice.models.whisper import files
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.network import WhisperNetwork
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.tokens import Tokens

DEFAULT_MODEL = "base"
# Fixed commits of huggingface.co/openai/whisper-*: a profile fits only the weights it was made on.
REVISIONS = {
    "tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "small": "973afd24965f72e36ca33b3055d56a652f456b4d",
}
_FINGERPRINTS = {
    "tiny": "7ebd0e69e78190ff",
    "base": "07cadb9f25677c8d",
    "small": "1d7734884874f1a1",
}
# Other short names, and the repositories that they stand for.
REPOSITORIES = {
    **{
        size: f"openai/whisper-{size}"
        for size in (
            "medium",
            "large-v2",
            "large-v3",
            "tiny.en",
            "base.en",
            "small.en",
            "medium.en",
        )
    },
    "large": "openai/whisper-large-v3",
    **dict.fromkeys(("turbo", "large-v3-turbo"), "openai/whisper-large-v3-turbo"),
    **{
        f"distil-{size}": f"distil-whisper/distil-{size}"
        for size in ("small.en", "medium.en", "large-v2", "large-v3", "large-v3.5")
    },
}
_HUB_ID = re.compile(r"\w[\w.-]*/\w[\w.-]*(@[\w./-]+)?")
_GRAPHS_VERSION = 8  # raise it when the graphs change, and cached ones are built again
_LICENCE = "Whisper: Copyright (c) 2022 OpenAI, MIT licence"


def open_whisper(
    name: str | Path = DEFAULT_MODEL,
    *,
    language: str | None = None,
    frontend: str | None = None,
    threads: int = 1,
    precision: str = "int8",
    provider: str | None = None,
) -> Whisper:
    """Open a stock model, a Hub ID (`owner/name[@revision]`), a checkpoint or a bundle.

    A `provider` of ONNX Runtime gets the float graphs. If it fails, the CPU takes over.
    """

    def make(folder: Path, source: Path | None, provider: str = CPU) -> Whisper:
        manifest = Manifest.read(folder)
        network = WhisperNetwork(
            folder,
            source,
            manifest,
            Tokens(folder, manifest.language),
            StandIns.read(folder),
            check_frontend(frontend or manifest.frontend),
            threads,
            provider,
        )
        return Whisper.of(network, language, read_options(folder, manifest))

    elsewhere = on_provider(provider, lambda each: make(*_folders(name, "float"), each), _try_out)
    return elsewhere or make(*_folders(name, precision))


def _try_out(model: Whisper) -> None:
    decoder = model.network.decoder(model.network.silence())
    for prefix in ((), (0,)):
        decoder.scores([prefix])


def _folders(name: str | Path, precision: str) -> tuple[Path, Path | None]:
    """Return the folder of the graphs, and that of the checkpoint, which a bundle lacks."""
    if name not in REVISIONS and is_bundle(name):
        Manifest.read_checked(Path(name))
        return Path(name), None
    if name not in REVISIONS and not _is_on_the_hub(name):
        name = checkpoint_folder(name)
    return built(name, precision, _GRAPHS_VERSION, partial(_build, name, precision))


def _open(name: str | Path, options: ModelOptions) -> Whisper:
    return open_whisper(
        name,
        language=options.get("language"),
        frontend=options.get("frontend"),
        threads=options.get("threads") or 1,
        provider=options.get("provider"),
    )


def checkpoint_folder(name: str | Path, *, afresh: bool = False) -> Path:
    """The folder of a model's float weights, downloaded if need be."""
    if name in REVISIONS:
        wanted = (CONFIG, GENERATION, TOKENIZER, WEIGHTS)
        return download(f"openai/whisper-{name}", wanted, REVISIONS[str(name)], afresh=afresh)
    if _is_on_the_hub(name):
        repository, _, revision = REPOSITORIES.get(str(name), str(name)).partition("@")
        return files.download_checkpoint(repository, revision or None)
    path = Path(name).expanduser()
    if not path.exists():
        raise OwnvoiceError(
            f'there is no model "{name}". Choose parakeet, {", ".join(REVISIONS)}, medium, '
            "large-v3, turbo, compact, a Hugging Face ID such as distil-whisper/distil-large-v3, "
            "a checkpoint's folder, or an exported bundle."
        )
    files.check_format(path, [each.name for each in (path.iterdir() if path.is_dir() else [path])])
    return path.resolve()


def _is_on_the_hub(name: str | Path) -> bool:
    """A folder goes before a model of the same name, but for the three that are pinned."""
    if name in REPOSITORIES:
        return not (Path(name) / CONFIG).exists()
    return isinstance(name, str) and bool(_HUB_ID.fullmatch(name)) and not Path(name).exists()


def _build(name: str | Path, precision: str, folder: Path) -> Path:
    from ownvoice.models.whisper.build import write_graphs  # slow to load, and needed once

    expected = _FINGERPRINTS[str(name)] if name in REVISIONS else ""
    afresh = partial(checkpoint_folder, name, afresh=True)
    source, checksum = whole_checkpoint(checkpoint_folder(name), expected, afresh)
    checkpoint = Checkpoint(source)
    is_openais = name in REVISIONS or REPOSITORIES.get(str(name), "").startswith("openai/")
    manifest = Manifest(
        str(name),
        checksum,
        precision,
        language=checkpoint.vocabulary.language(),
        licence=_LICENCE if is_openais else "that of the checkpoint it was built from",
        bands=checkpoint.dimensions.bands,
    )
    write_graphs(checkpoint, manifest, folder)
    (folder / TOKENIZER).write_text(json.dumps(checkpoint.vocabulary.tokenizer))
    manifest.write(folder)
    return source


def _stock(name: str, **needs: Any) -> StockModel:
    repository = REPOSITORIES.get(name, f"openai/whisper-{name}")
    return StockModel(name, repository, REVISIONS.get(name), **needs)


# A core of Zen 1 is too slow to learn with small. Base has a quarter of its arithmetic, and
# turbo six times as much.
_STOCK = (
    _stock("tiny", rank=10, download_mb=150, teachers=("base",)),
    _stock("base", rank=20, download_mb=290, memory_gb=1.7, speed=11, teachers=("small",)),
    _stock(
        "small",
        rank=30,
        download_mb=970,
        cores=2,
        memory_gb=3.5,
        speed=42,
        teachers=("parakeet", "turbo"),
    ),
    _stock("turbo", rank=40, download_mb=1620, cores=6, memory_gb=14, speed=250),
)
FAMILY = Family("whisper", _STOCK, _open, checkpoint_folder, takes=lambda name: True)
