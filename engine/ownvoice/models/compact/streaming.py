"""One utterance as it grows: each frame is scored and searched once."""

from collections.abc import Callable

import numpy as np

from ownvoice.frontend.classic import (
    COEFFICIENTS,
    REACH_FRAMES,
    classic_cepstra,
    windows_of,
    with_deltas,
)
from ownvoice.models.compact.viterbi import Alignment, StateGraph, ViterbiSearch
from ownvoice.units import Floats, Samples

_UNSETTLED = 1 + REACH_FRAMES  # the last frames, whose windows change when more samples come


class StreamingSearch:
    """Searches the settled frames for good, and the last few in a fork."""

    def __init__(
        self, graph: StateGraph, frontend: str, run: Callable[[Floats], tuple[Floats, Floats]]
    ) -> None:
        """`run` gives the log posteriors and the scores of windows."""
        self._graph, self._frontend, self._run = graph, frontend, run
        self._restart()

    def _restart(self) -> None:
        self._search = ViterbiSearch(self._graph)
        self._cepstra = np.zeros((0, COEFFICIENTS), np.float32)
        self._posteriors: list[Floats] = []
        self._samples = self._settled = 0

    def best(self, samples: Samples) -> tuple[Alignment | None, Floats]:
        """The best path and the log posteriors, given all of the utterance's samples so far."""
        if len(samples) < self._samples:  # an overlong utterance was cut earlier
            self._restart()
        self._samples = len(samples)
        whole = self._cepstra[:-1]  # the last frame reached into silence
        self._cepstra = np.concatenate(
            [whole, classic_cepstra(samples, self._frontend, len(whole))]
        )
        first = max(0, self._settled - REACH_FRAMES)
        windows = windows_of(with_deltas(self._cepstra[first:]))[self._settled - first :]
        log_posteriors, scores = self._run(windows)
        settled = max(0, len(windows) - _UNSETTLED)
        self._search.push(scores[:settled])
        ending = self._search.fork()
        ending.push(scores[settled:])
        all_posteriors = np.concatenate([*self._posteriors, log_posteriors])
        self._posteriors.append(log_posteriors[:settled])
        self._settled += settled
        return ending.best(), all_posteriors
