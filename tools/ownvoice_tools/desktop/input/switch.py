"""Whether `dictate` listens. Another process flips that through a file in the private folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.home import data_folder, make_private


class Switch:
    """It is on unless one file exists. Another tells that it waits for "start listening"."""

    def __init__(self) -> None:
        folder = data_folder("running")
        self._off: Path = folder / "paused"
        self._asleep: Path = folder / "asleep"
        self._lock = FileLock(folder / "dictate.lock")

    def is_on(self) -> bool:
        """Whether to listen."""
        return not self._off.exists()

    def turn(self, on: bool) -> None:
        """Wake and listen, or pause."""
        if on:
            self.mark_asleep(False)
            self._off.unlink(missing_ok=True)
        else:
            self._off.touch(0o600)

    def is_asleep(self) -> bool:
        """Whether it is marked so."""
        return self._asleep.exists()

    def mark_asleep(self, asleep: bool) -> None:
        """Set or clear the mark, whose removal wakes `ownvoice desktop`."""
        if asleep:
            make_private(self._asleep.parent)
            self._asleep.touch(0o600)
        else:
            self._asleep.unlink(missing_ok=True)

    @contextmanager
    def owned(self, *, on: bool) -> Iterator[bool]:
        """Yield whether this process got the switch. The first `dictate` does."""
        try:
            make_private(self._off.parent)
            self._lock.acquire(timeout=0.3)  # `toggle` takes it for a moment
        except OSError:  # another has it, or the home is read-only
            yield False
            return
        try:
            self.turn(on)
            yield True
        finally:
            self._lock.release()

    def wait_for_release(self) -> None:
        """Return when the process that has the switch has ended its work."""
        make_private(self._off.parent)
        with self._lock:
            pass

    def require_owner(self) -> None:
        """Raise an error unless a `dictate` is running."""
        make_private(self._off.parent)
        try:
            with self._lock.acquire(blocking=False):
                raise OwnvoiceError(
                    "nothing is dictating. Start `ownvoice desktop`, or "
                    "`ownvoice dictate --type --push-to-talk`, first."
                )
        except Timeout:
            return
