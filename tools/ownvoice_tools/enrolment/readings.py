"""Whether a reading is of its sentence, by the standard of how well this person is heard."""

from collections.abc import Sequence

from rapidfuzz.distance import Levenshtein

from ownvoice.models.base import Fit, Model
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.text.words import bare, normalized, word_errors
from ownvoice.units import Samples
from ownvoice.utterance import Utterance

READING_PAUSE_S = 1.3  # people stop for longer when they read
_LATEST = 20  # readings, which show a person's level
_HEARD_BADLY = 0.18  # word errors
_SHORTEST, _LONGEST = 0.7, 1.5  # of what is heard, as a share of the sentence's letters
_FIRST_WORDS = 3
_MISSING_LETTERS, _MISSING_SHARE = 3, 0.9  # at one end, of which so much must have left no trace


def judged(
    model: Model, samples: Samples, sentence: str, stored: Sequence[StoredUtterance], *, again: bool
) -> tuple[Utterance, bool]:
    """Return the reading with what was heard, and whether to believe it.

    A word that the audio contradicts is a misreading only in a voice that the model hears well,
    and only the first time: whoever reads it `again` has had another look. A part of the sentence
    is never believed.
    """
    reading = Utterance(samples, sentence, final=model.listener()(samples))
    fit, heard = model.fit(samples, sentence), reading.final.text
    if not model.free_text:
        return reading, fit >= (Fit.LIKELY if again else Fit.CLOSE)
    if fit == Fit.NONE or _lacks_words(heard, sentence, model.language):
        return reading, False
    if again:
        return reading, not is_partial(model, reading)
    if fit == Fit.CLOSE:
        return reading, True
    earlier = [(e.text, e.heard) for e in stored if e.source == "transcript" and e.heard]
    pairs = [*earlier[-_LATEST:], (sentence, heard)]
    errors = sum(word_errors(*pair, model.language) for pair in pairs)
    words = sum(len(normalized(text, model.language)) for text, _ in pairs)
    is_heard_badly = errors > max(1, _HEARD_BADLY * words)
    return reading, is_heard_badly and len(heard) < _LONGEST * len(sentence)


def is_partial(model: Model, reading: Utterance) -> bool:
    """Whether a reading is silent, or holds only a part of its sentence."""
    if not model.free_text:  # it hears a whole sentence of its grammar, or nothing
        return False
    return _lacks_words(reading.final.text, reading.text, model.language) or _lacks_end(
        model, reading
    )


def starts_sentence(model: Model, reading: Utterance) -> bool:
    """Return whether a reading begins with its sentence's first words, and so goes on no other."""
    words = reading.text.split()
    by_audio = model.audio_scorer(reading.samples)
    if by_audio is None:
        return [*map(bare, reading.final.text.split()[:1])] == [*map(bare, words[:1])]
    start = " ".join(words[:_FIRST_WORDS])
    return by_audio(start) - model.language_model()(start) > model.calibration.fit.start_gain


def _lacks_end(model: Model, reading: Utterance) -> bool:
    """Whether the audio makes the last words no likelier than their language does.

    This shows a reading that breaks off even where the model makes up an ending for it.
    """
    words, heard = reading.text.rstrip(".?!").split(), reading.final.text.split()
    if len(words) < 2 or bare(words[-1]) == bare(heard[-1]):
        return False
    by_audio = model.audio_scorer(reading.samples)
    if by_audio is None:
        return False
    starts = (" ".join(words[:count]) for count in range(len(words), len(words) // 2 - 1, -1))
    by_language = model.language_model()
    whole, *parts = (by_audio(each) - by_language(each) for each in starts)
    return whole - max(parts) < model.calibration.fit.end_gain


def _lacks_words(heard: str, sentence: str, language: str) -> bool:
    """Whether what was heard is too short for the sentence, or lacks its first or last words."""
    words, letters = normalized(sentence, language), "".join(normalized(heard, language))
    whole = "".join(words)
    if not heard or len(words) < 2:  # a single word that is misheard may have any length
        return not heard
    # The normaliser writes numbers as digits, so a text must be short both with and without it.
    if len(letters) < _SHORTEST * len(whole) and len(heard) < _SHORTEST * len(sentence):
        return True
    distance = Levenshtein.distance(letters, whole)
    parts = ("".join(part) for cut in range(1, len(words)) for part in (words[:cut], words[cut:]))
    return any(
        distance - Levenshtein.distance(letters, part) >= _MISSING_SHARE * missing
        for part in parts
        if (missing := len(whole) - len(part)) >= _MISSING_LETTERS
    )
