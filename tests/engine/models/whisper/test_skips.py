from dataclasses import replace

import numpy as np
import pytest

from ownvoice.models.tokens.skips import with_skipped
from ownvoice.results import Final, Word
from ownvoice_benchmarks.synthesis import JOHN, speak
from speech import RATE, SENTENCES, music, says


def listener(tiny):
    return lambda samples, start_s: tiny.listener(start_s)(samples)


def without(tiny, parts, skipped):
    """What Whisper gives when it passes over one of the parts, which start at 100 s."""
    starts = 100 + np.cumsum([0, *map(len, parts)]) / RATE
    kept = [listener(tiny)(part, starts[n]) for n, part in enumerate(parts) if n != skipped]
    return Final(" ".join(each.text for each in kept), sum((each.words for each in kept), ()))


@pytest.mark.parametrize("skipped", range(3))
def test_a_skipped_sentence_is_put_in_at_its_time(tiny, skipped):
    parts = [speak(SENTENCES[0]), speak(SENTENCES[1], JOHN), speak(SENTENCES[2])]
    found = with_skipped(without(tiny, parts, skipped), np.concatenate(parts), 100, listener(tiny))
    assert says(found.text, " ".join(SENTENCES[:3]))
    assert found.text.split() == [word.text for word in found.words]
    assert [word.start for word in found.words] == sorted(word.start for word in found.words)


def test_music_between_sentences_adds_nothing(tiny):
    parts = [speak(SENTENCES[0]), music(4), speak(SENTENCES[2])]
    heard = without(tiny, parts, 1)
    assert with_skipped(heard, np.concatenate(parts), 100, listener(tiny)) == heard


def test_words_with_wrong_times_are_not_doubled(tiny):
    samples = speak(SENTENCES[0])
    heard = listener(tiny)(samples, 0)
    heard = replace(heard, words=tuple(replace(w, start=0.1, end=0.2) for w in heard.words))
    assert with_skipped(heard, samples, 0, listener(tiny)) == heard


def test_a_skipped_sentence_is_found_though_the_next_word_has_its_time(tiny):
    parts = [speak(SENTENCES[0]), speak(SENTENCES[1], JOHN), speak(SENTENCES[2])]
    heard = without(tiny, parts, 1)
    words, at = list(heard.words), len(SENTENCES[0].split())
    words[at] = replace(words[at], start=words[at - 1].end)
    found = with_skipped(Final(heard.text, (*words,)), np.concatenate(parts), 100, listener(tiny))
    assert says(found.text, " ".join(SENTENCES[:3]))


def test_a_number_said_digit_by_digit_is_not_taken_for_a_hole(tiny):
    samples = speak("Seven, seven, eight, six, two, nine.")
    heard = Final("7-7-8-6-2-9.", (Word("7-7-8-6-2-9.", 0, len(samples) / RATE, 0.9),))
    again = Final("Seven eight", (Word("Seven", 0, 1, 0.9), Word("eight", 1, 2, 0.9)))
    assert with_skipped(heard, samples, 0, lambda *_: again) == heard
