"""The next larger model as a teacher, for speech without a text and when there is time."""

import logging
from collections.abc import Callable, Sequence

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.models.loading import Larger, larger_model, open_model
from ownvoice.profiles.adapted import listening_for
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import Report
from ownvoice.recipe import AUTO, Recipe
from ownvoice.text.words import normalized, word_errors
from ownvoice.units import Samples

_LEAST_SENTENCES = 3  # with a true text, to compare the teacher with the person's model
_log = logging.getLogger(__name__)


def missing_teacher(stock: Model, recipe: Recipe) -> Larger | None:
    """Return the teacher that a recipe would use, if it has yet to be downloaded."""
    larger = larger_model(stock) if AUTO in recipe.supervisors else None
    return larger if larger and not larger.is_here else None


class Teacher:
    """It is used only if it has been downloaded, and is loaded only when it is asked for."""

    def __init__(self, stock: Model, recipe: Recipe, audio: Callable[[int], Samples]) -> None:
        self._stock, self._audio, self._is_wanted = stock, audio, AUTO in recipe.supervisors
        self._model: Model | None = None
        self._errors: dict[tuple[int, str], int] = {}

    def model(self, report: Report, held_out: Sequence[StoredUtterance]) -> Model | None:
        """Return the teacher, unless a version with this `report` makes fewer word errors."""
        if not (model := self._open()):
            return None
        true = [each for each in held_out if each.text]
        if min(len(true), report.sentences) < _LEAST_SENTENCES:
            return model
        for each in true:
            if (each.id, each.text) not in self._errors:
                heard = listening_for(model, each).listener()(self._audio(each.id)).text
                self._errors[each.id, each.text] = word_errors(each.text, heard, each.language)
        wrong = sum(self._errors[each.id, each.text] for each in true)
        words = sum(len(normalized(each.text, each.language)) for each in true)
        return model if wrong * report.words <= report.wrong_words * words else None

    def dismiss(self) -> None:
        """Free its memory."""
        self._model = None

    def _open(self) -> Model | None:
        larger = self._is_wanted and not self._model and larger_model(self._stock)
        if larger and larger.is_here:
            try:
                self._model = open_model(larger.name, threads=self._stock.threads)
            except OwnvoiceError as error:
                _log.warning("warning: learning goes on without its teacher: %s", error)
                self._is_wanted = False
        return self._model
