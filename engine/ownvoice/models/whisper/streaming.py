"""The passes over one utterance as it grows. Each is the next one's draft."""

from typing import TYPE_CHECKING

from ownvoice.frontend.cepstra import CepstraStream
from ownvoice.models.whisper.skips import with_skipped
from ownvoice.results import Final
from ownvoice.units import Samples, Seconds

if TYPE_CHECKING:
    from ownvoice.models.whisper.model import Whisper


class StreamingSearch:
    """A function from all of the utterance's samples so far to its text."""

    def __init__(self, model: "Whisper", start_s: Seconds) -> None:
        self._model, self._start_s = model, start_s
        self._cepstra = CepstraStream(model.frontend, model.manifest.bands)
        self._draft: list[int] = []

    def __call__(self, samples: Samples) -> Final:
        if len(samples) < self._cepstra.samples:  # an overlong utterance was cut earlier
            self._cepstra = CepstraStream(self._model.frontend, self._model.manifest.bands)
        self._cepstra.push(samples[self._cepstra.samples :])
        found, words = self._model.recognize(self._cepstra.frames(), self._draft, self._start_s)
        self._draft = found.tokens
        heard = Final(self._model.tokens.decode(found.tokens) if words else "", words)
        return with_skipped(heard, samples, self._start_s, self._alone)

    def _alone(self, samples: Samples, start_s: Seconds) -> Final:
        return StreamingSearch(self._model, start_s)(samples)
