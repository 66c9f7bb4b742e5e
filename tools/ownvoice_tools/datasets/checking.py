"""A check of a list of recordings against a sample of its sound, before any of it is stored.

A text that does not fit proves nothing, as the model may make little of this voice. So a list is
refused only where most of the sample shows the same other explanation.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import fmean

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.utils import default_process

from ownvoice.audio.endpoints import LONGEST_S, utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Fit, Model
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice.utterance import Recognized
from ownvoice_tools.datasets.recording import Recording

_SAMPLED, _FEWEST = 11, 3  # stretches of speech; fewer than the second number show no pattern
_SHIFTS = (1, -1, 2, -2)  # rows
_CLEAR_WORDS, _CLEAR_CONFIDENCE = 4, 0.8  # the least of a text that is clearly heard
_FOREIGN_WORDS, _FOREIGN_CONFIDENCE = 2, 0.5  # and of one that is heard in another language
_ALIKE = 75  # percent of two texts' letters
_OTHER_TEXTS = (
    "most of these recordings clearly say something other than their texts. Check that the "
    "columns were not sorted apart, and that the list is the one for this audio."
)


def check_fit(model: Model, recordings: Sequence[Recording]) -> None:
    """Refuse a list whose texts belong to other recordings, or that is in another language."""
    sample, texts = [*_sample(recordings)], [each.text for each in recordings]
    if len(sample) < _FEWEST:
        return
    majority, votes, examples = len(sample) // 2 + 1, Counter[str](), dict[str, str]()
    for done, (row, samples, is_whole) in enumerate(sample):
        if max(votes.values(), default=0) + len(sample) - done < majority:
            return
        for cause, example in _faults(model, samples, texts if is_whole else [], row):
            examples.setdefault(cause, f"{recordings[row].path.name} {example}")
            votes[cause] += 1
        if any(count >= majority for cause, count in votes.items() if cause != _OTHER_TEXTS):
            break
    if causes := [cause for cause, count in votes.most_common() if count >= majority]:
        cause = min(causes, key=lambda each: each == _OTHER_TEXTS)  # any other tells more
        raise OwnvoiceError(
            f"{cause} For example, {examples[cause]}. Nothing was stored. "
            "If the list is right as it is, add --trust."
        )


def _sample(recordings: Sequence[Recording]) -> Iterator[tuple[int, Samples, bool]]:
    """Yield speech from all over the list: its row, and whether it is that row's whole speech."""
    rows = np.linspace(0, len(recordings) - 1, min(_SAMPLED, len(recordings))).round().astype(int)
    for row in rows.tolist():
        parts = [each.samples for each in islice(utterances_of(recordings[row]), _SAMPLED)]
        if 0 < len(parts) < _SAMPLED and sum(map(len, parts)) <= LONGEST_S * SAMPLE_RATE:
            yield row, levelled(np.concatenate(parts)), True
        else:
            yield from ((row, levelled(each), False) for each in parts[: _SAMPLED // len(rows)])


def _faults(
    model: Model, samples: Samples, texts: Sequence[str], row: int
) -> Iterator[tuple[str, str]]:
    """Yield each cause that this speech is evidence of, with the evidence."""
    text, heard, language = texts[row] if texts else "", Final(""), model.language
    if model.free_text:
        listening = model.with_language(f"{model.spoken},auto") if model.languages[1:] else model
        heard = listening.listener()(samples)
        language = (isinstance(heard, Recognized) and heard.language) or language
    if model.spoken.others or language in model.spoken.codes:
        model = model.with_language_prior(language)
    elif _is_foreign(heard, model, samples, text):
        cause = (
            f'most of these recordings are in the language "{language}", and the profile listens '
            f'for "{model.spoken}". Add --language {language}.'
        )
        yield cause, f'sounds like "{heard.text[:80]}"'
        return
    if not text or (fit := model.fit(samples, text)) >= Fit.LIKELY:
        return
    for shift in _SHIFTS:
        other = texts[row + shift] if 0 <= row + shift < len(texts) else ""
        if other not in ("", text) and model.fit(samples, other) > fit:
            rows = f"{abs(shift)} row{'s' * (abs(shift) > 1)} {'below' if shift > 0 else 'above'}"
            cause = (
                f"this list seems to be shifted: most recordings fit the text {rows} their own. "
                "Put each text beside its recording."
            )
            yield cause, f'fits "{other[:80]}"'
    if fit == Fit.NONE and _says_otherwise(heard, text, texts):
        yield _OTHER_TEXTS, f'sounds like "{heard.text[:80]}", and has the text "{text[:80]}"'


def _is_foreign(heard: Final, model: Model, samples: Samples, text: str) -> bool:
    """Whether another language explains the speech better than the model's own does.

    An accent or a disorder can pass for another language too, but gives no sure words in it.
    """
    if len(heard.words) < _FOREIGN_WORDS or _confidence(heard) < _FOREIGN_CONFIDENCE:
        return False
    own = model.listener()(samples)
    if text and _likeness(text, own.text) > _likeness(text, heard.text):
        return model.fit(samples, text) == Fit.NONE and _confidence(heard) > _confidence(own)
    return _confidence(heard) > _confidence(own)


def _says_otherwise(heard: Final, text: str, texts: Sequence[str]) -> bool:
    """Whether the model is sure of a whole other sentence, or hears another row's."""
    if len(heard.words) < _CLEAR_WORDS or _likeness(text, heard.text) >= _ALIKE:
        return False
    return _confidence(heard) >= _CLEAR_CONFIDENCE or bool(
        process.extractOne(
            heard.text, texts, scorer=fuzz.ratio, processor=default_process, score_cutoff=_ALIKE
        )
    )


def _confidence(heard: Final) -> float:
    return fmean([each.confidence for each in heard.words] or [0])


def _likeness(first: str, second: str) -> float:
    return fuzz.ratio(first, second, processor=default_process)
