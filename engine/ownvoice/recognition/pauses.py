"""How long a person pauses within a sentence."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from ownvoice.audio.endpoints import LIVE_PAUSE_S
from ownvoice.errors import OwnvoiceError
from ownvoice.units import Seconds

_SETTABLE_S = (0.2, 10.0)
_REMEMBERED, _LEAST_SEEN = 40, 8
_LONGEST_LEARNT_S, _MARGIN_S = 3.0, 0.2
_THINKING_S = 3.5  # beyond the usual pause


def checked_pause(given: object) -> Seconds:
    """Check a pause that a user or a client has set."""
    try:
        if _SETTABLE_S[0] <= (seconds := float(str(given))) <= _SETTABLE_S[1]:
            return seconds
    except ValueError:
        pass
    raise OwnvoiceError("a pause is from {:g} to {:g} seconds. Give one.".format(*_SETTABLE_S))


class Pauses:
    """The pause that ends an utterance: set by the user, or else learnt."""

    def __init__(
        self,
        set_s: Seconds | None = None,
        seen: Iterable[Seconds] = (),
        keep: Callable[[list[Seconds]], object] = lambda _: None,
    ) -> None:
        """`seen` is what an earlier run gave to `keep`."""
        self.set_s, self._keep = set_s, keep
        self._seen = deque(seen, _REMEMBERED)  # 0 for each that ended a sentence

    def note(self, pause_s: Seconds, *, within_sentence: bool) -> None:
        """Speech has gone on after this pause."""
        self._seen.append(round(pause_s, 2) if within_sentence else 0)
        self._keep([*self._seen])

    @property
    def usual_s(self) -> Seconds:
        """Text waits for so long. It waits longer only for those who mostly pause in sentences."""
        within = [each for each in self._seen if each]
        if self.set_s or len(self._seen) < _LEAST_SEEN or 2 * len(within) <= len(self._seen):
            return self.set_s or LIVE_PAUSE_S
        return min(float(np.percentile(within, 80)) + _MARGIN_S, _LONGEST_LEARNT_S)

    @property
    def longest_s(self) -> Seconds:
        """After so long, a sentence has ended whatever follows."""
        return self.usual_s + _THINKING_S
