"""The pitch of a voice, which no microphone changes."""

import numpy as np

from ownvoice.units import SAMPLE_RATE, Samples

_PITCH_FRAME = SAMPLE_RATE // 20
_PITCH_HZ = (400, 60)


def log_pitch(samples: Samples) -> float | None:
    """Return the median over the loud, periodic frames, by their low band's autocorrelation."""
    if len(samples) < _PITCH_FRAME:
        return None
    frames = np.lib.stride_tricks.sliding_window_view(samples, _PITCH_FRAME)[:: _PITCH_FRAME // 2]
    spectra = abs(np.fft.rfft(frames * np.hanning(_PITCH_FRAME), 2048))
    spectra[:, 160:] = 0  # above 1,250 Hz
    shortest, longest = (SAMPLE_RATE // hz for hz in _PITCH_HZ)
    likeness = np.fft.irfft(spectra)[:, :longest]
    periods, loudness = shortest + likeness[:, shortest:].argmax(1), likeness[:, 0]
    voiced = (likeness[:, shortest:].max(1) > 0.3 * loudness) & (loudness > np.median(loudness))
    return float(np.log(SAMPLE_RATE / np.median(periods[voiced]))) if voiced.any() else None
