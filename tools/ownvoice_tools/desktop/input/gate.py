"""A microphone that is open only while listening is on."""

import logging
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from ownvoice.audio.microphone import Microphone, look_for_devices
from ownvoice.dictation.stream import DictationStream
from ownvoice.errors import OwnvoiceError
from ownvoice.results import Final, Partial
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice_tools.desktop.platforms import desktop, is_kde

POLL_S = 0.04  # shorter than a tap on a key, and than the time from a key to the first sound
_TAIL_S = 0.3  # people let go during their last sound
_LINGER_S = 2.0  # after an utterance's end
_RETRY_S = 1.0
_UNNUDGED_S = 1.0  # between two looks at whether listening is on
_log = logging.getLogger("ownvoice")

Job = Callable[[], None]


class Gate:
    """Opens and reads the microphone on a thread of its own, however far recognition lags."""

    def __init__(self, microphone: Microphone, is_on: Callable[[], bool]) -> None:
        self._microphone = microphone
        self._is_wanted = is_on
        self._lingers_s = 0.0
        self._nudged = threading.Event()
        self.is_stopped = False
        self.cue: Callable[[bool], object] = lambda _: None  # once it has opened or closed
        # Audio, whether listening is on now, or a job; last of all None, or what went wrong
        self._passed: queue.SimpleQueue[Samples | bool | Job | Exception | None]
        self._passed = queue.SimpleQueue()
        self.is_open = is_on()
        if not self.is_open:
            microphone.close()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Gate":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    def stop(self) -> None:
        """Make `listen` end after the last words."""
        self.is_stopped = True
        self.nudge()

    def stop_at_signals(self) -> None:
        """Let SIGTERM and a first Ctrl-C stop it."""

        def end(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self.stop()

        signal.signal(signal.SIGINT, end)
        signal.signal(signal.SIGTERM, end)

    def nudge(self) -> None:
        """Have it ask now whether listening is on."""
        self._nudged.set()

    def note_press(self, typed_s: Seconds) -> None:
        """Take a press of the key to talk. We last typed at that time, on the monotonic clock.

        On KDE our next key ends the press, and the true release is then never told. So after a
        press during our typing, the gate stays open until a long pause in the speech.
        """
        is_typing = time.monotonic() < typed_s + 2 * POLL_S
        ends_early = is_typing and is_kde() and desktop() == "wayland"
        self._lingers_s = _LINGER_S if ends_early else 0.0
        self.nudge()

    def later(self, job: Job) -> None:
        """Have `listen` end the open utterance, and then do this."""
        self._passed.put(job)

    def listen(self, stream: DictationStream) -> Iterator[Partial | Final | bool]:
        """Yield text, and each change between on and off."""
        stream.pipeline.work_ahead()
        while True:
            try:  # Windows runs Ctrl-C's handler only between waits
                first = self._passed.get(timeout=0.2 if desktop() == "windows" else None)
            except queue.Empty:
                continue
            waiting = [first, *(self._passed.get() for _ in range(self._passed.qsize()))]
            for _, alike in groupby(waiting, type):
                items = [*alike]
                if audio := [each for each in items if isinstance(each, np.ndarray)]:
                    yield from self._pushed(stream, np.concatenate(audio))
                    continue
                yield from stream.flush()
                for each in items:
                    if each is None:
                        return
                    if isinstance(each, Exception):
                        raise each
                    if isinstance(each, bool):
                        yield each
                    elif callable(each):
                        each()

    def _pushed(self, stream: DictationStream, samples: Samples) -> Iterator[Partial | Final]:
        """A pause is counted in the audio, as recognition may lag."""
        has_speech = False
        for event in stream.push(samples):
            has_speech = True
            yield event
        if self._lingers_s > 0:
            has_speech = has_speech or bool(stream.pipeline.open_utterance())
            left_s = self._lingers_s - len(samples) / SAMPLE_RATE
            self._lingers_s = _LINGER_S if has_speech else left_s

    def _is_on(self) -> bool:
        return self._is_wanted() or self._lingers_s > 0

    def _run(self) -> None:
        try:
            while self.is_open or self._opened():
                self._pass_audio()
                if self.is_stopped:
                    break
                self._change(False)
            self._passed.put(None)
        except Exception as error:
            self._passed.put(error)

    def _pass_audio(self) -> None:
        with self._microphone as microphone:
            tail_s = _TAIL_S
            while tail_s > 0 and not self.is_stopped:
                samples = microphone.read()
                self._passed.put(samples)
                tail_s = _TAIL_S if self._is_on() else tail_s - len(samples) / SAMPLE_RATE
            self._passed.put(microphone.close())

    def _opened(self) -> bool:
        """Wait until listening is on and the microphone is there. False if it is stopped first."""
        failures = 0
        while not self.is_stopped:
            wait_s = _UNNUDGED_S
            if self._is_on():
                try:
                    self._microphone.reopen()
                except OwnvoiceError as error:
                    failures += 1
                    if failures == 2:
                        _log.warning("warning: %s Waiting for it.", error)
                    look_for_devices()
                    wait_s = _RETRY_S if failures > 1 else 0.0
                else:
                    self._change(True)
                    return True
            if self._nudged.wait(wait_s):
                self._nudged.clear()
        return False

    def _change(self, is_open: bool) -> None:
        self.is_open = is_open
        self._passed.put(is_open)
        self.cue(is_open)
