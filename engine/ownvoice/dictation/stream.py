"""A stream of speech that is dictated, and what its profile keeps of it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ownvoice.dictation.sentences import Sentences
from ownvoice.dictation.writer import Dictated, Dictation
from ownvoice.models.base import Model, favouring
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.recognizer import Recognizer, newest_model
from ownvoice.recognition.recorder import StreamRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.units import Samples, Seconds
from ownvoice.utterance import Utterance


class DictationStream(Recognizer):
    """A recogniser whose finals are `Dictated` or `VoiceCommand`, unless they have no text."""

    def __init__(
        self,
        source: Model | ProfileService,
        dictation: Dictation,
        *,
        partials: bool = False,
        pause_s: Seconds | None = None,
        held: Callable[[], bool] = lambda: False,
    ) -> None:
        model, self.dictation, self._heard_until = newest_model(source), dictation, 0
        pauses = source.pauses(pause_s) if isinstance(source, ProfileService) else Pauses(pause_s)
        phrases = dictation.favoured(model())
        if score := model().text_scorer():
            score("Ready")  # which loads what would hold up the first sentence
        self.pipeline = Sentences(
            lambda: favouring(model(), phrases), pauses, dictation, partials=partials, held=held
        )
        super().__init__(source, pipeline=self.pipeline)

    def play(self, recording: Iterable[Samples]) -> Iterator[Partial | Final]:
        """Hear a recording in the place of the microphone."""
        for samples in recording:
            yield from self.push(samples)
        yield from self.flush()

    def scratch(self) -> Dictated:
        """Do what "scratch that" does. The stream must have been flushed."""
        self._erase((scratched := self.dictation.scratch()).start)
        return scratched

    def _finished(self, heard: Utterance) -> Final:
        self._heard_until, was_recorded = heard.end, self.dictation.writes
        if was_recorded and not heard.final.text:
            return self._keep(heard, heard.final, learn=True)
        final = self.dictation.handle(heard, self._model())
        if isinstance(final, Dictated) and final.scratched_from is None:
            heard = replace(heard, written=final.written.strip())
            return self._keep(heard, final, learn=not final.is_command)
        if was_recorded:
            self._erase(final.since if isinstance(final, Dictated) else heard.start)
        return final

    def _keep(self, heard: Utterance, final: Final, *, learn: bool) -> Final:
        if not self._recorder:
            return final
        is_open = heard.start >= self._open_from()
        return replace(final, utterance=self._recorder.keep(heard, learn=learn, is_open=is_open))

    def _erase(self, start: int) -> None:
        if self._recorder:
            self._recorder.erase(start, self._heard_until)

    def _keep_unfinished(self, recorder: StreamRecorder) -> None:
        if self.dictation.writes:
            super()._keep_unfinished(recorder)
        recorder.close_before(self._open_from())

    def _open_from(self) -> float:
        """From this sample on, what has been heard may yet become part of a longer sentence."""
        return self.pipeline.last.start if self.pipeline.last else math.inf
