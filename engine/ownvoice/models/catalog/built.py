"""The cache of graphs: each is built once from its checkpoint, and again after any damage."""

import hashlib
import json
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.bundles import Manifest
from ownvoice.models.catalog.checkpoints import checkpoint_files, fingerprint
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import models_folder

_STAMP = "source.json"
_log = logging.getLogger(__name__)

Build = Callable[[Path], Path]  # fills a folder, manifest and all, and returns the checkpoint's


def built(name: str | Path, precision: str, version: int, build: Build) -> tuple[Path, Path]:
    """Return the folder of a model's graphs, and that of its checkpoint.

    `name` is a checkpoint's folder as a `Path`, or else a name on the Hub. A family raises its
    `version` when its graphs change.
    """
    folder = models_folder() / f"{_key(name)}-{precision}-{version}"
    return folder, _source_if_whole(folder) or _build(name, folder, build)


def is_built(name: str) -> bool:
    """Whether a stock model has been used on this machine."""
    return any(models_folder().glob(f"{name}-int8-*/"))


def _key(name: str | Path) -> str:
    if isinstance(name, str):
        return name.replace("/", "--")
    found = [path.stat() for path in checkpoint_files(name)]
    marks = [(each.st_size, each.st_mtime_ns) for each in found]
    return hashlib.sha256(f"{name} {marks}".encode()).hexdigest()[:16]


def _build(name: str | Path, target: Path, build: Build) -> Path:
    from filelock import FileLock  # slow to load, and needed once

    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{target}.lock"):
        if source := _source_if_whole(target):
            return source
        _log.info('Preparing the model "%s". This happens once.', name)
        with appearing(target) as folder:
            folder.mkdir()
            source = build(folder)
            _write_stamp(folder, source)
    return source


def _source_if_whole(folder: Path) -> Path | None:
    try:
        stamp = json.loads((folder / _STAMP).read_bytes())
        source = Path(stamp["source"])
        if stamp["files"] != _marks(folder, source):  # they were touched, or only copied
            if Manifest.read_checked(folder).fingerprint != fingerprint(source):
                return None
            with suppress(OSError):
                _write_stamp(folder, source)
    except (OSError, ValueError, KeyError, TypeError, OwnvoiceError):
        return None
    return source


def _marks(folder: Path, source: Path) -> list[list[int]]:
    """The size and time of each file, which are far quicker to read than its checksum."""
    built = sorted(path for path in folder.iterdir() if path.name != _STAMP)
    found = [path.stat() for path in (*built, *checkpoint_files(source))]
    return [[each.st_size, each.st_mtime_ns] for each in found]


def _write_stamp(folder: Path, source: Path) -> None:
    stamp = {"source": str(source), "files": _marks(folder, source)}
    (folder / _STAMP).write_text(json.dumps(stamp))
