"""A stream of speech that is dictated, and what its profile keeps of it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ownvoice.dictation.sentences import Sentences
from ownvoice.dictation.writer import Dictated, Dictation, VoiceCommand
from ownvoice.models.base import Model, favouring
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.recognizer import Recognizer, newest_model
from ownvoice.recognition.recorder import StreamRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.units import Samples, Seconds
from ownvoice.utterance import Utterance

_JOINABLE = 4  # of the last utterances; no earlier one can become part of a sentence


class DictationStream(Recognizer):
    """A recogniser whose finals are `Dictated` or `VoiceCommand`, unless they have no text."""

    _flush_waits = False  # as the text is waited for

    def __init__(
        self,
        source: Model | ProfileService,
        dictation: Dictation,
        *,
        partials: bool = False,
        pause_s: Seconds | None = None,
        held: Callable[[], bool] = lambda: False,
        in_password: Callable[[], bool] = lambda: False,
    ) -> None:
        """Nothing is kept of speech at whose start or end the cursor is `in_password`."""
        self._in_password, self._asked_at, self._secret_at = in_password, -1, -1  # in samples
        self._starts: dict[int | None, int] = {}  # of the last stored utterances, by their IDs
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

    def leave_as_written(self, utterance: int | None) -> None:
        """Join nothing to an utterance, by default the last, as the user is correcting it.

        Any thread may call this.
        """
        starts = self._starts
        if (start := starts.get(utterance or next(reversed(starts), None))) is not None:
            self.dictation.corrected.add(start)

    def _finished(self, heard: Utterance) -> Final:
        self._heard_until, was_recorded = heard.end, self.dictation.writes
        is_secret = was_recorded and (heard.start <= self._secret_at or self._in_password())
        if is_secret:  # and so is all that it is joined with
            self._secret_at = max(self._secret_at, heard.start)
        final = heard.final
        if final.text or not was_recorded:
            final = self.dictation.handle(heard, self._model())
        if isinstance(final, VoiceCommand):
            if was_recorded:
                self._erase(heard.start)
            return final
        if not isinstance(final, Dictated):  # it has no text, but may be corrected
            if is_secret:
                self._erase(heard.start)
            return final if is_secret else self._keep(heard, final, learn=True)
        if is_secret:
            self.dictation.document.forget()
        if is_secret or final.scratched_from is not None:
            self._erase(final.since)
            return replace(final, is_secret=is_secret)
        heard = replace(heard, written=final.written.strip())
        return self._keep(heard, final, learn=not final.is_command)

    def _keep(self, heard: Utterance, final: Final, *, learn: bool) -> Final:
        if not self._recorder:
            return final
        number = self._recorder.keep(heard, learn=learn, is_open=heard.start >= self._open_from())
        if number and final.text:
            self._starts = dict([*self._starts.items(), (number, heard.start)][-_JOINABLE:])
        return replace(final, utterance=number)

    def _erase(self, start: int) -> None:
        if self._recorder:
            self._recorder.erase(start, self._heard_until)

    def _keep_unfinished(self, recorder: StreamRecorder) -> None:
        speaking, waiting = self.pipeline.open_utterance(), self.pipeline.waiting
        if self.dictation.writes and speaking and speaking.start != self._asked_at:
            self._asked_at = speaking.start
            self._secret_at = speaking.start if self._in_password() else self._secret_at
        is_secret = any(each.start <= self._secret_at for each in (speaking, waiting) if each)
        if self.dictation.writes and not is_secret:
            super()._keep_unfinished(recorder)
        recorder.close_before(self._open_from())

    def _open_from(self) -> float:
        """From this sample on, what has been heard may yet become part of a longer sentence."""
        return self.pipeline.last.start if self.pipeline.last else math.inf
