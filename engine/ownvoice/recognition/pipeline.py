"""From a stream of samples to partial and final text. Every command's audio goes this way."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ownvoice.audio.endpoints import FILE_PAUSE_S, LIVE_PAUSE_S, Endpointer
from ownvoice.audio.levels import gain_for
from ownvoice.models.base import Model
from ownvoice.results import Final, Partial
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Utterance

PARTIAL_EVERY_S = 0.5
_PARTIALS_SHARE = 0.5  # of the time, at most: on a slow machine partials come less often


class _Recognition:
    """The passes over one utterance. All use one model, and none is made twice."""

    def __init__(self, model: Model, start: int) -> None:
        self.start = start
        self.samples = 0  # that the last pass covered
        self._model, self._gain = model, 0.0
        self._final = Final("")

    def recognize(self, utterance: Utterance) -> Final:
        if len(utterance.samples) != self.samples:
            if self._gain != (gain := gain_for(utterance.samples)):
                self._listener, self._gain = self._model.listener(self.start / SAMPLE_RATE), gain
            self._final = self._listener(utterance.samples * np.float32(gain))
            self.samples = len(utterance.samples)
        return self._final


class Pipeline:
    """Recognises one stream. It asks for its model anew at the start of each utterance."""

    def __init__(
        self, model: Callable[[], Model], *, partials: bool, pause_s: Seconds = LIVE_PAUSE_S
    ) -> None:
        self._model = model
        self._partials = partials
        self._endpointer = Endpointer(pause_s)
        self._open: _Recognition | None = None
        self._last_pass_s = 0.0

    def open_utterance(self) -> Utterance | None:
        """The utterance that has not ended yet."""
        return self._endpointer.open_utterance()

    def push(self, samples: Samples) -> list[Utterance | Partial]:
        """Return the utterances that end in these samples, then at most one partial.

        An utterance's text is empty if it turned out to hold no speech.
        """
        heard = self._recognized(self._endpointer.push(samples))
        partial = self._partial() if self._partials else None
        return [*heard, partial] if partial else [*heard]

    def finish(self) -> list[Utterance]:
        """End the open utterance."""
        return self._recognized(self._endpointer.finish())

    def _recognized(self, ended: list[Utterance]) -> list[Utterance]:
        return [replace(each, final=self._recognition_of(each).recognize(each)) for each in ended]

    def _partial(self) -> Partial | None:
        utterance = self.open_utterance()
        if utterance is None:
            return None
        recognition = self._recognition_of(utterance)
        new_s = (len(utterance.samples) - recognition.samples) / SAMPLE_RATE
        due = new_s >= max(PARTIAL_EVERY_S, self._last_pass_s / _PARTIALS_SHARE)
        # A pass during the pause is the final pass too, unless speech resumes.
        if not (due or (new_s and self._endpointer.pausing)):
            return None
        started = time.perf_counter()
        text = recognition.recognize(utterance).text
        self._last_pass_s = time.perf_counter() - started
        return Partial(text) if text else None

    def _recognition_of(self, utterance: Utterance) -> _Recognition:
        if self._open is None or self._open.start != utterance.start:
            self._open = _Recognition(self._model(), utterance.start)
        return self._open


def transcribe(model: Model, recording: Iterable[Samples]) -> Final:
    """The text of a whole recording."""
    pipeline = Pipeline(lambda: model, partials=False, pause_s=FILE_PAUSE_S)
    finals = [
        e.final for samples in recording for e in pipeline.push(samples) if isinstance(e, Utterance)
    ]
    finals += [heard.final for heard in pipeline.finish()]
    text = " ".join(final.text for final in finals if final.text)
    return Final(text, tuple(word for final in finals for word in final.words))
