"""An utterance's labels: from its text, or else from what one supervisor or several make of it.

Training on several supervisions of the same audio follows Giuliani and Brugnara.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.models.adaptable import Adaptable, AlignedText, adaptable
from ownvoice.models.base import Fit, Model
from ownvoice.models.examples import Label, SparsePosteriors
from ownvoice.models.loading import open_model, stock_models
from ownvoice.recipe import AUTO, SELF, TEXTS, Recipe
from ownvoice.text.rover import rover
from ownvoice.units import Floats, Samples

STOCK_NAMES = tuple(each.name for each in stock_models())
SUPERVISORS = (AUTO, SELF, *FRONTENDS, *STOCK_NAMES, TEXTS)
_TRUST = 0.9  # in a position of which its recogniser is sure


def check_recipe(stock: Model, recipe: Recipe) -> None:
    """Refuse what this model cannot learn."""
    adaptable(stock).trainer(recipe)
    check_supervisors(recipe)


def check_supervisors(recipe: Recipe) -> None:
    """Refuse those that there are not, and fetch the others."""
    for name in recipe.supervisors:
        if name not in SUPERVISORS:
            raise OwnvoiceError(
                f'there is no supervisor "{name}". Choose from: {", ".join(SUPERVISORS)}.'
            )
        if name in STOCK_NAMES:
            open_model(name)


class Supervision:
    """The source of labels. `original` is the model as it was before it met this user."""

    def __init__(self, original: Adaptable, recipe: Recipe) -> None:
        self.original, self._recipe = original, recipe
        self._others: dict[str, Model] = {}

    def of_text(
        self,
        features: Floats,
        text: str,
        aligner: Adaptable,
        *,
        trusted: bool,
        believed: bool = False,
        trust: float = 1,
    ) -> list[Label]:
        """Label a text that fits or is `believed`. A `trusted` one is taken as spelt."""
        found = aligner.align(features, text, trusted=trusted)
        if found is None or not (trusted or believed or found.fit >= Fit.POSSIBLE):
            return []
        return [self._label(features, found, aligner, trust * (np.asarray(found.confidence) > 0))]

    def of_speech(
        self,
        samples: Samples,
        own: Adaptable,
        draft: str = "",
        texts: Sequence[str] = (),
        teacher: Model | None = None,
    ) -> list[Label]:
        """Return a label from each supervisor that makes sense of the utterance.

        `own` is the model as it has learnt so far, `texts` are other recognisers', and `teacher`
        is a second model.
        """
        features, recipe = own.features(samples), self._recipe
        found = [
            own.hypothesis(samples, self._supervisor(name, own, teacher), draft, views=recipe.views)
            for name in recipe.supervisors
            if name != TEXTS
        ]
        found += [own.align(features, text) for text in texts]
        kept = [each for each in found if each and each.fit >= Fit.LIKELY]
        if recipe.rover and len(kept) > 1:
            voted = own.align(features, rover([each.text for each in kept]))
            kept = [voted] if voted and voted.fit >= Fit.LIKELY else []
        return [self._label(features, e, own, _TRUST * np.sqrt(e.confidence)) for e in kept]

    def _label(
        self, features: Floats, text: AlignedText, aligner: Adaptable, trust: ArrayLike
    ) -> Label:
        scores = text.log_posteriors
        if scores is None or aligner is not self.original:
            scores = self.original.log_posteriors(features, text.units)
        trusts = np.full(len(text.units), trust, np.float32)
        return Label(text.units, trusts, SparsePosteriors.of(scores))

    def _supervisor(self, name: str, own: Adaptable, teacher: Model | None) -> Model:
        if name == AUTO and teacher and own.language in teacher.languages:
            return teacher.with_language(own.language)
        if name in (AUTO, SELF):
            return own
        if name in FRONTENDS:
            return own.with_frontend(name)
        if name not in self._others:
            self._others[name] = open_model(name, language=own.language, threads=own.threads)
        return self._others[name]
