"""Pieces of speech between pauses become sentences.

A piece is given out as soon as its pause is over. If later speech turns out to continue it, both
are given out again as one utterance, which takes the place of all from its start on.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ownvoice.audio.endpoints import LIVE_PAUSE_S, LONGEST_S, POST_ROLL_S, PRE_ROLL_S
from ownvoice.dictation.commands.grammar import Ruling
from ownvoice.dictation.sentences.joining import (
    closed,
    ends_sentence,
    joined,
    may_end_sentence,
    with_stray,
)
from ownvoice.dictation.writer import Dictation
from ownvoice.models.base import Model, favouring
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.pipeline import Pipeline
from ownvoice.units import SAMPLE_RATE, Seconds
from ownvoice.utterance import Utterance

_MOST_GUESSED = 3  # words
_GUESS = 0.2  # a word's confidence; the lone words of slow speech are often doubtful too


class Sentences(Pipeline):
    """Without a dictation, this pipeline joins only what it has not given out yet."""

    def __init__(
        self,
        model: Callable[[], Model],
        pauses: Pauses,
        dictation: Dictation | None = None,
        *,
        partials: bool,
        held: Callable[[], bool] = lambda: False,
        screen: Callable[[Utterance], Utterance] = lambda piece: piece,
    ) -> None:
        """While a key is `held`, no pause is too long for a sentence to go on.

        `screen` marks the pieces that are own sounds or in another voice. They join nothing.
        """
        self._screen = screen
        self._pauses, self._dictation, self._held = pauses, dictation, held
        self._joins = model().audio_scorer(np.zeros(0, np.float32)) is not None
        self._piece_pause_s = min(pauses.usual_s, LIVE_PAUSE_S) if self._joins else pauses.usual_s
        super().__init__(model, partials=partials, pause_s=self._piece_pause_s)
        if dictation:
            self._endpointer.leave_out_distant_voices()
        self.last: Utterance | None = None  # which may go on; it is `waiting` until it is given out
        self._unjudged: Utterance | None = None  # after it, and given out
        self._stray: Utterance | None = None  # the last piece, if it gave no text
        self._unfinished: Utterance | None = None  # the last piece, if it starts a command
        self._spoken_until, self._pause_s = 0, 0.0  # the end of the last piece; the pause before it

    def finish(self) -> Iterator[Utterance]:
        """End the open utterance. No later speech continues it."""
        yield from super().finish()
        yield from self._end()

    def _model_for_new(self) -> Model:
        return self._favouring_names(self._model())

    def _favouring_names(self, model: Model) -> Model:
        names = self._dictation.names_near(model.language) if self._dictation else ()
        return favouring(model, names) if names else model

    def _recognized(self, ended: list[Utterance]) -> Iterator[Utterance]:
        yield from self._catch_up()
        for piece in map(self._screen, super()._recognized(ended)):
            if piece.is_sound or piece.is_foreign:
                yield from [*self._end(), piece]
            else:
                yield from self._add(piece) if self._joins else [piece]
        yield from self._pass_time(self._endpointer.quiet_until)

    def _add(self, piece: Utterance) -> Iterator[Utterance]:
        yield from self._catch_up()
        yield from self._pass_time(piece.start)
        last, self._pause_s = self.last, self._silence_s(piece.start)
        stray, self._stray = self._stray, None
        if not piece.final.text:
            yield from self._textless(piece)
            return
        self._spoken_until = piece.end
        if self._dictation:
            piece = closed(self._model_for(piece), piece)
        if self._dictation and self._dictation.is_filler(piece):
            yield from [] if self.waiting else [piece]
            return
        if self._dictation:
            piece = self._with_unfinished(piece, self._dictation)
            call = self._dictation.call_of(piece, self._model())
            if call and call.ruling is Ruling.UNFINISHED:
                self._unfinished = piece
                yield from [*self._release(), piece]
                return
            if self._dictation.is_command(piece, self._model()):
                yield from [*self._end(), piece]
                return
            # It may be a misheard command, and must not take a whole sentence with it.
            if (
                (call or _is_guess(piece))
                and last
                and may_end_sentence(self._model_for(piece), last, piece)
            ):
                yield from self._end()
                last = None
        if stray and self._is_short((piece.start - stray.end) / SAMPLE_RATE) and _fit(stray, piece):
            piece = with_stray(self._model_for(piece), stray, piece) or piece
        if last and not (self.waiting or self._is_patient()) and self._seems_new(last, piece):
            continues = False if self._is_revisable(last) else None
            self._unjudged = replace(piece, continues=continues)  # its text must not wait
            yield self._unjudged
        else:
            yield from self._judged(piece, given=False)

    def _with_unfinished(self, piece: Utterance, dictation: Dictation) -> Utterance:
        """Return a piece with the start of a command before it, unless it is one by itself."""
        start = self._unfinished
        self._unfinished = None
        if not (start and self._is_short(self._pause_s) and _fit(start, piece)):
            return piece
        call = dictation.call_of(piece, self._model())
        if call and call.ruling is Ruling.CLEAR:
            return piece
        return joined(self._model_for(piece), start, replace(piece, continues=True))

    def _catch_up(self) -> list[Utterance]:
        """Judge the pause before the piece that was last given out."""
        piece, self._unjudged = self._unjudged, None
        return self._judged(piece, given=True) if piece else []

    def _pass_time(self, quiet_until: int) -> list[Utterance]:
        """No piece starts before this sample."""
        if self.last is None or self._unjudged:
            return []
        pause_s = self._silence_s(quiet_until)
        out = self._release() if pause_s >= self._pauses.usual_s else []
        if not (self.waiting or (self._dictation and self._is_short(pause_s))):
            self._pauses.note(pause_s, within_sentence=False)
            self.last = None
        return out

    def _end(self) -> list[Utterance]:
        out = self._catch_up() + self._release()
        self.last = self._stray = self._unfinished = None
        return out

    def _seems_new(self, last: Utterance, piece: Utterance) -> bool:
        sounds_ended = last.ended >= self._model().calibration.joining.sounds_ended
        if sounds_ended or not self._is_revisable(last):
            return True
        return may_end_sentence(self._model_for(piece), last, piece)

    def _textless(self, piece: Utterance) -> list[Utterance]:
        """It may be a cough, or a short word of the sentence before it or after it."""
        last = self.last
        if last and _fit(last, piece) and self._is_revisable(last):
            whole = with_stray(self._model_for(last), last, replace(piece, continues=True))
            if whole and self._is_revisable(last):
                self.last, self._spoken_until = whole, piece.end
                self.waiting = self.waiting and whole
                return [] if self.waiting else [whole]
        self._stray = piece
        return [] if self.waiting else [piece]

    def _judged(self, piece: Utterance, *, given: bool) -> list[Utterance]:
        last, changed, urgent = self.last, False, given
        if last and last.language == piece.language and self._is_revisable(last):
            model = self._model_for(piece)
            pause_s, continues = self._pause_s, not ends_sentence(model, last, piece)
            self._pauses.note(pause_s, within_sentence=continues)
            piece, changed = replace(piece, continues=continues), continues
            if _fit(last, piece) and (continues or pause_s < (self._pauses.set_s or 0)):
                whole = joined(self._favouring_names(model), last, piece)
                if self._is_revisable(last):  # that took time, in which the user may have typed
                    urgent = not self.waiting  # it mends what is written, while that can be done
                    self.waiting, piece, changed = None, whole, True
        out = self._release()
        if given and changed and not (self._dictation and self._dictation.can_revise(piece.start)):
            changed = False
        self.last, self.waiting = piece, piece if changed or not given else None
        return out if self._is_patient() and not urgent else out + self._release()

    def _is_revisable(self, last: Utterance) -> bool:
        return bool(self.waiting or (self._dictation and self._dictation.can_revise(last.start)))

    def _silence_s(self, next_start: int) -> Seconds:
        return (next_start - self._spoken_until) / SAMPLE_RATE + POST_ROLL_S + PRE_ROLL_S

    def _is_short(self, pause_s: Seconds) -> bool:
        return pause_s <= self._pauses.longest_s or self._held()

    def _is_patient(self) -> bool:
        return self._pauses.usual_s > self._piece_pause_s

    def _release(self) -> list[Utterance]:
        waiting, self.waiting = self.waiting, None
        return [waiting] if waiting else []

    def _model_for(self, heard: Utterance) -> Model:
        return (model := self._model()).with_language(model.spoken.tag(heard.language))


def _is_guess(piece: Utterance) -> bool:
    """Whether a piece is as short as a command, and none of its words was clearly heard."""
    words = piece.final.words
    return 0 < len(words) <= _MOST_GUESSED and all(e.confidence < _GUESS for e in words)


def _fit(first: Utterance, second: Utterance) -> bool:
    return len(first.samples) + len(second.samples) <= LONGEST_S * SAMPLE_RATE
