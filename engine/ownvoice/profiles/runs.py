"""Live runs that keep no audio. Each holds a lock, so that a dead one's audio can be erased."""

import secrets

from filelock import FileLock, Timeout

from ownvoice.storage.home import data_folder, make_private


def _lock(run: int) -> FileLock:
    make_private(folder := data_folder("running"))
    return FileLock(folder / f"{run}.lock", thread_local=False)


class Run:
    """A run lasts until `end`, or until its process dies."""

    def __init__(self) -> None:
        self.number = 1 + secrets.randbits(48)
        self._lock = _lock(self.number)
        self._lock.acquire()

    def end(self) -> None:
        """End the run, so that its audio may be erased."""
        self._lock.release()


def has_ended(run: int) -> bool:
    """Return whether nothing holds a run's lock."""
    try:
        with _lock(run).acquire(blocking=False):
            return True
    except Timeout:
        return False
