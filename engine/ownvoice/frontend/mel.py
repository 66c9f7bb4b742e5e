"""Whisper's mel bands, computed as the samples arrive."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ownvoice.units import SAMPLE_RATE, Floats, Samples

FRAME_SAMPLES = 400  # 25 ms
HOP_SAMPLES = 160  # 10 ms
FRAMES_PER_SECOND = SAMPLE_RATE // HOP_SAMPLES
BANDS = 80  # of every Whisper before large-v3, which has 128
_HALF_FRAME = FRAME_SAMPLES // 2


@cache
def band_edges_hz(bands: int) -> Floats:
    """[bands + 2] points, even on Slaney's scale: linear up to 1 kHz, logarithmic above."""
    knee_mel, log_step = 15.0, np.log(6.4) / 27
    mels = np.linspace(0, knee_mel + np.log(SAMPLE_RATE / 2000) / log_step, bands + 2)
    hertz = np.where(mels < knee_mel, mels / knee_mel, np.exp((mels - knee_mel) * log_step))
    return (1000 * hertz).astype(np.float32)


@cache
def mel_filters(bands: int, fft_samples: int = FRAME_SAMPLES) -> Floats:
    """[frequency bins, bands] triangles of equal area."""
    edges = band_edges_hz(bands)
    low, centre, high = edges[:-2], edges[1:-1], edges[2:]
    bins = np.fft.rfftfreq(fft_samples, 1 / SAMPLE_RATE)[:, None]
    triangles = np.minimum((bins - low) / (centre - low), (high - bins) / (high - centre))
    filters: Floats = (triangles.clip(0) * 2 / (high - low)).astype(np.float32)
    return filters


class MelStream:
    """Band powers [frames, bands] of frames centred on every hop, for any chunking."""

    def __init__(self, bands: int) -> None:
        self._bands = bands
        self._waiting: Samples = np.zeros(0, np.float32)
        self._started = False
        self._taper = np.hanning(FRAME_SAMPLES + 1)[:-1].astype(np.float32)

    def push(self, samples: Samples) -> Floats:
        """Return the frames that these samples complete."""
        waiting = np.concatenate([self._waiting, samples], dtype=np.float32)
        if not self._started and len(waiting) > _HALF_FRAME:
            waiting = np.concatenate([waiting[_HALF_FRAME:0:-1], waiting])
            self._started = True
        if len(waiting) < FRAME_SAMPLES:
            self._waiting = waiting
            return np.zeros((0, self._bands), np.float32)
        frames = sliding_window_view(waiting, FRAME_SAMPLES)[::HOP_SAMPLES]
        self._waiting = waiting[len(frames) * HOP_SAMPLES :]
        spectra = np.fft.rfft(frames * self._taper)
        powers = (spectra.real**2 + spectra.imag**2) @ mel_filters(self._bands)
        return np.asarray(powers, np.float32)

    def finish(self) -> Floats:
        """Return the frames that reach past the last sample, into silence."""
        return self.push(np.zeros(FRAME_SAMPLES - 1, np.float32))
