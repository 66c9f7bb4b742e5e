"""A data folder for work that must leave the user's own alone."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ownvoice.storage.home import models_folder


@contextmanager
def home_at(folder: Path | None = None) -> Iterator[Path]:
    """Keep profiles and sessions in a folder, by default a temporary one. Models stay shared."""
    before = {name: os.environ.get(name) for name in ("OWNVOICE_MODELS", "OWNVOICE_HOME")}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        home = folder or Path(temporary)
        os.environ.update(OWNVOICE_MODELS=str(models_folder()), OWNVOICE_HOME=str(home))
        try:
            yield home
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value
