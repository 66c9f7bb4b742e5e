"""The passes over one utterance as it grows. Each is the next one's draft."""

import logging
import math
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ownvoice.frontend.cepstra import CepstraStream
from ownvoice.models.whisper.repetition import LEAST_HALVED_S, bears_out, in_halves
from ownvoice.models.whisper.search import Hypothesis
from ownvoice.models.whisper.skips import Hole, holes, with_skipped
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Recognized

if TYPE_CHECKING:
    from ownvoice.models.whisper.model import Whisper

_SAME_HOLE_S = 0.3
_SENTENCE_END = re.compile(r"(?<!\.)[.?!\u3002\uff01\uff1f]$")
_GUEST_LEAN = 0.05  # nats a token, as an adapted model is surer of its mistakes too
_log = logging.getLogger(__name__)


class StreamingSearch:
    """A function from all of the utterance's samples so far to its text."""

    def __init__(self, model: "Whisper", start_s: Seconds, *, is_piece: bool = False) -> None:
        self._model, self._start_s = model, start_s
        self._cepstra = CepstraStream(model.frontend, model.manifest.bands)
        self._draft: list[int] = []
        self._language = model.language
        self._is_piece = is_piece  # of an utterance that is being recognised again
        self._in_vain: list[Seconds] = []
        self.score = -math.inf  # the mean log posterior of the last text's tokens

    def __call__(self, samples: Samples) -> Final:
        if len(samples) < self._cepstra.samples:  # an overlong utterance was cut earlier
            self._cepstra = CepstraStream(self._model.frontend, self._model.manifest.bands)
        self._cepstra.push(samples[self._cepstra.samples :])
        found, heard = self._pass(self._model)
        self._draft, self._language = found.tokens, found.language
        self.score = found.score / (1 + len(found.tokens)) if found.is_speech else -math.inf
        best = self._checked(found, heard, samples)
        closed = best is heard and found.tokens and _SENTENCE_END.search(heard.text)
        ended = math.exp(found.log_posteriors[-1]) if closed else 0.0
        count = self._model.options.n_best
        others = tuple(self._model.alternatives(samples, count)[1:]) if count > 1 else ()
        return Recognized(best.text, best.words, None, found.language, ended, others)

    def _checked(self, found: Hypothesis, heard: Final, samples: Samples) -> Final:
        """The second net: what may be a loop, or has left speech out, is recognised again."""
        if found.repeats and found.is_speech and len(samples) >= LEAST_HALVED_S * SAMPLE_RATE:
            self._count("repetition")
            halves = in_halves(samples, self._start_s, self._alone, self._model.keeps_capital)
            ended = found.end_score is not None
            return heard if ended and bears_out(halves, heard) else halves
        uncovered = holes(heard, samples, self._start_s)
        if not uncovered:
            return heard
        self._count("uncovered speech")
        return with_skipped(self._safer(heard, uncovered), samples, self._start_s, self._alone)

    def _pass(self, model: "Whisper") -> tuple[Hypothesis, Final]:
        found, words = model.recognize(self._cepstra.frames(), self._draft, self._start_s)
        return found, Final(model.tokens.decode(found.tokens) if words else "", words)

    def _safer(self, heard: Final, uncovered: Sequence[Hole]) -> Final:
        """The full window's text, if it has more. It is dear, so no hole gets it twice in vain."""
        starts = [hole.start_s for hole in uncovered]
        tried = all(any(abs(s - old) < _SAME_HOLE_S for old in self._in_vain) for s in starts)
        if tried or self._is_piece or not self._model.stand_ins.layouts:
            return heard
        found, again = self._pass(self._model.with_full_window())
        if found.teachable and len(again.words) > len(heard.words):
            return again
        self._in_vain += starts
        return heard

    def _alone(self, samples: Samples, start_s: Seconds) -> Final:
        model = self._model.with_language(self._language)
        return StreamingSearch(model, start_s, is_piece=True)(samples)

    def _count(self, cause: str) -> None:
        _log.debug("The utterance at %.1f s is recognised again: %s.", self._start_s, cause)
        if not self._is_piece:
            self._model.second_tries[cause] += 1


def for_any_voice(
    own: StreamingSearch, stock: StreamingSearch, is_owner: Callable[[Samples], bool]
) -> Callable[[Samples], Final]:
    """Both models hear an unknown voice, and the surer one writes it down.

    So a guest gets the stock model, and the owner at a new microphone their own.
    """

    def listen(samples: Samples) -> Final:
        heard = own(samples)
        if is_owner(samples):
            return heard
        other = stock(samples)
        return other if stock.score + _GUEST_LEAN > own.score else heard

    return listen
