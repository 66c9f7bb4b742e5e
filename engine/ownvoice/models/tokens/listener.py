"""Passes over one growing utterance. The text of each is the draft of the next."""

import logging
import math
import re
from collections.abc import Callable
from typing import Generic

from ownvoice.models.base import Listener
from ownvoice.models.tokens.network import Encoding
from ownvoice.models.tokens.recognition import N, Pass, PendingSearch, Recognition
from ownvoice.results import Final
from ownvoice.units import Cepstra, Samples, Seconds
from ownvoice.utterance import Recognized

_SENTENCE_END = re.compile(r"(?<!\.)[.?!\u3002\uff01\uff1f]$")
_log = logging.getLogger(__name__)


class TokenListener(Generic[N]):
    """A function from all of the utterance's samples so far to its text.

    A family may override `features`, `one_pass` for cheaper partial texts, and `checked` for its
    second tries.
    """

    def __init__(self, recognition: Recognition[N], start_s: Seconds) -> None:
        self.recognition = recognition
        self.start_s = start_s
        self.language = recognition.network.tokens.language  # of the last text
        self.score = -math.inf  # the mean log posterior of its tokens
        self.draft: list[int] = []
        self._pending: PendingSearch | None = None

    def __call__(self, samples: Samples, *, partial: bool = False) -> Final:
        found = self.one_pass(samples, partial=partial)
        best = found.best
        self.language = found.language
        self.draft = best.tokens
        self.score = best.score / (1 + len(best.tokens)) if best.is_speech else -math.inf
        heard = self.text_of(found)
        mended = self.checked(found, heard, samples, partial=partial)
        if mended is not heard:
            return Recognized(mended.text, mended.words, language=self.language)
        is_closed = bool(best.tokens and _SENTENCE_END.search(heard.text))
        return Recognized(
            heard.text,
            heard.words,
            language=self.language,
            ended=math.exp(best.log_posteriors[-1]) if is_closed else 0.0,
            alternatives=found.alternatives,
        )

    def begin(self, encoded: Encoding) -> PendingSearch:
        """Take what the next call will be given, which has been encoded with other speech."""
        self._pending = self.recognition.begin(encoded, self.draft)
        return self._pending

    def features(self, samples: Samples) -> Cepstra:
        """Return the features of the samples so far."""
        return self.recognition.network.features(samples)

    def one_pass(self, samples: Samples, *, partial: bool) -> Pass:
        """Search once. A partial text gets no beam."""
        recognition = self.recognition.narrowed(1) if partial else self.recognition
        pending = self._pending
        self._pending = None
        if pending:
            return recognition.finish(pending, self.start_s)
        return recognition.run(self.features(samples), self.draft, self.start_s)

    def checked(self, found: Pass, heard: Final, samples: Samples, *, partial: bool) -> Final:
        """Return `heard` itself, or a better text where the pass has failed in a known way."""
        return heard

    def text_of(self, found: Pass) -> Final:
        """Return a pass's text, which is empty if it is no speech."""
        tokens = self.recognition.network.tokens
        return Final(tokens.decode(found.best.tokens) if found.words else "", found.words)

    def count_second_try(self, cause: str) -> None:
        """Note that the utterance is recognised again."""
        _log.debug("The utterance at %.1f s is recognised again: %s.", self.start_s, cause)
        self.recognition.second_tries[cause] += 1


def for_any_voice(
    own: TokenListener[N], stock: TokenListener[N], is_owner: Callable[[Samples], bool]
) -> Listener:
    """Both models hear an unknown voice, and the surer one writes it down.

    So a guest gets the stock model, and the owner at a new microphone their own.
    """
    lean = own.recognition.network.calibration.votes.guest_lean

    def listen(samples: Samples, *, partial: bool = False) -> Final:
        heard = own(samples, partial=partial)
        if is_owner(samples):
            return heard
        other = stock(samples, partial=partial)
        return other if stock.score + lean > own.score else heard

    return listen
