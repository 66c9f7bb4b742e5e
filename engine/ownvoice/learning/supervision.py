"""Labels for utterances without a transcript, from one supervisor or several.

Training on several supervisions of the same audio follows Giuliani and Brugnara.
"""

from dataclasses import dataclass

import numpy as np

from ownvoice.frontend.augmentation import view
from ownvoice.frontend.cepstra import FRONTENDS, cepstra_of
from ownvoice.learning.labels import Label, label_of
from ownvoice.models.whisper.decoder import Ensemble
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.search import greedy_search, token_bound
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.models.whisper.transcripts import is_related, text_tokens
from ownvoice.profiles.utterances import Stored
from ownvoice.recipe import SELF, TEXTS, Recipe
from ownvoice.text.rover import rover
from ownvoice.units import SAMPLE_RATE, Floats, Samples

_TEACHERS_SAY = 0.7  # beside another Whisper, which has 1
_TRUST = 0.9  # in a token of which its recogniser is sure
_LEAST_MEAN_LOG_POSTERIOR = -1.5  # below this, a hypothesis is a guess


@dataclass(frozen=True)
class _Supervision:
    tokens: list[int]
    trust: Floats | float = _TRUST


class Supervisors:
    """The recognisers that a recipe names."""

    def __init__(self, original: Whisper, recipe: Recipe) -> None:
        self._original, self._recipe = original, recipe
        self._stock: dict[str, Whisper] = {}

    def labels(self, samples: Samples, teacher: Whisper, stored: Stored) -> list[Label]:
        """A label from each supervisor that makes sense of the utterance.

        `teacher` is the model as it has learnt so far.
        """
        original, table = self._original, self._original.tokens
        encoded = original.encode(cepstra_of(samples, original.frontend))
        found: list[_Supervision] = []
        for name in self._recipe.supervisors:
            if name != TEXTS:
                found += self._recognize(name, samples, teacher, stored.heard)
        for tokens in (text_tokens(original, encoded, text) for text in stored.teachers):
            if is_related(original, encoded, tokens):
                found.append(_Supervision(tokens))
        if self._recipe.rover and len(found) > 1:
            voted = rover([table.decode(each.tokens) for each in found])
            found = [_Supervision(table.encode(voted))] if voted else []
        return [label_of(original, encoded, each.tokens, each.trust) for each in found]

    def _recognize(
        self, name: str, samples: Samples, teacher: Whisper, draft: str
    ) -> list[_Supervision]:
        model = teacher if name == SELF or name in FRONTENDS else self._stock_model(name)
        frontend = name if name in FRONTENDS else model.frontend
        views = [cepstra_of(samples, frontend)]
        if name == SELF and self._recipe.views:
            other = next(each for each in FRONTENDS if each != frontend)
            views += [view(cepstra_of(samples, other), 1.03, 1.04), view(views[0], 0.93, 0.92)]
        decoders = [model.decoder(model.encode(cepstra)) for cepstra in views]
        weights = [1.0] * len(views)
        table = self._original.tokens
        if model is not teacher and self._recipe.views and table.end == model.tokens.end:
            # Another Whisper knows more words, but only the teacher knows this voice.
            decoders.append(teacher.decoder(teacher.encode(cepstra_of(samples, teacher.frontend))))
            weights.append(_TEACHERS_SAY)
        voters = Ensemble(decoders, weights)
        bound = token_bound(len(samples) / SAMPLE_RATE, model.tokens)
        found = greedy_search(
            voters, model.tokens, bound, model.tokens.encode(draft) if draft else ()
        )
        if not found.teachable or np.mean(found.log_posteriors) < _LEAST_MEAN_LOG_POSTERIOR:
            return []
        if table.end != model.tokens.end:  # an English-only Whisper has other tokens
            return [_Supervision(table.encode(model.tokens.decode(found.tokens)))]
        confidence = np.exp(np.array([*found.log_posteriors, found.end_score], np.float32))
        return [_Supervision(found.tokens, np.float32(_TRUST) * np.sqrt(confidence))]

    def _stock_model(self, name: str) -> Whisper:
        if name not in self._stock:
            language, threads = self._original.tokens.language, self._original.threads
            self._stock[name] = open_whisper(name, language=language, threads=threads)
        return self._stock[name]
