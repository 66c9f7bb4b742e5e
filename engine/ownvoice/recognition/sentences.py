"""Pieces of speech between pauses become sentences.

A piece is given out as soon as its pause is over. If later speech turns out to continue it, both
are given out again as one utterance, which takes the place of all from its start on.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol

from ownvoice.audio.endpoints import LIVE_PAUSE_S, LONGEST_S, POST_ROLL_S, PRE_ROLL_S
from ownvoice.models.base import Model
from ownvoice.recognition.joining import ends_sentence, joined, may_end_sentence, with_stray
from ownvoice.recognition.pauses import Pauses
from ownvoice.units import SAMPLE_RATE, Seconds
from ownvoice.utterance import Utterance

_SOUNDS_ENDED = 0.6  # the probability of its last mark; what follows is then judged afterwards


class Writer(Protocol):
    """Where utterances go that can be taken back."""

    def can_revise(self, start: int) -> bool:
        """Whether the text from this sample of the stream on still stands at the cursor."""
        ...

    def is_command(self, heard: Utterance) -> bool:
        """Whether an utterance must not be joined with another."""
        ...

    def is_filler(self, heard: Utterance) -> bool:
        """Whether nothing of it is written."""
        ...


class Sentences:
    """Follows one stream. Without a writer, it joins only what it has not given out yet."""

    def __init__(
        self, pauses: Pauses, writer: Writer | None = None, held: Callable[[], bool] = bool
    ) -> None:
        """While a key is `held`, no pause is too long for a sentence to go on."""
        self._pauses, self._writer, self._held = pauses, writer, held
        self.piece_pause_s = min(pauses.usual_s, LIVE_PAUSE_S)
        self._last: Utterance | None = None  # that may go on
        self._waiting = False  # it is not given out yet
        self._unjudged: Utterance | None = None  # after it, and given out
        self._stray: Utterance | None = None  # the last piece, if it gave no text
        self._spoken_until, self._pause_s = 0, 0.0  # the end of the last piece; the pause before it

    @property
    def open_from(self) -> int | None:
        """The start of what may still be replaced."""
        return self._last.start if self._last else None

    @property
    def waiting(self) -> Utterance | None:
        """What has been recognised, and waits for a longer pause."""
        return self._last if self._waiting else None

    def add(self, piece: Utterance, model: Callable[[], Model]) -> Iterator[Utterance]:
        """Take a recognised piece, and yield what is to be given out now."""
        yield from self.catch_up(model)
        yield from self.pass_time(piece.start)
        last, self._pause_s = self._last, self._silence_s(piece.start)
        stray, self._stray = self._stray, None
        if not piece.final.text:
            yield from self._textless(piece, model())
            return
        self._spoken_until = piece.end
        if self._writer and self._writer.is_filler(piece):
            yield from [] if self._waiting else [piece]
            return
        if self._writer and self._writer.is_command(piece):
            yield from [*self.end(model), piece]
            return
        if stray and self._is_short((piece.start - stray.end) / SAMPLE_RATE) and _fit(stray, piece):
            piece = with_stray(_listening_for(model(), piece), stray, piece) or piece
        if last and not (self._waiting or self._is_patient()) and self._seems_new(piece, model()):
            continues = False if self._is_revisable(last) else None
            self._unjudged = replace(piece, continues=continues)  # its text must not wait
            yield self._unjudged
        else:
            yield from self._judged(piece, model(), given=False)

    def catch_up(self, model: Callable[[], Model]) -> list[Utterance]:
        """Judge the pause before the piece that was last given out."""
        piece, self._unjudged = self._unjudged, None
        return self._judged(piece, model(), given=True) if piece else []

    def pass_time(self, quiet_until: int) -> list[Utterance]:
        """No piece starts before this sample."""
        if self._last is None or self._unjudged:
            return []
        pause_s = self._silence_s(quiet_until)
        out = self._release() if pause_s >= self._pauses.usual_s else []
        if not (self._waiting or (self._writer and self._is_short(pause_s))):
            self._pauses.note(pause_s, within_sentence=False)
            self._last = None
        return out

    def end(self, model: Callable[[], Model]) -> list[Utterance]:
        """No later speech continues this."""
        out = self.catch_up(model) + self._release()
        self._last = self._stray = None
        return out

    def _seems_new(self, piece: Utterance, model: Model) -> bool:
        last = self._last
        if last is None or last.ended >= _SOUNDS_ENDED or not self._is_revisable(last):
            return True
        return may_end_sentence(_listening_for(model, piece), last, piece)

    def _textless(self, piece: Utterance, model: Model) -> list[Utterance]:
        """It may be a cough, or a short word of the sentence before it or after it."""
        last = self._last
        if last and _fit(last, piece) and self._is_revisable(last):
            whole = with_stray(_listening_for(model, last), last, replace(piece, continues=True))
            if whole and self._is_revisable(last):
                self._last, self._spoken_until = whole, piece.end
                return [] if self._waiting else [whole]
        self._stray = piece
        return [] if self._waiting else [piece]

    def _judged(self, piece: Utterance, model: Model, *, given: bool) -> list[Utterance]:
        last, changed, urgent = self._last, False, given
        if last and last.language == piece.language and self._is_revisable(last):
            model = _listening_for(model, piece)
            pause_s, continues = self._pause_s, not ends_sentence(model, last, piece)
            self._pauses.note(pause_s, within_sentence=continues)
            piece, changed = replace(piece, continues=continues), continues
            if _fit(last, piece) and (continues or pause_s < (self._pauses.set_s or 0)):
                whole = joined(model, last, piece)
                if self._is_revisable(last):  # that took time, in which the user may have typed
                    urgent = not self._waiting  # it mends what is written, while that can be done
                    self._waiting, piece, changed = False, whole, True
        out = self._release()
        if given and changed and not (self._writer and self._writer.can_revise(piece.start)):
            changed = False
        self._last, self._waiting = piece, changed or not given
        return out if self._is_patient() and not urgent else out + self._release()

    def _is_revisable(self, last: Utterance) -> bool:
        return self._waiting or bool(self._writer and self._writer.can_revise(last.start))

    def _silence_s(self, next_start: int) -> Seconds:
        return (next_start - self._spoken_until) / SAMPLE_RATE + POST_ROLL_S + PRE_ROLL_S

    def _is_short(self, pause_s: Seconds) -> bool:
        return pause_s <= self._pauses.longest_s or self._held()

    def _is_patient(self) -> bool:
        return self._pauses.usual_s > self.piece_pause_s

    def _release(self) -> list[Utterance]:
        waiting, self._waiting = self.waiting, False
        return [waiting] if waiting else []


def _fit(first: Utterance, second: Utterance) -> bool:
    return len(first.samples) + len(second.samples) <= LONGEST_S * SAMPLE_RATE


def _listening_for(model: Model, heard: Utterance) -> Model:
    return model.with_language(model.spoken.tag(heard.language))
