"""Whether a page is in a conversation, during which no process of ours may type.

It is a file that has to be renewed, so a killed server leaves nothing barred.
"""

import time
from pathlib import Path

from ownvoice.storage.home import data_folder, make_private

RENEW_S = 1.0
_LASTS_S = 10.0


def is_talking() -> bool:
    """Return whether a page has lately said so."""
    try:
        return abs(time.time() - _path().stat().st_mtime) < _LASTS_S
    except OSError:
        return False


def mark_talking(talking: bool) -> None:
    """Set, renew or clear the mark."""
    if talking:
        make_private(_path().parent)
        _path().touch(0o600)
    else:
        _path().unlink(missing_ok=True)


def _path() -> Path:
    return data_folder("running") / "talking"
