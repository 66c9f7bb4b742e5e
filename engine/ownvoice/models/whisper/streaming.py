"""Decodes of one growing utterance. The text of each is the draft of the next."""

import functools
import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ownvoice.decoding.greedy import Greedy
from ownvoice.decoding.protocols import Hypothesis
from ownvoice.frontend.cepstra import CepstraStream
from ownvoice.models.base import Listener
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.recognition import Begun, Pass, Recognition
from ownvoice.models.whisper.repetition import LEAST_HALVED_S, bears_out, in_halves
from ownvoice.models.whisper.skips import Hole, holes, with_skipped
from ownvoice.models.whisper.transcripts import keeps_capital
from ownvoice.results import Final
from ownvoice.text.languages import Languages
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Recognized

_SAME_HOLE_S = 0.3
_SENTENCE_END = re.compile(r"(?<!\.)[.?!\u3002\uff01\uff1f]$")
_GUEST_LEAN = 0.05  # nats a token, as an adapted model is surer of its mistakes too
_log = logging.getLogger(__name__)


class StreamingSearch:
    """A function from all of the utterance's samples so far to its text."""

    def __init__(
        self, recognition: Recognition, start_s: Seconds, *, is_piece: bool = False
    ) -> None:
        self._recognition, self._network, self._start_s = recognition, recognition.network, start_s
        self._cepstra = CepstraStream(self._network.frontend, self._network.manifest.bands)
        self._draft: list[int] = []
        self._begun: Begun | None = None
        self._language = self._network.tokens.language
        self._is_piece = is_piece  # of an utterance that is being recognised again
        self._in_vain: list[Seconds] = []
        self.score = -math.inf  # the mean log posterior of the last text's tokens

    def begin(self, samples: Samples) -> tuple[Greedy, TreeDecoder]:
        """Encode what the next call will be given, so that it can be decoded with other speech."""
        self._push(samples)
        self._begun = self._recognition.begin(self._cepstra.frames(), self._draft)
        return self._begun.search.greedy, self._begun.decoder

    def __call__(self, samples: Samples, *, partial: bool = False) -> Final:
        if not self._begun:
            self._push(samples)
        recognition = self._recognition.narrowed(1) if partial else self._recognition
        (found, _, self._language, others), heard = self._pass(recognition)
        self._draft = found.tokens
        self.score = found.score / (1 + len(found.tokens)) if found.is_speech else -math.inf
        best = self._checked(found, heard, samples)
        closed = best is heard and found.tokens and _SENTENCE_END.search(heard.text)
        ended = math.exp(found.log_posteriors[-1]) if closed else 0.0
        return Recognized(
            best.text, best.words, None, self._language, ended, others * (best is heard)
        )

    def _push(self, samples: Samples) -> None:
        if len(samples) < self._cepstra.samples:  # an overlong utterance was cut earlier
            self._cepstra = CepstraStream(self._network.frontend, self._network.manifest.bands)
        self._cepstra.push(samples[self._cepstra.samples :])

    def _checked(self, found: Hypothesis, heard: Final, samples: Samples) -> Final:
        """Recognise again what may be a loop, or has left speech out."""
        if found.repeats and found.is_speech and len(samples) >= LEAST_HALVED_S * SAMPLE_RATE:
            self._count("repetition")
            is_name = functools.partial(keeps_capital, self._network, self._recognition.options)
            count = functools.partial(self._alone, beam=1)  # a beam finds one more round likelier
            halves = in_halves(samples, self._start_s, count, is_name)
            ended = found.end_score is not None
            return heard if ended and bears_out(halves, heard) else halves
        uncovered = holes(heard, samples, self._start_s)
        if not uncovered:
            return heard
        self._count("uncovered speech")
        return with_skipped(self._safer(heard, uncovered), samples, self._start_s, self._alone)

    def _pass(self, recognition: Recognition) -> tuple[Pass, Final]:
        if begun := self._begun:
            found, self._begun = recognition.finish(begun, self._start_s), None
        else:
            found = recognition.run(self._cepstra.frames(), self._draft, self._start_s)
        text = self._network.tokens.decode(found.best.tokens) if found.words else ""
        return found, Final(text, found.words)

    def _safer(self, heard: Final, uncovered: Sequence[Hole]) -> Final:
        """Retry each gap once with the full window, which is slow, and take any longer text."""
        starts = [hole.start_s for hole in uncovered]
        tried = all(any(abs(s - old) < _SAME_HOLE_S for old in self._in_vain) for s in starts)
        if tried or self._is_piece or not self._network.stand_ins.layouts:
            return heard
        found, again = self._pass(
            replace(self._recognition, network=self._network.with_full_window())
        )
        if found.best.teachable and len(again.words) > len(heard.words):
            return again
        self._in_vain += starts
        return heard

    def _alone(self, samples: Samples, start_s: Seconds, beam: int = 0) -> Final:
        recognition = self._recognition.narrowed(beam or self._recognition.options.beam)
        recognition = recognition.listening_for(Languages((self._language,)))
        return StreamingSearch(recognition, start_s, is_piece=True)(samples)

    def _count(self, cause: str) -> None:
        _log.debug("The utterance at %.1f s is recognised again: %s.", self._start_s, cause)
        if not self._is_piece:
            self._recognition.second_tries[cause] += 1


def for_any_voice(
    own: StreamingSearch, stock: StreamingSearch, is_owner: Callable[[Samples], bool]
) -> Listener:
    """Both models hear an unknown voice, and the surer one writes it down.

    So a guest gets the stock model, and the owner at a new microphone their own.
    """

    def listen(samples: Samples, *, partial: bool = False) -> Final:
        heard = own(samples, partial=partial)
        if is_owner(samples):
            return heard
        other = stock(samples, partial=partial)
        return other if stock.score + _GUEST_LEAN > own.score else heard

    return listen
