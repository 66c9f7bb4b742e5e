"""Whether a reading is of its sentence, by the standard of how well this person is heard."""

from collections.abc import Sequence

from ownvoice.models.base import Fit, Model
from ownvoice.profiles.utterances import StoredUtterance
from ownvoice.text.words import normalized, word_errors
from ownvoice.units import Samples
from ownvoice.utterance import Utterance

_LATEST = 20  # readings, which show a person's level
_HEARD_BADLY = 0.18  # word errors
_LENGTHS = (0.7, 1.5)  # of what is heard, as a share of the sentence; or else a part is missing


def judged(
    model: Model, samples: Samples, sentence: str, stored: Sequence[StoredUtterance], *, again: bool
) -> tuple[Utterance, bool]:
    """The reading with what was heard, and whether to believe it.

    A word that the audio contradicts is a misreading only in a voice that the model hears well,
    and only the first time: whoever reads it `again` has had another look.
    """
    reading = Utterance(samples, sentence, final=model.listener()(samples))
    fit, heard = model.fit(samples, sentence), reading.final.text
    if fit in (Fit.NONE, Fit.CLOSE) or not model.free_text:
        return reading, fit >= (Fit.LIKELY if again else Fit.CLOSE)
    earlier = [(e.text, e.heard) for e in stored if e.source == "transcript" and e.heard]
    pairs = [*earlier[-_LATEST:], (sentence, heard)]
    errors = sum(word_errors(*pair, model.language) for pair in pairs)
    words = sum(len(normalized(text, model.language)) for text, _ in pairs)
    is_whole = _LENGTHS[0] < len(heard) / len(sentence) < _LENGTHS[1]
    return reading, again or (is_whole and errors > max(1, _HEARD_BADLY * words))
