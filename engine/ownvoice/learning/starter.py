"""Whether the shipped adapters suit a person. They help some voices, and harm others."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ownvoice.models.adaptable import Adaptable
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Fit
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.units import Samples

DECIDED_AT = 24  # utterances
_ENOUGH_TEXTS = 3
_AKIN = 0.4  # a correlation
_FIRST_LOOK, _CLEAR = 8, 2  # so many utterances decide if they agree, by so many standard errors
# The starter's cost must be below this share of the stock model's. Any training makes a model
# surer, so its confidence in its own texts counts for less.
_WITH_TEXTS, _WITHOUT_TEXTS = 0.96, 0.9
_LEAST_GAIN = 0.03  # for each word, beyond that: where texts are near certain, a share says little
_TO_CHANGE = 0.03  # more than that, once a profile has begun


class StarterEvidence:
    """The costs of utterances with and without the starter, each worked out once."""

    def __init__(
        self, stock: Adaptable, starter: Adapters, audio: Callable[[int], Samples]
    ) -> None:
        self._stock, self._starter, self._audio = stock, starter, audio
        self._costs: dict[tuple[int, str], list[float]] = {}

    def suits(self, utterances: Sequence[StoredUtterance], chosen: bool | None) -> bool:
        """Judge the starter by transcripts, or else by confidence. `chosen` is the last choice.

        Corrections are left aside, as they are where the model in use has failed.
        """
        own = [each for each in utterances if each.language in ("", self._stock.language)]
        true = [each for each in own if each.source == "transcript"]
        by_texts = len(true) >= min(_ENOUGH_TEXTS, len(own))
        judged = true if by_texts else own
        spread = judged[:: max(1, len(judged) // DECIDED_AT)][:DECIDED_AT]
        lean = 0 if chosen is None else _TO_CHANGE if chosen else -_TO_CHANGE
        most = (_WITH_TEXTS if by_texts else _WITHOUT_TEXTS) + lean
        for some in (spread[:: max(1, len(spread) // _FIRST_LOOK)], spread):
            costs = np.reshape([self._cost(each, by_texts) for each in some], (-1, 3))
            stock, started, words = costs.T
            margins = most * stock - started - _LEAST_GAIN * words
            if not some or abs(margins.sum()) > _CLEAR * margins.std() * len(some) ** 0.5:
                break
        vars(self).pop("_started", None)  # its memory is needed for training
        return bool(margins.sum() > 0 if stock.any() else chosen)

    def has_begun(self, adapters: Adapters) -> bool:
        """Whether adapters have come from the starter. A profile may be older than that.

        The matrices that narrow a layer's input are random at first, and change little.
        """
        names = [name for name in self._starter if name.endswith("/down") and name in adapters]
        pairs = ((self._starter[name][:, 0], adapters[name][:, 0]) for name in names)
        return bool(sum(np.corrcoef(*each)[0, 1] for each in pairs) > _AKIN * len(names))

    def _cost(self, utterance: StoredUtterance, by_text: bool) -> list[float]:
        key = utterance.id, utterance.text if by_text else ""
        if key not in self._costs:
            samples, models = self._audio(utterance.id), (self._stock, self._started)
            if by_text:
                self._costs[key] = _surprises(models, samples, utterance.text)
            else:
                self._costs[key] = _doubts(models, samples)
        return self._costs[key]

    @cached_property
    def _started(self) -> Adaptable:
        return self._stock.merged(self._starter)


def _surprises(models: Sequence[Adaptable], samples: Samples, text: str) -> list[float]:
    """Return each model's cost of a text in nats, and its words; zeros if it fits for neither."""
    found = [each for model in models if (each := model.align(model.features(samples), text))]
    costs = [
        -float(each.log_posteriors[np.arange(len(each.units)), each.units].sum())
        for each in found
        if each.log_posteriors is not None
    ]
    fits = len(costs) == 2 and max(each.fit for each in found) >= Fit.POSSIBLE
    return [*costs, len(text.split())] if fits else [0, 0, 0]


def _doubts(models: Sequence[Adaptable], samples: Samples) -> list[float]:
    """Return how many positions of its own text each model expects to be wrong, and the words."""
    found = [model.hypothesis(samples, model) for model in models]
    most = max((len(each.units) for each in found if each), default=0)
    words = max((len(each.text.split()) for each in found if each), default=0)
    return [*(float(np.sum(1 - each.confidence)) if each else most for each in found), words]
