"""Frame labels for an utterance: from its text, or from what supervisors make of it."""

from collections.abc import Sequence
from dataclasses import replace

from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.learning.labels import Label
from ownvoice.models.compact.lessons import frame_label
from ownvoice.models.compact.model import LEAST_FIT, Compact
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.recipe import SELF, TEXTS, Recipe
from ownvoice.text.rover import rover
from ownvoice.units import Samples

_LEAST_TRANSCRIPT_FIT = 0.2  # low, as the words that are heard worst teach most
_TRUST = 0.9  # in a hypothesis of which its recogniser is sure


class FrameSupervisors:
    """The recognisers that a recipe names."""

    def __init__(self, stock: Compact, recipe: Recipe) -> None:
        self._stock, self._recipe = stock, recipe
        self._others: dict[str, Compact | Whisper] = {}

    def of_text(self, samples: Samples, text: str, teacher: Compact, *, sure: bool) -> list[Label]:
        """A transcript's label, unless it does not fit and we are not `sure` of it."""
        features = self._stock.features(samples)
        path, confidence = teacher.search(features, text)
        if path is None or not (sure or confidence >= _LEAST_TRANSCRIPT_FIT):
            return []
        return [frame_label(self._stock, features, path)]

    def labels(self, samples: Samples, teacher: Compact, texts: Sequence[str] = ()) -> list[Label]:
        """A label from each supervisor's text that fits the utterance.

        `teacher` is the model as it has learnt so far, and `texts` are other recognisers'.
        """
        names = [name for name in self._recipe.supervisors if name != TEXTS]
        found = [*filter(None, (self._text(name, samples, teacher) for name in names)), *texts]
        if self._recipe.rover and len(found) > 1:
            found = [rover(found)]
        features = self._stock.features(samples)
        return [
            frame_label(self._stock, features, path, _TRUST * confidence**0.5)
            for path, confidence in (teacher.search(features, text) for text in found)
            if path and confidence >= LEAST_FIT
        ]

    def _text(self, name: str, samples: Samples, teacher: Compact) -> str:
        model = teacher if name == SELF else self._other(name)
        if isinstance(model, Compact) and not model.has_grammar:
            return ""
        return model.listener()(samples).text

    def _other(self, name: str) -> Compact | Whisper:
        stock = self._stock
        if name not in self._others and name in FRONTENDS:
            manifest = replace(stock.manifest, frontend=name)
            self._others[name] = Compact(
                manifest, stock.units, stock.checkpoint(), stock.grammar, reject=stock.reject
            )
        elif name not in self._others:
            self._others[name] = open_whisper(name, threads=stock.threads)
        return self._others[name]
