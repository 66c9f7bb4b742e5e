"""PortAudio's input stream, opened with short periods and closed without hanging."""

import atexit
import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import ceil
from types import ModuleType
from typing import Any
from weakref import WeakSet

from ownvoice.errors import OwnvoiceError

HUNG = "the sound system hangs. Quit ownvoice, and start it again."
_BLOCK_S = 0.064
_BUFFER_S = 1.0  # outlasts any wait for the interpreter, as while a model is swapped in
_USUAL_PERIODS = 4  # into which PortAudio cuts ALSA's buffer. It hands on only whole ones.
_ENDING_S, _CLOSING_S = 0.5, 3.0
_unclosed: WeakSet["InputStream"] = WeakSet()


class InputStream:
    """It records from the moment it is made."""

    def __init__(
        self, portaudio: ModuleType, receive: Callable[..., None], samplerate: int, **form: int
    ) -> None:
        """`receive` is sounddevice's callback, and `form` has its device and channels."""
        if any(each.is_closed for each in _unclosed):
            raise OwnvoiceError(HUNG)
        self.is_closed: bool = False
        self._portaudio, self._receive = portaudio, receive
        self._must_end, self._has_ended = False, threading.Event()
        with _alsa_periods(portaudio, ceil(1 + _BUFFER_S / _BLOCK_S)):
            self._stream = portaudio.InputStream(
                samplerate=samplerate,
                blocksize=round(_BLOCK_S * samplerate),
                latency=_BUFFER_S,
                dtype="float32",
                callback=self._called,
                finished_callback=self._has_ended.set,
                **form,
            )
        self._stream.start()
        _unclosed.add(self)

    def close(self) -> bool:
        """Return False if the sound system hangs."""
        self.is_closed = True
        if not threading.main_thread().is_alive():  # Python is ending, and starts no more threads
            self._stream.close()
            _unclosed.discard(self)
            return True
        (closing := threading.Thread(target=self._close, daemon=True)).start()
        closing.join(_CLOSING_S)
        if closing.is_alive():  # sounddevice's clean-up would hang too, and keep the process alive
            atexit.unregister(self._portaudio._exit_handler)
        return not closing.is_alive()

    def _close(self) -> None:
        # CoreAudio can deadlock unless its own thread ends the stream.
        if sys.platform == "darwin":
            self._must_end = True
            self._has_ended.wait(_ENDING_S)
        self._stream.close()
        _unclosed.discard(self)

    def _called(self, *given: Any) -> None:
        self._receive(*given)
        if self._must_end:
            raise self._portaudio.CallbackAbort


def is_any_open() -> bool:
    """Whether a stream records, or is still being closed."""
    return bool(_unclosed)


@contextmanager
def _alsa_periods(portaudio: ModuleType, count: int) -> Iterator[None]:
    """The number holds for all streams, and sounddevice has no name for it."""

    def choose(periods: int) -> None:
        if sys.platform == "linux":
            with suppress(AttributeError, OSError):  # a PortAudio without ALSA
                ctypes.CDLL(str(portaudio._libname)).PaAlsa_SetNumPeriods(periods)

    choose(count)
    try:
        yield
    finally:
        choose(_USUAL_PERIODS)
