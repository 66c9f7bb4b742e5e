from collections import Counter

import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.audio.voices import Voice, cluster
from ownvoice.learning.schedule import Tracked, draws, held_out, owners
from ownvoice.learning.training import rate_scale_for, rate_share_for
from ownvoice.models.adaptable import Tuning
from ownvoice.models.examples import Label, SparsePosteriors
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice_benchmarks.synthesis import CORI, JOHN, speak
from speech import SENTENCES


def example(number, source="heard", samples=None, seen=0):
    voice = None if samples is None else Voice.of(samples)
    return Tracked(
        StoredUtterance(
            number, source, "" if source == "heard" else "text", "", (), None, 1, False
        ),
        seen,
        voice=voice,
    )


def two_voices(clips):
    return [read_file(clip.path) for clip in clips[:8]] + [speak(s) for s in SENTENCES]


def test_two_voices_are_two_clusters(clips):
    found = cluster([Voice.of(samples) for samples in two_voices(clips)])
    assert found == [list(range(8)), list(range(8, 12))]


def test_the_owner_is_who_was_corrected_or_else_who_talks_most(clips):
    examples = [example(n, samples=samples) for n, samples in enumerate(two_voices(clips))]
    assert owners(examples, None) == examples[:8]
    examples[9] = example(9, "correction", speak(SENTENCES[1]))
    assert owners(examples, None) == examples[8:]


def overheard(number, samples, **known):
    stored = StoredUtterance(number, "heard", "", "text", (), None, 1, False, **known)
    return Tracked(stored, voice=Voice.of(samples))


def test_a_television_that_talks_most_is_not_the_owner():
    television = [overheard(n, speak(s, JOHN)) for n, s in enumerate(SENTENCES * 3)]
    own = [overheard(20 + n, speak(s)) for n, s in enumerate(SENTENCES)]
    assert owners(own, None) == own
    assert owners(television + own, None) == []
    own[0] = overheard(20, speak(SENTENCES[0]), by_owner=True)
    assert owners(television + own, None) == own


def test_a_second_microphone_does_not_make_the_owner_a_guest(clips):
    muffled = [np.convolve(speak(s), np.hanning(24) / 12).astype(np.float32) for s in SENTENCES]
    own = [example(n, "transcript", speak(s)) for n, s in enumerate(SENTENCES)]
    own += [example(4 + n, samples=samples) for n, samples in enumerate(muffled)]
    guests = [example(8 + n, samples=speak(s, JOHN)) for n, s in enumerate(SENTENCES)]
    assert cluster([each.voice for each in own]) == [[0, 1, 2, 3], [4, 5, 6, 7]]
    assert owners(own + guests, None) == own


def test_a_voice_of_the_owners_pitch_that_takes_turns_with_them_is_no_second_microphone():
    own = [overheard(2 * n, speak(s), by_owner=not n) for n, s in enumerate(SENTENCES)]
    other = [overheard(2 * n + 1, speak(s, CORI)) for n, s in enumerate(SENTENCES)]
    assert owners([each for turn in zip(own, other, strict=True) for each in turn], None) == own


def test_true_texts_stay_held_out_however_much_is_dictated():
    said = [StoredUtterance(n, "transcript", str(n), "", (), None, 1, True) for n in range(1, 31)]
    found = held_out([*map(Tracked, said), *map(example, range(31, 2000))])
    assert [each.stored.id for each in found if each.stored.text] == [10, 20, 30]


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
    assert [each.stored.id for each in held_out([Tracked(e) for e in said])] == [50]


def test_the_rate_scale_rises_only_on_evidence_of_many_errors():
    tuning = Tuning(usual_errors=0.13)
    assert rate_scale_for([], tuning) == rate_scale_for([(1, 12)] * 50, tuning) == pytest.approx(1)
    few, many = (rate_scale_for([(4, 12)] * count, tuning) for count in (2, 50))
    assert 1 < few < 2 < 3 < many


def test_the_rate_scale_stays_between_one_and_a_familys_limit():
    tuning = Tuning(usual_errors=0.06, most_rate_scale=8)
    assert rate_scale_for([(0, 25)] * 50, tuning) == 1
    assert rate_scale_for([(25, 25)] * 50, tuning) == 8


@pytest.mark.parametrize(("posterior", "share"), [(0.99, 1 / 16), (0.96, 1), (0.5, 1)])
def test_the_rate_falls_where_the_network_is_sure_and_right(posterior, share):
    scores = np.log([[posterior, 1 - posterior], [1e-6, 1]], dtype=np.float32)
    trust = np.array([0.9, 0], np.float32)  # the second position is not learnt, and does not count
    labels = [Label(np.zeros(2, np.int64), trust, SparsePosteriors.of(scores))]
    assert rate_share_for(labels, Tuning(least_doubt=0.04)) == pytest.approx(share, rel=1e-3)
    assert rate_share_for(labels, Tuning()) == 1
