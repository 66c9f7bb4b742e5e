"""Whether a correction is of its audio. One that is not teaches words that nobody has said."""

from collections.abc import Callable, Sequence

from ownvoice.models.adaptable import Adaptable
from ownvoice.models.base import Fit
from ownvoice.profiles.adapted import listening_for
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.text.phrases import squeezed
from ownvoice.units import Samples

_COMPARED = 6  # of the person's latest other texts
_LEAST_COMPARED = 2
_USUALLY = 2 / 3


class CorrectionValidator:
    """The validator judges by the person's own level: a voice that no model follows is believed."""

    def __init__(self, stock: Adaptable, audio: Callable[[int], Samples]) -> None:
        self._stock, self._audio = stock, audio
        self._known: dict[tuple[int, str], bool] = {}
        self.stored: Sequence[StoredUtterance] = ()  # all that the profile holds

    def doubts(self, correction: StoredUtterance, learnt: Callable[[], Adaptable]) -> bool:
        """Return whether neither model hears a correction, though the other texts mostly fit.

        A text that has been given for two utterances is meant, whatever it sounds like.
        """
        if correction.source != "correction" or not self._stock.free_text:
            return False
        others = [each for each in self.stored if each.text and each.id != correction.id]
        if len(others) < _LEAST_COMPARED:
            return False
        repeated = {squeezed(each.text) for each in others if each.source == "correction"}
        if squeezed(correction.text) in repeated or self._fits_stock(correction):
            return False
        latest = others[-_COMPARED:]
        if sum(map(self._fits_stock, latest)) < _USUALLY * len(latest):
            return False
        return not self._fits(learnt(), correction)

    def _fits_stock(self, stored: StoredUtterance) -> bool:
        if (key := (stored.id, stored.text)) not in self._known:
            self._known[key] = self._fits(self._stock, stored)
        return self._known[key]

    def _fits(self, model: Adaptable, stored: StoredUtterance) -> bool:
        return listening_for(model, stored).fit(self._audio(stored.id), stored.text) >= Fit.POSSIBLE
