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
        self.model, self._gain = model, 0.0
        self.is_partial = False  # that pass has the quicker search
        self._done: tuple[tuple[int, bool], Final] = ((0, False), Final(""))
        self._running: tuple[Future[None], Interruption] | None = None

    @property
    def busy(self) -> bool:
        """Whether a pass runs in the background."""
        return self._running is not None and not self._running[0].done()

    def begin(self, utterance: Utterance, background: Executor, *, partial: bool) -> None:
        """Start a pass, in the place of any that runs."""
        self._settle(utterance, partial)
        interruption = Interruption()
        job = background.submit(interruption.run, lambda: self._run(utterance, partial))
        self._running = job, interruption

    def news(self) -> str:
        """Return the text of a pass that has just ended in the background."""
        if self._running is None or self.busy:
            return ""
        (job, _), self._running = self._running, None
        job.result()
        return _spelt(self._done[1], self.model).text

    def recognized(self, utterance: Utterance, *, partial: bool = False) -> Utterance:
        """Return the utterance with its text. It waits for no pass over less of it."""
        self._settle(utterance, partial)
        self._run(utterance, partial)
        return with_text(utterance, self._done[1], self.model)

    def _run(self, utterance: Utterance, partial: bool) -> None:
        if (wanted := (len(utterance.samples), partial)) != self._done[0]:
            started = time.perf_counter()
            if self._gain != (gain := gain_for(utterance.samples)):
                self._listener, self._gain = self.model.listener(self.start / SAMPLE_RATE), gain
            samples = utterance.samples * np.float32(gain)
            self._done = wanted, self._listener(samples, partial=partial)
            self.last_s = (time.perf_counter() - started) * self.model.threads

    def _settle(self, wanted: Utterance, partial: bool) -> None:
        if self._running:
            (job, interruption), self._running = self._running, None
            if (self.samples, self.is_partial) != (len(wanted.samples), partial):
                interruption.interrupt()
            job.result()
        self.samples, self.is_partial = len(wanted.samples), partial


def with_text(utterance: Utterance, heard: Final, model: Model) -> Utterance:
    """Return the utterance with what a model has heard in it."""
    start, known = utterance.start, _described(heard, model)
    pauses = [((start + a) / SAMPLE_RATE, (start + b) / SAMPLE_RATE) for a, b in utterance.pauses]

    def finished(text: Final) -> Final:
        words = tuple(_off_pauses(text.words, pauses))
        return _spelt(replace(known, text=text.text, words=words), model)

    final = finished(heard)
    if others := [replace(e, **vars(finished(e))) for e in known.alternatives]:
        final = Recognized(final.text, final.words, alternatives=tuple(others))
    return replace(utterance, final=final, language=known.language, ended=known.ended)


def _described(heard: Final, model: Model) -> Recognized:
    if isinstance(heard, Recognized):
        return heard
    return Recognized(heard.text, heard.words, language=model.language)


def _spelt(heard: Final, model: Model) -> Final:
    tag = model.spoken.tag(_described(heard, model).language)
    return spelt(Final(heard.text, heard.words), tag)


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
