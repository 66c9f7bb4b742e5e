from collections import Counter

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.schedule import Tracked, draws, held_out, owners
from ownvoice.learning.voices import cluster, moments
from ownvoice.profiles.utterances import StoredUtterance
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES


def example(number, source="heard", samples=None, seen=0):
    voice = None if samples is None else moments(cepstra_of(samples, "mfcc"))
    return Tracked(
        StoredUtterance(
            number, source, "" if source == "heard" else "text", "", (), None, 1, False
        ),
        voice,
        seen,
    )


def two_voices(clips):
    return [read_file(clip.path) for clip in clips[:8]] + [speak(s) for s in SENTENCES]


def test_two_voices_are_two_clusters(clips):
    found = cluster([moments(cepstra_of(samples, "mfcc")) for samples in two_voices(clips)])
    assert found == [list(range(8)), list(range(8, 12))]


def test_the_owner_is_who_was_corrected_or_else_who_talks_most(clips):
    examples = [example(n, samples=samples) for n, samples in enumerate(two_voices(clips))]
    assert owners(examples) == examples[:8]
    examples[9] = example(9, "correction", speak(SENTENCES[1]))
    assert owners(examples) == examples[8:]


def test_corrections_are_never_held_out():
    examples = [example(n, "correction" if n == 20 else "heard") for n in range(1, 35)]
    assert [each.stored.id for each in held_out(examples)] == [10, 30]


def test_rehearsal_favours_what_is_new_and_what_was_corrected():
    examples = [example(0, seen=5), example(1, "correction", seen=5), example(2)]
    counts = Counter(each.stored.id for each in draws(examples, 60, np.random.default_rng(0)))
    assert counts[1] > counts[2] > counts[0] > 0


def test_a_command_that_is_always_the_tenth_is_still_learnt():
    said = [
        StoredUtterance(n, "transcript", str(n % 10), "", (), None, 1, False) for n in range(1, 51)
    ]
    assert [each.stored.id for each in held_out([Tracked(e, None, 0) for e in said])] == [50]
