"""Speech that Whisper passed over, as it does where the speaker changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean

from rapidfuzz import fuzz

from ownvoice.audio.vad import BLOCK_SAMPLES, VoiceActivity
from ownvoice.results import Final, Word
from ownvoice.text.words import bare, is_spaceless
from ownvoice.units import SAMPLE_RATE, Samples, Seconds

_LEAST_HOLE_S = 1.5
_WORD_S = 0.3
_LEAST_SPEECH_S = 0.8  # in a hole
_LEAST_CONFIDENCE = 0.6  # of its words, on average
_SAME_TEXT = 75  # in %


def with_skipped(
    heard: Final, samples: Samples, start_s: Seconds, recognize: Callable[[Samples, Seconds], Final]
) -> Final:
    """Where no word was heard but somebody speaks, recognise that stretch alone and put it in."""
    words = [*map(_shortened, heard.words, [None, *heard.words])]
    ends = [start_s, *(word.end for word in words)]
    starts = [*(word.start for word in words), start_s + len(samples) / SAMPLE_RATE]
    for place in reversed(range(len(ends))) if words else ():
        first, last = (round((s - start_s) * SAMPLE_RATE) for s in (ends[place], starts[place]))
        if _LEAST_HOLE_S * SAMPLE_RATE <= last - first < len(samples):
            hole = samples[first:last]
            found = recognize(hole, ends[place]).words if _has_speech(hole) else ()
            if found and _is_new(found, words[max(0, place - len(found)) : place + len(found)]):
                words[place:place] = found
    if len(words) == len(heard.words):
        return heard
    text = "".join(word.text if is_spaceless(word.text) else f" {word.text}" for word in words)
    return Final(text.lstrip(), tuple(words))


def _shortened(word: Word, before: Word | None) -> Word:
    """A word beside a hole may have been given all its time. Holes lie between sentences."""
    spelt_out = sum(c.isdigit() or c == "-" for c in word.text) > 1  # and so really long
    if spelt_out or word.end - word.start < _LEAST_HOLE_S + _WORD_S:
        return word
    if before is None or not before.text[-1].isalnum():
        return replace(word, start=round(word.end - _WORD_S, 2))
    return replace(word, end=round(word.start + _WORD_S, 2))


def _has_speech(samples: Samples) -> bool:
    probabilities = VoiceActivity()(samples[: len(samples) - len(samples) % BLOCK_SAMPLES])
    return bool((probabilities > 0.5).sum() * BLOCK_SAMPLES >= _LEAST_SPEECH_S * SAMPLE_RATE)


def _is_new(found: Sequence[Word], around: Sequence[Word]) -> bool:
    """A hole may also come from wrong times, and then it holds the words beside it."""
    own, beside = (" ".join(bare(word.text) for word in each) for each in (found, around))
    sure = fmean(word.confidence for word in found) >= _LEAST_CONFIDENCE
    return sure and fuzz.partial_ratio(own, beside) < _SAME_TEXT
