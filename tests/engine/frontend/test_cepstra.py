import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transformers import WhisperFeatureExtractor

from ownvoice.frontend.cepstra import CepstraStream, cepstra_of, dct, mfcc, plp
from ownvoice.frontend.windows import context_windows
from ownvoice_benchmarks.synthesis import speak
from speech import RATE, SENTENCES, chunks


@pytest.mark.parametrize("frontend", ["mfcc", "plp"])
@given(sizes=st.lists(st.integers(0, 900), max_size=6), length=st.integers(0, 4000))
def test_any_chunking_gives_the_same_features(frontend, sizes, length):
    samples = np.random.default_rng(length).normal(0, 0.1, length).astype(np.float32)
    stream = CepstraStream(frontend)
    for piece in chunks(samples, [*sizes, 37]):
        stream.push(piece)
        stream.frames()  # looking must not disturb the stream
    np.testing.assert_allclose(stream.frames(), cepstra_of(samples, frontend), atol=1e-4)


def test_mfcc_windows_hold_whispers_own_features():
    samples = speak(SENTENCES[0])[4000:-6000]  # sound at both edges
    expected = WhisperFeatureExtractor()(samples, sampling_rate=RATE).input_features[0].T
    windows = context_windows(cepstra_of(samples, "mfcc"), 3000)
    earlier, centre, later = (part @ dct().T for part in np.split(windows, 3, axis=1))
    np.testing.assert_allclose(centre, expected, atol=2e-4)
    np.testing.assert_allclose(earlier[1:], expected[:-1], atol=2e-4)
    np.testing.assert_allclose(later[:-1], expected[1:], atol=2e-4)


def test_plp_keeps_an_all_pole_spectrum_and_smooths_ripple_away():
    angles = np.pi * (np.arange(80) + 0.5) / 80
    powers = (abs(1 - 0.9 * np.exp(1j * angles) + 0.5 * np.exp(2j * angles)) ** -6)[None]
    np.testing.assert_allclose(plp(powers), mfcc(powers), atol=1e-3)
    rippled = powers * (1 + 0.3 * np.cos(70 * angles))
    assert abs(plp(rippled)[0, 70]) < 0.1 * abs(mfcc(rippled)[0, 70])
