"""What Parakeet hears: cepstra of its own mel bands, and those bands as it was trained on them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ownvoice.frontend.cepstra import FRONTENDS, dct
from ownvoice.frontend.mel import FRAME_SAMPLES, HOP_SAMPLES, mel_filters
from ownvoice.units import Cepstra, Floats, Samples

SUBSAMPLING = 8  # frames of features to one of the encoder
_FFT_SAMPLES = 512
_PRE_EMPHASIS = 0.97
_LEAST_POWER = 2.0**-24
_LEAST_DEVIATION = 1e-5


def cepstra_of(samples: Samples, frontend: str, bands: int) -> Cepstra:
    """Return the cepstra of an utterance, which has at least two frames."""
    count = max(2, len(samples) // HOP_SAMPLES)
    emphasised = np.array(samples, np.float32)
    emphasised[1:] -= _PRE_EMPHASIS * samples[:-1]
    padded = np.pad(emphasised, (FRAME_SAMPLES // 2, FRAME_SAMPLES))
    frames = sliding_window_view(padded, FRAME_SAMPLES)[::HOP_SAMPLES][:count]
    spectra = np.fft.rfft(frames * np.hanning(FRAME_SAMPLES).astype(np.float32), _FFT_SAMPLES)
    powers = (spectra.real**2 + spectra.imag**2) @ mel_filters(bands, _FFT_SAMPLES)
    return FRONTENDS[frontend](np.asarray(powers + _LEAST_POWER, np.float32))


def normalised_bands(cepstra: Cepstra) -> Floats:
    """Return the log bands [frames, bands], each with a mean of 0 and a deviation of 1."""
    bands = cepstra @ dct(cepstra.shape[1]).T * np.float32(np.log(10))
    deviation = bands.std(0, ddof=min(1, len(bands) - 1)) + _LEAST_DEVIATION
    return np.asarray((bands - bands.mean(0)) / deviation, np.float32)
