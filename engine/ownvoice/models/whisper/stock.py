"""Finding a model by name: downloaded and built once, offline from then on."""

import hashlib
import json
import logging
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import check_frontend
from ownvoice.graph.runtime import CPU, ProviderError, installed_provider
from ownvoice.models.base import ModelOptions
from ownvoice.models.bundles import Manifest, is_bundle, read_options
from ownvoice.models.whisper import files
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.choice import AUTO, open_default
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.network import Network
from ownvoice.models.whisper.recognition import Recognition
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import models_folder
from ownvoice.text.languages import Languages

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
_GRAPHS_VERSION = 7  # raise it when the graphs change, and cached ones are built again
_STAMP = "source.json"
_log = logging.getLogger(__name__)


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
        spoken = Languages.parse(language or "", manifest.language)
        parts = manifest, Tokens(folder, spoken.codes[0]), StandIns.read(folder)
        settings = check_frontend(frontend or manifest.frontend), threads, provider
        network = Network(folder, source, *parts, *settings)
        recognition = Recognition(network, spoken, read_options(folder, manifest))
        return Whisper(recognition.listening_for(spoken))

    try:
        if provider and (installed := installed_provider(provider)) != CPU:
            model = make(*_folders(name, "float"), provider=installed)
            if model.manifest.precision != "float":
                raise ProviderError(f"{provider} needs a bundle exported with --precision float.")
            decoder = model.network.decoder(model.network.silence())
            for prefix in ((), (0,)):  # some fail only when they run
                decoder.scores([prefix])
            return model
    except ProviderError as error:
        _log.warning("warning: %s The CPU is used.", error)
    return make(*_folders(name, precision))


def _folders(name: str | Path, precision: str) -> tuple[Path, Path | None]:
    """Return the folder of the graphs, and that of the checkpoint, which a bundle lacks."""
    if name not in REVISIONS and is_bundle(name):
        Manifest.read_checked(Path(name))
        return Path(name), None
    return _built(name, precision)


def open_kind(name: str | Path | None, options: ModelOptions) -> Whisper:
    """Open a Whisper by its name, or the default one."""
    opener = partial(
        open_whisper,
        language=options.get("language"),
        frontend=options.get("frontend"),
        threads=options.get("threads") or 1,
        provider=options.get("provider"),
    )
    model = opener(name) if name and name != AUTO else open_default(opener)
    if any(options.get(each) is not None for each in ("grammar", "pronunciations", "reject")):
        raise OwnvoiceError(
            "--grammar, --pronunciations and --reject are for compact models, and "
            f"{model.manifest.model} is a Whisper. Leave them out, or use --model compact with a "
            "profile of its own."
        )
    return model


def checkpoint_folder(name: str | Path, *, afresh: bool = False) -> Path:
    """The folder of a model's float weights, downloaded if need be."""
    if name in REVISIONS:
        wanted = (files.CONFIG, files.GENERATION, files.TOKENIZER, files.WEIGHTS)
        return files.download(f"openai/whisper-{name}", wanted, REVISIONS[str(name)], afresh=afresh)
    if _is_on_the_hub(name):
        repository, _, revision = REPOSITORIES.get(str(name), str(name)).partition("@")
        return files.download_checkpoint(repository, revision or None)
    path = Path(name).expanduser()
    if not path.exists():
        raise OwnvoiceError(
            f'there is no model "{name}". Choose {", ".join(REVISIONS)}, medium, large-v3, turbo, '
            "compact, a Hugging Face ID such as distil-whisper/distil-large-v3, a Whisper's "
            "folder, or an exported bundle."
        )
    files.check_format(path, [each.name for each in (path.iterdir() if path.is_dir() else [path])])
    return path.resolve()


def is_downloaded(name: str) -> bool:
    """Whether the weights of a model with a short name are on this machine."""
    from huggingface_hub import try_to_load_from_cache  # slow to load

    repository = REPOSITORIES.get(name, f"openai/whisper-{name}")
    found = try_to_load_from_cache(repository, files.WEIGHTS, revision=REVISIONS.get(name))
    return isinstance(found, str)


def _is_on_the_hub(name: str | Path) -> bool:
    """A folder goes before a model of the same name, but for the three that are pinned."""
    if name in REPOSITORIES:
        return not (Path(name) / files.CONFIG).exists()
    return isinstance(name, str) and bool(_HUB_ID.fullmatch(name)) and not Path(name).exists()


def _built(name: str | Path, precision: str) -> tuple[Path, Path]:
    if name in REVISIONS or _is_on_the_hub(name):
        key = str(name).replace("/", "--")
    else:
        name = checkpoint_folder(name)
        found = [path.stat() for path in files.checkpoint_files(name)]
        marks = [(each.st_size, each.st_mtime_ns) for each in found]
        key = hashlib.sha256(f"{name} {marks}".encode()).hexdigest()[:16]
    folder = models_folder() / f"{key}-{precision}-{_GRAPHS_VERSION}"
    return folder, _source_if_whole(folder) or _build(name, precision, folder)


def _source_if_whole(folder: Path) -> Path | None:
    try:
        stamp = json.loads((folder / _STAMP).read_bytes())
        source = Path(stamp["source"])
        if stamp["files"] != _marks(folder, source):  # they were touched, or only copied
            if Manifest.read_checked(folder).fingerprint != files.fingerprint(source):
                return None
            with suppress(OSError):
                _write_stamp(folder, source)
    except (OSError, ValueError, KeyError, TypeError, OwnvoiceError):
        return None
    return source


def _marks(folder: Path, source: Path) -> list[list[int]]:
    """The size and time of each file, which are far quicker to read than its checksum."""
    built = sorted(path for path in folder.iterdir() if path.name != _STAMP)
    found = [path.stat() for path in (*built, *files.checkpoint_files(source))]
    return [[each.st_size, each.st_mtime_ns] for each in found]


def _write_stamp(folder: Path, source: Path) -> None:
    stamp = {"source": str(source), "files": _marks(folder, source)}
    (folder / _STAMP).write_text(json.dumps(stamp))


def _whole_checkpoint(name: str | Path) -> tuple[Path, str]:
    """Return a checkpoint's folder and checksum. A damaged download is made again."""
    source = checkpoint_folder(name)
    fingerprint = files.fingerprint(source)
    if name in REVISIONS and not fingerprint.startswith(_FINGERPRINTS[str(name)]):
        _log.info("Its download is damaged, and is made again.")
        source = checkpoint_folder(name, afresh=True)
        fingerprint = files.fingerprint(source)
    return source, fingerprint


def _build(name: str | Path, precision: str, target: Path) -> Path:
    # Slow to load, and needed once.
    from filelock import FileLock

    from ownvoice.models.whisper.build import write_graphs

    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{target}.lock"):
        if source := _source_if_whole(target):
            return source
        _log.info('Preparing the model "%s". This happens once.', name)
        source, fingerprint = _whole_checkpoint(name)
        checkpoint = Checkpoint(source)
        licence = (
            "Whisper: Copyright (c) 2022 OpenAI, MIT licence"
            if name in REVISIONS or REPOSITORIES.get(str(name), "").startswith("openai/")
            else "that of the checkpoint it was built from"
        )
        manifest = Manifest(
            str(name),
            fingerprint,
            precision,
            language=checkpoint.vocabulary.language(),
            licence=licence,
            bands=checkpoint.dimensions.bands,
        )
        with appearing(target) as folder:
            folder.mkdir()
            write_graphs(checkpoint, manifest, folder)
            (folder / files.TOKENIZER).write_text(json.dumps(checkpoint.vocabulary.tokenizer))
            manifest.write(folder)
            _write_stamp(folder, source)
    return source
