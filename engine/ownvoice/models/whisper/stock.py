"""Finding a model by name: downloaded and built once, offline from then on."""

import hashlib
import json
import logging
import shutil
from contextlib import suppress
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import ModelOptions
from ownvoice.models.bundles import Manifest, checksum, is_bundle
from ownvoice.models.whisper.checkpoint import FILES, Checkpoint
from ownvoice.models.whisper.model import Whisper
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import models_folder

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
_GRAPHS_VERSION = 3  # raise it when the graphs change, and cached ones are built again
_STAMP, _WEIGHTS = "source.json", "model.safetensors"
_log = logging.getLogger(__name__)


def open_whisper(
    name: str | Path = DEFAULT_MODEL,
    *,
    language: str | None = None,
    frontend: str | None = None,
    threads: int = 1,
    precision: str = "int8",
) -> Whisper:
    """Open a stock model, a checkpoint folder or an exported bundle."""
    source: Path | None = None
    if name not in REVISIONS and is_bundle(name):
        folder = Path(name)
        Manifest.read_checked(folder)
    else:
        folder, source = _built(name, precision)
    return Whisper(folder, source, language=language, frontend=frontend, threads=threads)


def open_kind(name: str | Path | None, options: ModelOptions) -> Whisper:
    """For the loader."""
    model = open_whisper(
        name or DEFAULT_MODEL,
        language=options.get("language"),
        frontend=options.get("frontend"),
        threads=options.get("threads", 1),
    )
    if any(options.get(each) is not None for each in ("grammar", "pronunciations", "reject")):
        raise OwnvoiceError(
            "--grammar, --pronunciations and --reject are for compact models, and "
            f"{model.manifest.model} is a Whisper. Leave them out, or use --model compact with a "
            "profile of its own."
        )
    return model


def checkpoint_folder(name: str | Path, *, afresh: bool = False) -> Path:
    """The folder of a model's float weights, downloaded if need be."""
    if name not in REVISIONS:
        if not all((Path(name) / file).is_file() for file in FILES):
            raise OwnvoiceError(
                f'there is no model "{name}". Choose {", ".join(REVISIONS)}, compact, an exported '
                f"bundle, or a Whisper folder with {', '.join(FILES)}."
            )
        return Path(name).resolve()
    from huggingface_hub import hf_hub_download  # slow to load

    repository, revision = f"openai/whisper-{name}", REVISIONS[str(name)]
    try:
        paths = [
            hf_hub_download(repository, file, revision=revision, force_download=afresh)
            for file in FILES
        ]
    except Exception as error:  # the client's own errors, its HTTP library's, and the disk's
        raise OwnvoiceError(
            f"cannot download {repository} from huggingface.co ({type(error).__name__}). The first "
            "use of a model needs the network and free disk space: check both and try again, or "
            "give a downloaded folder with --model."
        ) from error
    return Path(paths[0]).parent


def _built(name: str | Path, precision: str) -> tuple[Path, Path]:
    key = name
    if name not in REVISIONS:
        name = checkpoint_folder(name)
        weights = (name / _WEIGHTS).stat()
        key = hashlib.sha256(
            f"{name} {weights.st_size} {weights.st_mtime_ns}".encode()
        ).hexdigest()[:16]
    folder = models_folder() / f"{key}-{precision}-{_GRAPHS_VERSION}"
    return folder, _source_if_whole(folder) or _build(name, precision, folder)


def _source_if_whole(folder: Path) -> Path | None:
    try:
        stamp = json.loads((folder / _STAMP).read_bytes())
        source = Path(stamp["source"])
        if stamp["files"] != _marks(folder, source):  # they were touched, or only copied
            fingerprint = Manifest.read_checked(folder).fingerprint
            if fingerprint != checksum(source / _WEIGHTS):
                return None
            with suppress(OSError):
                _write_stamp(folder, source)
    except (OSError, ValueError, KeyError, TypeError, OwnvoiceError):
        return None
    return source


def _marks(folder: Path, source: Path) -> list[list[int]]:
    """The size and time of each file, which are far quicker to read than its checksum."""
    built = sorted(path for path in folder.iterdir() if path.name != _STAMP)
    found = [path.stat() for path in (*built, *(source / file for file in FILES))]
    return [[each.st_size, each.st_mtime_ns] for each in found]


def _write_stamp(folder: Path, source: Path) -> None:
    stamp = {"source": str(source), "files": _marks(folder, source)}
    (folder / _STAMP).write_text(json.dumps(stamp))


def _whole_checkpoint(name: str | Path) -> tuple[Path, str]:
    """Its folder and its weights' checksum. A damaged download is made again."""
    source = checkpoint_folder(name)
    fingerprint = checksum(source / _WEIGHTS)
    if name in REVISIONS and not fingerprint.startswith(_FINGERPRINTS[str(name)]):
        _log.info("Its download is damaged, and is made again.")
        source = checkpoint_folder(name, afresh=True)
        fingerprint = checksum(source / _WEIGHTS)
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
            if name in REVISIONS
            else "that of the checkpoint it was built from"
        )
        manifest = Manifest(str(name), fingerprint, precision, licence=licence)
        with appearing(target) as folder:
            folder.mkdir()
            write_graphs(checkpoint, manifest, folder)
            shutil.copyfile(source / "tokenizer.json", folder / "tokenizer.json")
            manifest.write(folder)
            _write_stamp(folder, source)
    return source
