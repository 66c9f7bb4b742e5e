"""Files and folders that appear whole or not at all."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

UNFINISHED = ".unfinished-"
_STALE_S = 24 * 3600


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """Yield a path with the name of `target`, in a folder beside it that is then removed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for left in target.parent.glob(f"{UNFINISHED}*"):  # by a process that was killed
        with suppress(OSError):
            if left.stat().st_mtime < time.time() - _STALE_S:
                shutil.rmtree(left)
    scratch = Path(tempfile.mkdtemp(prefix=UNFINISHED, dir=target.parent))
    try:
        yield scratch / target.name
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def appearing(target: Path) -> Iterator[Path]:
    """Yield a path at which to make a file or folder. On success, it is moved to `target`."""
    with scratch_beside(target) as made:
        yield made
        if made.is_dir() and target.is_dir():
            target.rename(made.with_name(f"{target.name}.replaced"))
        made.replace(target)
