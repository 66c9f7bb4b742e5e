"""The passes of a model over one utterance as it grows, and what they make of it."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from ownvoice.audio.levels import gain_for
from ownvoice.graph.runtime import Interruption
from ownvoice.models.base import Model
from ownvoice.results import Final, Word
from ownvoice.text.spelling import spelt
from ownvoice.units import SAMPLE_RATE, Seconds
from ownvoice.utterance import Recognized, Utterance

_LEAST_PAUSE_S = 0.2
_LATE_S = 0.06  # voice activity notices speech by so much after its start,
_HANGOVER_S = 0.3  # and goes on for up to so long after its end


class Passes:
    """Cached decodes of a growing utterance."""

    def __init__(self, model: Model, start: int) -> None:
        self.start = start
        self.samples = 0  # that the last pass covers, or will
        self.last_s: Seconds = 0.0  # the time that it took, on all its threads
        self._model, self._gain = model, 0.0
        self._done: tuple[int, Final] = (0, Final(""))
        self._running: tuple[Future[None], Interruption] | None = None

    @property
    def busy(self) -> bool:
        """Whether a pass runs in the background."""
        return self._running is not None and not self._running[0].done()

    def begin(self, utterance: Utterance, background: Executor) -> None:
        """Start a pass, in the place of any that runs."""
        self._settle(utterance)
        self.samples, interruption = len(utterance.samples), Interruption()
        job = background.submit(interruption.run, lambda: self._run(utterance))
        self._running = job, interruption

    def news(self) -> str:
        """Return the text of a pass that has just ended in the background."""
        if self._running is None or self.busy:
            return ""
        (job, _), self._running = self._running, None
        job.result()
        return self._finished(self._done[1]).text

    def recognized(self, utterance: Utterance) -> Utterance:
        """Return the utterance with its text. It waits for no pass over less of it."""
        self._settle(utterance)
        self.samples = len(utterance.samples)
        self._run(utterance)
        heard = self._done[1]
        pauses = [(self.start + a, self.start + b) for a, b in utterance.pauses]
        words = _off_pauses(heard.words, [(a / SAMPLE_RATE, b / SAMPLE_RATE) for a, b in pauses])
        return replace(
            utterance,
            final=self._finished(replace(heard, words=tuple(words))),
            language=self._language(heard),
            ended=heard.ended if isinstance(heard, Recognized) else 0.0,
        )

    def _run(self, utterance: Utterance) -> None:
        if len(utterance.samples) != self._done[0]:
            started = time.perf_counter()
            if self._gain != (gain := gain_for(utterance.samples)):
                self._listener, self._gain = self._model.listener(self.start / SAMPLE_RATE), gain
            final = self._listener(utterance.samples * np.float32(gain))
            self._done = len(utterance.samples), final
            self.last_s = (time.perf_counter() - started) * self._model.threads

    def _settle(self, wanted: Utterance) -> None:
        if self._running:
            (job, interruption), self._running = self._running, None
            if self.samples != len(wanted.samples):
                interruption.interrupt()
            job.result()

    def _language(self, heard: Final) -> str:
        return heard.language if isinstance(heard, Recognized) else self._model.language

    def _finished(self, heard: Final) -> Final:
        return spelt(Final(heard.text, heard.words), self._model.spoken.tag(self._language(heard)))


def _off_pauses(words: Sequence[Word], pauses: Sequence[tuple[Seconds, Seconds]]) -> Iterator[Word]:
    """A model gives the silence before a word to that word. Here it starts with its speech."""
    reached = 0.0
    for word in words:
        start = max(word.start, reached)
        for first, last in pauses:
            within = first <= start < last and last - start < 1 + word.end - start
            spans = start < first < start + _HANGOVER_S and last < word.end
            followed = last < max(word.end, words[-1].start)
            if last - first >= _LEAST_PAUSE_S and followed and (within or spans):
                start = max(start, round(last - _LATE_S, 2))
        reached = max(word.end, start)
        yield replace(word, start=start, end=reached)
