"""Whisper's second tries: for what may be a loop, and for speech that it has left out."""

import functools
from collections.abc import Sequence
from dataclasses import replace

from ownvoice.decoding.protocols import Hypothesis
from ownvoice.frontend.cepstra import CepstraStream
from ownvoice.models.tokens.listener import TokenListener
from ownvoice.models.tokens.recognition import Pass, Recognition
from ownvoice.models.tokens.skips import Hole, holes, with_skipped
from ownvoice.models.tokens.transcripts import keeps_capital
from ownvoice.models.whisper.network import WhisperNetwork
from ownvoice.models.whisper.repetition import LEAST_HALVED_S, bears_out, in_halves
from ownvoice.results import Final
from ownvoice.text.languages import Languages
from ownvoice.units import SAMPLE_RATE, Cepstra, Samples, Seconds

_SAME_HOLE_S = 0.3


class WhisperListener(TokenListener[WhisperNetwork]):
    """Computes each frame of a growing utterance once, and checks each pass."""

    def __init__(
        self, recognition: Recognition[WhisperNetwork], start_s: Seconds, *, is_piece: bool = False
    ) -> None:
        super().__init__(recognition, start_s)
        self._network = recognition.network
        self._cepstra = self._new_stream()
        self._is_piece = is_piece  # of an utterance that is being recognised again
        self._in_vain: list[Seconds] = []  # the holes for which the full window has not helped

    def features(self, samples: Samples) -> Cepstra:
        """Add the frames that the new samples complete."""
        if len(samples) < self._cepstra.samples:  # an overlong utterance was cut earlier
            self._cepstra = self._new_stream()
        self._cepstra.push(samples[self._cepstra.samples :])
        return self._cepstra.frames()

    def checked(self, found: Pass, heard: Final, samples: Samples, *, partial: bool) -> Final:
        """Recognise again what may be a loop, or has left speech out."""
        best = found.best
        if best.repeats and best.is_speech and len(samples) >= LEAST_HALVED_S * SAMPLE_RATE:
            self.count_second_try("repetition")
            return self._without_loop(best, heard, samples)
        uncovered = holes(heard, samples, self.start_s)
        if not uncovered:
            return heard
        self.count_second_try("uncovered speech")
        longest = self._with_full_window(heard, uncovered)
        return with_skipped(longest, samples, self.start_s, self._alone)

    def count_second_try(self, cause: str) -> None:
        """A piece is part of a second try already."""
        if not self._is_piece:
            super().count_second_try(cause)

    def _new_stream(self) -> CepstraStream:
        return CepstraStream(self._network.frontend, self._network.manifest.bands)

    def _without_loop(self, best: Hypothesis, heard: Final, samples: Samples) -> Final:
        is_name = functools.partial(keeps_capital, self._network, self.recognition.options)
        greedily = functools.partial(self._alone, beam=1)  # a beam finds one more round likelier
        halves = in_halves(samples, self.start_s, greedily, is_name)
        has_ended = best.end_score is not None
        return heard if has_ended and bears_out(halves, heard) else halves

    def _with_full_window(self, heard: Final, uncovered: Sequence[Hole]) -> Final:
        """Retry each gap once with the full window, which is slow, and take any longer text."""
        starts = [hole.start_s for hole in uncovered]
        tried = all(any(abs(s - old) < _SAME_HOLE_S for old in self._in_vain) for s in starts)
        if tried or self._is_piece or not self._network.stand_ins.layouts:
            return heard
        recognition = replace(self.recognition, network=self._network.with_full_window())
        found = recognition.run(self._cepstra.frames(), self.draft, self.start_s)
        if found.best.teachable and len(found.words) > len(heard.words):
            return self.text_of(found)
        self._in_vain += starts
        return heard

    def _alone(self, samples: Samples, start_s: Seconds, beam: int = 0) -> Final:
        recognition = self.recognition.narrowed(beam or self.recognition.options.beam)
        recognition = recognition.listening_for(Languages((self.language,)))
        return WhisperListener(recognition, start_s, is_piece=True)(samples)
