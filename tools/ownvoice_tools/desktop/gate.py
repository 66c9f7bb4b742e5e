"""A microphone that is heard only while listening is on."""

import queue
import threading
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from ownvoice.audio.microphone import Microphone
from ownvoice.recognition.recognizer import Recognizer, work_ahead
from ownvoice.results import Final, Partial
from ownvoice.units import SAMPLE_RATE, Samples

_TAIL_S = 0.3  # people let go during their last sound


class Gate:
    """Judges each block as it arrives, on a thread of its own, however far recognition lags."""

    def __init__(self, microphone: Microphone, is_on: Callable[[], bool]) -> None:
        self._microphone, self._is_on = microphone, is_on
        self._stop = threading.Event()
        # Audio, or whether listening is on now; last of all None, or what went wrong
        self._passed: queue.SimpleQueue[Samples | bool | Exception | None] = queue.SimpleQueue()
        self.is_open = is_on()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Gate":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    def stop(self) -> None:
        """Make `listen` end after the last words."""
        self._stop.set()

    def listen(self, recognizer: Recognizer) -> Iterator[Partial | Final | bool]:
        """Text, and each change between on and off."""
        work_ahead(recognizer)
        while True:
            waiting = [
                self._passed.get(),
                *(self._passed.get() for _ in range(self._passed.qsize())),
            ]
            for _, alike in groupby(waiting, type):
                items = [*alike]
                if audio := [each for each in items if isinstance(each, np.ndarray)]:
                    yield from recognizer.push(np.concatenate(audio))
                    continue
                yield from recognizer.flush()
                yield from (each for each in items if isinstance(each, bool))
                if isinstance(items[0], Exception):
                    raise items[0]
                if items[0] is None:
                    return

    def _run(self) -> None:
        tail_s = 0.0
        try:
            while not self._stop.is_set():
                samples = self._microphone.read()
                tail_s = _TAIL_S if self._is_on() else tail_s - len(samples) / SAMPLE_RATE
                if self.is_open != (tail_s > 0):
                    self.is_open = tail_s > 0
                    self._passed.put(self.is_open)
                if self.is_open:
                    self._passed.put(samples)
            if self.is_open:
                self._passed.put(self._microphone.close())
            self._passed.put(None)
        except Exception as error:
            self._passed.put(error)
