"""Speech that no word covers: a model has ended early, or has passed over it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from rapidfuzz import fuzz

from ownvoice.audio.vad import BLOCK_SAMPLES, VoiceActivity
from ownvoice.results import Final, Word
from ownvoice.text.words import bare, joined_text
from ownvoice.units import SAMPLE_RATE, Samples, Seconds

_LEAST_HOLE_S = 1.0
_WORD_S = 0.3
_DRAWL_S, _LETTER_S = 1.1, 0.12  # nobody takes longer over a word
_LEAST_SPEECH_S = 0.8  # in a hole
_LEAST_CONFIDENCE = 0.6  # of its words, on average
_REMNANT = 0.4  # a first word with less confidence is the end of the word before the hole
_SAME_TEXT = 75  # in %


class Hole(NamedTuple):
    """A stretch of an utterance in which somebody speaks, and no word was heard."""

    place: int  # how many words come before it
    start_s: Seconds
    samples: Samples


def holes(heard: Final, samples: Samples, start_s: Seconds) -> list[Hole]:
    """Return the holes of an utterance. If it has no word at all, it is one itself."""
    words = [*map(_shortened, heard.words, [None, *heard.words])]
    ends = [start_s, *(word.end for word in words)]
    starts = [*(word.start for word in words), start_s + len(samples) / SAMPLE_RATE]
    found = []
    for place, times in enumerate(zip(ends, starts, strict=True)):
        first, last = (round((s - start_s) * SAMPLE_RATE) for s in times)
        if last - first >= _LEAST_HOLE_S * SAMPLE_RATE and _has_speech(samples[first:last]):
            found.append(Hole(place, ends[place], samples[first:last]))
    return found


def with_skipped(
    heard: Final, samples: Samples, start_s: Seconds, recognize: Callable[[Samples, Seconds], Final]
) -> Final:
    """Recognise each hole alone, and put its words in if they are sure and new."""
    words = [*map(_shortened, heard.words, [None, *heard.words])]
    for place, hole_s, hole in reversed(holes(heard, samples, start_s)):
        found = recognize(hole, hole_s).words if len(hole) < len(samples) else ()
        if found and place and found[0].confidence < _REMNANT:
            found = found[1:]
        if found and _is_new(found, words[max(0, place - len(found)) : place + len(found)]):
            words[place:place] = found
    return heard if len(words) == len(heard.words) else final_of(words)


def final_of(words: Sequence[Word]) -> Final:
    """The text of words that were recognised apart."""
    return Final(joined_text(word.text for word in words), tuple(words))


def _shortened(word: Word, before: Word | None) -> Word:
    """A word beside a hole may have been given all its time. Holes lie between sentences."""
    spelt_out = sum(c.isdigit() or c == "-" for c in word.text) > 1  # and so really long
    if spelt_out or word.end - word.start < _DRAWL_S + _LETTER_S * len(word.text):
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
