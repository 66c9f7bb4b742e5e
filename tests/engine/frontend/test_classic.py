import numpy as np
import pytest
import python_speech_features as reference

from ownvoice.frontend.classic import classic_cepstra, windows_of, with_deltas
from ownvoice_benchmarks.synthesis import poor_channel, speak
from speech import SENTENCES, silence


def test_mfcc_and_deltas_equal_python_speech_features():
    samples = poor_channel(speak(SENTENCES[0]))
    static = reference.mfcc(samples.astype(float) * 32768, winfunc=np.hamming)
    slopes = reference.delta(static, 2)
    expected = np.hstack([static, slopes, reference.delta(slopes, 2)])
    np.testing.assert_allclose(with_deltas(classic_cepstra(samples, "mfcc")), expected, atol=5e-3)


def test_plp_is_another_view_of_the_same_spectrum():
    samples = poor_channel(speak(SENTENCES[0]))
    mfcc, plp = (classic_cepstra(samples, name) for name in ("mfcc", "plp"))
    assert plp.shape == mfcc.shape
    assert 0.7 < np.corrcoef(mfcc[:, 1], plp[:, 1])[0, 1] < 0.9999


@pytest.mark.parametrize("frontend", ["mfcc", "plp"])
@pytest.mark.parametrize("seconds", [0.001, 0.5])
def test_digital_silence_gives_finite_windows(frontend, seconds):
    windows = windows_of(with_deltas(classic_cepstra(silence(seconds), frontend)))
    assert windows.shape[1] == 7 * 39
    assert np.isfinite(windows).all()


def test_a_window_is_a_frame_between_its_neighbours():
    frames = np.arange(10, dtype=np.float32)[:, None]
    assert windows_of(frames)[[0, 5]].tolist() == [[0, 0, 0, 0, 1, 2, 3], [2, 3, 4, 5, 6, 7, 8]]
