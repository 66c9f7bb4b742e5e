"""A second model that helps to label speech without a text, when there is time."""

import logging
from collections.abc import Sequence

from ownvoice.errors import OwnvoiceError
from ownvoice.models.adaptable import adaptable
from ownvoice.models.base import Model
from ownvoice.models.loading import Larger, open_model, teachers_of
from ownvoice.profiles.adapted import listening_for
from ownvoice.profiles.partner import second_adapters
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import Report
from ownvoice.recipe import AUTO, Recipe
from ownvoice.text.words import normalized, word_errors

_LEAST_SENTENCES = 3  # with a true text, to compare the teacher with the person's model
_log = logging.getLogger(__name__)


def missing_teacher(stock: Model, recipe: Recipe) -> Larger | None:
    """Return the best teacher that a recipe could use, if it has yet to be downloaded."""
    teachers = teachers_of(stock) if AUTO in recipe.supervisors else []
    return teachers[0] if teachers and not teachers[0].is_here else None


def teacher_offer(teacher: Larger) -> str:
    """Return what a user needs to know to answer."""
    more = ", and help to write where yours is in doubt" if teacher.is_partner else ""
    return (
        f'A second model, "{teacher.name}", could teach yours from speech that you do not '
        f"correct{more}. It is a download of {teacher.download_mb:,} MB; nothing of yours is sent."
    )


class Teacher:
    """The best of a model's teachers that has been downloaded. This holds none of its memory."""

    def __init__(self, stock: Model, recipe: Recipe, profile: Profile) -> None:
        self._stock = stock
        self._profile = profile
        self._is_wanted = AUTO in recipe.supervisors
        self._errors: dict[tuple[int, str], int] = {}

    def helps(self, report: Report, held_out: Sequence[StoredUtterance]) -> bool:
        """Whether there is one, and a version with this `report` has something to learn from it.

        One of another family is worth hearing even if it is worse, as its errors are others.
        """
        teacher = self._here()
        if teacher is None:
            return False
        true = [each for each in held_out if each.text]
        if teacher.is_partner or min(len(true), report.sentences) < _LEAST_SENTENCES:
            return True
        unheard = [each for each in true if (each.id, each.text) not in self._errors]
        if unheard:
            model = self.open()
            if model is None:
                return False
            for each in unheard:
                samples = self._profile.utterances.samples(each.id)
                heard = listening_for(model, each).listener()(samples).text
                self._errors[each.id, each.text] = word_errors(each.text, heard, each.language)
        wrong = sum(self._errors[each.id, each.text] for each in true)
        words = sum(len(normalized(each.text, each.language)) for each in true)
        return wrong * report.words <= report.wrong_words * words

    def open(self) -> Model | None:
        """Load the teacher anew, with what it has learnt of this voice."""
        teacher = self._here()
        if teacher is None:
            return None
        try:
            model = open_model(teacher.name, threads=self._stock.threads)
            version, adapters = self._profile.versions.base()
            partner = version.report.partner
            learnt = second_adapters(adapters) if partner and partner.name == teacher.name else {}
            return adaptable(model).merged(learnt) if learnt else model
        except OwnvoiceError as error:
            _log.warning("warning: learning goes on without its teacher: %s", error)
            self._is_wanted = False
            return None

    def _here(self) -> Larger | None:
        teachers = teachers_of(self._stock) if self._is_wanted else []
        return next((each for each in teachers if each.is_here), None)
