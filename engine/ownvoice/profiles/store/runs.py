"""Live runs that keep no audio. What they store is sealed with a key that only their memory holds.

So it is unreadable from the moment that a run dies, however it does. While the run lives, it gives
the key to the user's other processes, such as its learner, through a private socket or pipe.
"""

import base64
import os
import re
import secrets
import sys
import tempfile
import threading
from contextlib import suppress
from functools import lru_cache
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.home import data_folder, make_private

_KEY_BYTES = 32
_TAG_BYTES = 16
_PATIENCE_S = 10  # for a run's answer
_LONGEST_TEMP_PATH = 70  # bytes; a socket's path has about 104, of which its own name takes 32
_REMEMBERED_TEXTS = 10_000
_SEALED_TEXT = re.compile("\x02(\\d+):([A-Za-z0-9+/=]+)\x03")
_keys: dict[int, bytes] = {}  # of the runs that this process knows


class Run:
    """A run lasts until `end`, or until its process dies."""

    def __init__(self) -> None:
        self.number = 1 + secrets.randbits(48)
        self._lock = _lock(self.number)
        self._lock.acquire()
        _keys[self.number] = secrets.token_bytes(_KEY_BYTES)
        self._folder = _socket_folder()
        address = str(Path(self._folder.name, "key")) if self._folder else None
        self._listener = Listener(address, backlog=64)
        _address_file(self.number).write_text(str(self._listener.address), "utf-8")
        self._giver = threading.Thread(target=self._give_key, daemon=True)
        self._giver.start()

    def end(self) -> None:
        """End the run, so that its audio may be erased."""
        if _keys.pop(self.number, None):
            with suppress(OSError):
                Client(self._listener.address).close()  # which wakes the thread
            self._listener.close()
            if self._folder:
                self._folder.cleanup()
            self._lock.release()

    def _give_key(self) -> None:
        while self.number in _keys:
            with suppress(OSError, KeyError), self._listener.accept() as asking:
                asking.send_bytes(_keys[self.number])


def _socket_folder() -> tempfile.TemporaryDirectory[str] | None:
    """Return a private folder for the socket, if the usual one would make its path too long."""
    if sys.platform == "win32" or len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMP_PATH:
        return None
    return tempfile.TemporaryDirectory(dir="/tmp")


def has_ended(run: int) -> bool:
    """Return whether nothing holds a run's lock. Then its address is removed."""
    try:
        with _lock(run).acquire(blocking=False):
            _address_file(run).unlink(missing_ok=True)
            return True
    except Timeout:
        return False


def sealed_audio(run: int, audio: bytes) -> bytes:
    """Return audio as a run stores it. Run 0 stands for none, and stores it as it is."""
    if not (run and audio):
        return audio
    if not (cipher := _cipher(run)):
        return b""
    return b"".join(cipher.encrypt_and_digest(audio))


def opened_audio(run: int, stored: bytes) -> bytes:
    """Return the audio that a run has stored; none, if the run has ended."""
    if not (run and stored):
        return stored
    if not (cipher := _cipher(run)):
        return b""
    return bytes(cipher.decrypt_and_verify(stored[:-_TAG_BYTES], stored[-_TAG_BYTES:]))


def sealed(run: int, text: str) -> str:
    """Return a text as a run stores it. Equal texts stay equal, and an empty one stays empty."""
    if not (run and text):
        return text
    content = sealed_audio(run, text.encode())
    return f"\x02{run}:{base64.b64encode(content).decode()}\x03" if content else ""


def opened(stored: str) -> str:
    """Return a text with all that is sealed in it opened, or left out if its run has ended."""
    if "\x02" not in stored:  # as nearly all that a profile reads
        return stored
    return _SEALED_TEXT.sub(lambda found: _opened_text(int(found[1]), found[2]), stored)


@lru_cache(_REMEMBERED_TEXTS)
def _opened_text(run: int, content: str) -> str:
    return opened_audio(run, base64.b64decode(content)).decode()


def _cipher(run: int) -> Any:
    """Return AES-SIV (RFC 5297) with a run's key; None if that is gone."""
    from Crypto.Cipher import AES  # slow to load, and seldom needed

    if run not in _keys:
        try:
            with Client(_address_file(run).read_text("utf-8")) as giver:
                if not giver.poll(_PATIENCE_S):
                    raise OwnvoiceError(
                        "a run with --no-record does not answer. Let it go on, or end it."
                    )
                _keys[run] = giver.recv_bytes()
        except (OSError, EOFError):
            return None
    return AES.new(_keys[run], AES.MODE_SIV)


def _lock(run: int) -> FileLock:
    make_private(folder := data_folder("running"))
    return FileLock(folder / f"{run}.lock", thread_local=False)


def _address_file(run: int) -> Path:
    return data_folder("running") / f"{run}.address"
