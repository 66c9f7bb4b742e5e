import numpy as np

from ownvoice.models.parakeet.features import cepstra_of
from ownvoice.models.parakeet.quiet import framed
from speech import silence


def hiss(seconds, level):
    return np.random.default_rng(0).normal(0, level, round(16000 * seconds)).astype(np.float32)


def heard(*parts):
    cepstra = cepstra_of(np.concatenate(parts), "mfcc", 128)
    return cepstra, framed(cepstra)


def test_speech_with_quiet_around_it_is_left_as_it_is():
    cepstra, found = heard(hiss(0.4, 1e-3), hiss(1, 0.1), hiss(0.25, 1e-3))
    np.testing.assert_array_equal(found.cepstra, cepstra)


def test_a_clip_that_is_cut_gets_its_own_quiet_on_that_side():
    cepstra, found = heard(hiss(1, 0.1), hiss(0.3, 1e-3))
    added = len(found.cepstra) - len(cepstra)
    assert added >= 30
    np.testing.assert_array_equal(found.cepstra[added:], cepstra)
    assert found.cepstra[:added, 0].max() < cepstra[-20:, 0].mean()
    assert found.places.tolist() == [0] * added + [*range(len(cepstra))]


def test_digital_silence_becomes_the_quiet_of_the_room():
    cepstra, found = heard(silence(0.4), hiss(0.2, 1e-2), hiss(1, 0.3), hiss(0.3, 1e-2))
    room = cepstra[-20:, 0].mean()
    assert abs(found.cepstra[:30, 0] - room).max() < abs(cepstra[0, 0] - room) / 2


def test_a_long_pause_loses_its_middle_and_the_times_stay_true():
    cepstra, found = heard(*(hiss(s, v) for s, v in [(0.4, 1e-3), (1, 0.1), (3, 1e-3), (1, 0.1)]))
    assert set(range(40, 180)) | set(range(400, 540)) <= set(found.places.tolist())
    assert 290 not in found.places
    np.testing.assert_array_equal(found.cepstra[:300], cepstra[found.places[:300]])
