"""A stream of speech that is dictated, and what its profile keeps of it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from ownvoice.dictation.commands.grammar import Ruling
from ownvoice.dictation.commands.numbering import Numbered
from ownvoice.dictation.lessons import Lessons
from ownvoice.dictation.other_voices import MOST_HELD, OtherVoice, OtherVoices
from ownvoice.dictation.roles import Role
from ownvoice.dictation.sentences.pipeline import Sentences
from ownvoice.dictation.writer import Dictated, Dictation, VoiceCommand
from ownvoice.models.base import Model
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.recognizer import Recognizer, newest_model
from ownvoice.recognition.recorder import StreamRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.units import Samples, Seconds
from ownvoice.utterance import Utterance

_MENDABLE = 200  # of the last utterances
_RESTORABLE = 10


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
        role: Callable[[], Role] = lambda: Role.LINES,
    ) -> None:
        """Speech is kept only if the focus has the `role` of plain text at its start and end."""
        self._role = role
        self._others = OtherVoices()
        self._is_about_others = False  # "type that" would mean what was held in another voice
        self._asked_at = -1  # the first sample of the last speech whose role was asked for,
        self._unkept_at = -1  # of the last that was not for plain text,
        self._secret_at = -1  # and of the last that was for a password field
        self._unkept: Utterance | None = None  # the last utterance, if only the memory has it
        self.numbers: dict[int, int] = {}  # the IDs of the last stored utterances, by their starts
        self._recent: dict[
            int | None, Utterance
        ] = {}  # by their starts, for "redo that" to store again
        self._misheard: Utterance | None = None  # a command, which the user may yet undo
        learns = isinstance(source, ProfileService) and source.learns
        self.lessons = Lessons(source) if isinstance(source, ProfileService) and learns else None
        model, self.dictation, self._heard_until = newest_model(source), dictation, 0
        pauses = source.pauses(pause_s) if isinstance(source, ProfileService) else Pauses(pause_s)
        phrases = tuple(dictation.favoured(model()))
        model().language_model()("Ready")  # which loads what would hold up the first sentence
        self.pipeline = Sentences(
            lambda: _with_commands(model(), phrases),
            pauses,
            dictation,
            partials=partials,
            held=held,
            screen=self._screened,
        )
        super().__init__(source, pipeline=self.pipeline)

    def play(self, recording: Iterable[Samples]) -> Iterator[Partial | Final]:
        """Hear a recording in the place of the microphone."""
        for samples in recording:
            yield from self.push(samples)
        yield from self.flush()

    def scratch(self) -> Dictated:
        """Do what "scratch that" does. The stream must have been flushed."""
        with self.dictation.document.lock:
            scratched = self.dictation.editor.scratch()
        self._erase(scratched.since)
        return scratched

    def claim_other_voice(self) -> list[Final]:
        """Write what was last held back as another's speech, and learn that it is the owner's."""
        finals = self.flush()
        until = self._heard_until
        finals += map(self._finished, self._others.claim(max(0, until - MOST_HELD)))
        self._heard_until = until
        return finals

    def leave_as_written(self, utterance: int | None) -> None:
        """Join nothing to an utterance, by default the last, as the user is correcting it.

        Any thread may call this.
        """
        if utterance is None or utterance in [*self.numbers.values()]:
            self.dictation.document.seal()

    def keep_for_correction(self, word: str = "") -> None:
        """Store the last utterance if it was not kept, and has this word that the user corrects.

        Any thread may call this.
        """
        heard = self._unkept
        if heard and self._recorder and word.casefold() in heard.written.casefold():
            self._unkept = None
            if number := self._recorder.keep_late(heard):
                self._note_stored(heard.start, number)

    def forget(self) -> None:
        """Let no command reach what has been said so far. Any thread may call this."""
        with self.dictation.document.lock:
            self.dictation.forget()
            self.numbers = {}
            self._recent = {}
            self._unkept = None
            self._misheard = None

    def close(self, *, wait: bool = True) -> None:
        """Keep the last words and their lessons, and end the learner."""
        try:
            self.flush()
            if self.lessons:
                self.lessons.settle()
        finally:
            super().close(wait=wait)

    @property
    def is_secret(self) -> bool:
        """Whether the speech that is going on is for a password field."""
        speaking = self.pipeline.open_utterance()
        return bool(speaking and speaking.start <= self._secret_at)

    def _note_role(self, start: int) -> None:
        """What holds for the speech from this sample on holds for all that it is joined with."""
        role = self._role()
        if not role.is_plain_text:
            self._unkept_at = max(self._unkept_at, start)
        if role is Role.PASSWORD:
            self._secret_at = max(self._secret_at, start)

    def _screened(self, piece: Utterance) -> Utterance:
        """Mark a piece that is one of the user's own sounds, or is in another voice."""
        if not self._live:
            return piece
        if meaning := self._live.sounds.meaning(piece.samples):
            return replace(piece, final=Final(meaning), is_sound=True)
        owner = self._live.owner
        can_be_claimed = self.dictation.writes and "type" in self.dictation.commands_here()
        if owner and piece.final.text and can_be_claimed and not self.by_owner:
            return replace(piece, is_foreign=self._others.is_other(piece, owner))
        return piece

    def _events(self, events: Iterable[Utterance | Partial]) -> list[Partial | Final]:
        return super()._events(each for event in events for each in self._or_claimed(event))

    def _or_claimed(self, event: Utterance | Partial) -> Sequence[Utterance | Partial]:
        """Return the speech that was held in another voice, in the place of "type that"."""
        if isinstance(event, Utterance) and event.final.text and self._is_about_others:
            call = self.dictation.call_of(event, self._model())
            if call and call.name == "type" and call.ruling is Ruling.CLEAR and self._others:
                self._heard_until = event.end
                self._erase(event.start)
                return self._others.claim(event.start)
            self._is_about_others = not call
        return [event]

    def _held_apart(self, heard: Utterance) -> OtherVoice:
        self._erase(heard.start)
        if heard.start <= self._secret_at:
            return OtherVoice("")
        self._others.hold(heard)
        self._is_about_others = True
        return OtherVoice(heard.final.text)

    def _finished(self, heard: Utterance) -> Final:
        self._heard_until, was_recorded = heard.end, self.dictation.writes
        if was_recorded:
            self._note_role(heard.start)
        if heard.is_foreign:
            return self._held_apart(heard)
        final = heard.final
        if final.text or not was_recorded:
            final = self.dictation.handle(heard, self._model())
        if isinstance(final, Dictated) and final.start < heard.start:  # "type that" or "do that"
            heard = self.dictation.last_heard or heard
            self._misheard = None
            self._erase(heard.start)
        is_secret = was_recorded and heard.start <= self._secret_at
        is_unkept = was_recorded and heard.start <= self._unkept_at
        if isinstance(final, VoiceCommand):
            if was_recorded:
                self._erase(heard.start)
            return final
        if not isinstance(final, Dictated):  # it has no text, but may be corrected
            if is_unkept:
                self._erase(heard.start)
            return final if is_unkept else self._keep(heard, final, learn=True)
        if is_secret:
            self.dictation.forget()
            self._erase(final.since)
            silent = replace(final, message="", taught=(), doubtful=(), numbered=Numbered())
            return replace(silent, is_secret=True)
        if final.is_held:
            self._erase(heard.start)
            return final
        if final.command == "glossary" and not self.lessons:
            final = replace(final, message="Nothing was done: this dictation does not learn.")
        if is_unkept:  # a spelt word may be a password, but not one that is put in the glossary
            taught = () if any(final.edit) else final.taught
            final = replace(final, taught=taught, label="", restored=None)
        self._learn_from(heard, final)
        heard = replace(heard, written=final.written.strip())
        if is_unkept or final.scratched_from is not None:
            self._erase(final.since)
        if not final.is_command:
            self._unkept = heard if is_unkept and not heard.is_sound else None
        if is_unkept or final.scratched_from is not None:
            return final
        return self._keep(heard, final, learn=not final.is_command)

    def _learn_from(self, heard: Utterance, final: Dictated) -> None:
        """A misheard command is learnt once the next utterance has let it stand."""
        if not (self._recorder and self.lessons):
            return
        if self._misheard and final.scratched_from is None and not final.untaught:
            self._recorder.keep_late(self._misheard)
        takes_back = final.scratched_from is not None and final.command in ("scratch", "undo")
        stands = final.label and not takes_back
        self._misheard = replace(heard, text=final.label) if stands else None
        restored = None if final.restored in self.numbers else self._recent.get(final.restored)
        if restored and (number := self._recorder.keep_late(restored)):
            self._note_stored(restored.start, number)
        self.lessons.take(final.taught, final.untaught)

    def _keep(self, heard: Utterance, final: Final, *, learn: bool) -> Final:
        if not self._recorder:
            return final
        if heard.is_sound:  # its audio does not say its text
            self._erase(heard.start)
            return replace(final, is_sound=True) if isinstance(final, Dictated) else final
        if heard.by_owner:  # it was claimed, after its moment in the session
            number = self._recorder.keep_late(heard) if learn else None
        else:
            is_open = heard.start >= self._open_from()
            number = self._recorder.keep(heard, learn=learn, is_open=is_open)
        if number and final.text:
            self.numbers = {start: n for start, n in self.numbers.items() if start < heard.start}
            self._note_stored(heard.start, number)
            self._recent = dict([*self._recent.items(), (heard.start, heard)][-_RESTORABLE:])
        return replace(final, utterance=number)

    def _note_stored(self, start: int, number: int) -> None:
        self.numbers = dict([*self.numbers.items(), (start, number)][-_MENDABLE:])
        self.dictation.editor.identify(start, number)

    def _erase(self, start: int) -> None:
        self.numbers = {each: number for each, number in self.numbers.items() if each < start}
        if self._unkept and self._unkept.start >= start:
            self._unkept = None
        if self._recorder:
            self._recorder.erase(start, self._heard_until)

    def _keep_unfinished(self, recorder: StreamRecorder) -> None:
        speaking, waiting = self.pipeline.open_utterance(), self.pipeline.waiting
        if self.dictation.writes and speaking and speaking.start != self._asked_at:
            self._asked_at = speaking.start
            self._note_role(speaking.start)
        is_unkept = any(each.start <= self._unkept_at for each in (speaking, waiting) if each)
        if self.dictation.writes and not is_unkept:
            super()._keep_unfinished(recorder)
        recorder.close_before(self._open_from())

    def _open_from(self) -> float:
        """From this sample on, what has been heard may yet become part of a longer sentence."""
        return self.pipeline.last.start if self.pipeline.last else math.inf


def _with_commands(model: Model, phrases: tuple[str, ...]) -> Model:
    return model.with_options(replace(model.options, commands=phrases))
