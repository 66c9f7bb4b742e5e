"""Telling voices apart by the Bayesian information criterion, as Giuliani and Brugnara do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.units import SAMPLE_RATE, Cepstra, Samples

_COEFFICIENTS = 16  # after the first, which is loudness
_PARAMETERS = _COEFFICIENTS + _COEFFICIENTS * (_COEFFICIENTS + 1) // 2
PENALTY = 1.6  # the criterion's lambda
_ALIKE = -120  # an owner is mostly below -200, and a stranger seldom below -60
_MOST_FRAMES = 600
_PITCH_FRAME = SAMPLE_RATE // 20
_PITCH_HZ = (400, 60)
_SAME_PITCH = 0.1  # of its logarithm
_AT_ONCE = 64  # utterances that join the clusters so far; comparing all pairs would be quadratic

# [..., 1 + coefficients, 1 + coefficients]: the count, sums and products of frames. They add up.
Moments = NDArray[np.float64]
MOMENTS_SHAPE = (1 + _COEFFICIENTS, 1 + _COEFFICIENTS)


@dataclass(frozen=True)
class Voice:
    """How an utterance sounds."""

    moments: Moments
    log_pitch: float | None  # in Hz; None for a whisper

    @classmethod
    def of(cls, samples: Samples) -> "Voice":
        """Measure an utterance."""
        return cls(moments(cepstra_of(samples, "mfcc")), log_pitch(samples))


def same_pitch(some: Sequence[Voice], others: Sequence[Voice]) -> bool:
    """Whether two groups of utterances could be one person's, through any microphones."""
    first, second = ([e.log_pitch for e in group if e.log_pitch] for group in (some, others))
    return bool(first and second and abs(np.median(first) - np.median(second)) < _SAME_PITCH)


def sounds_like(known: Sequence[Moments], samples: Samples) -> bool:
    """Whether an utterance may be by one of these voices. A word or two always may."""
    if len(samples) < SAMPLE_RATE:
        return True
    return bool(delta_bic(moments(cepstra_of(samples, "mfcc")), np.array(known)).min() < _ALIKE)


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


def moments(cepstra: Cepstra) -> Moments:
    """The statistics of an utterance's louder half, which is voice and not room."""
    loud = cepstra[cepstra[:, 0] >= np.median(cepstra[:, 0]), : _COEFFICIENTS + 1].astype(
        np.float64
    )
    loud[:, 0] = 1
    return loud.T @ loud


def delta_bic(one: Moments, others: Moments) -> NDArray[np.float64]:
    """How much better two Gaussians fit than one. Below zero, it is one voice.

    Frames are not independent, and no voice is Gaussian, so the plain criterion splits any voice
    given enough of it. A cluster therefore counts as a bounded number of frames.
    """
    one, others = (m * np.minimum(1, _MOST_FRAMES / m[..., :1, :1]) for m in (one, others))
    both = one + others
    gain = _spread(both) - _spread(one) - _spread(others)
    delta: NDArray[np.float64] = (gain - PENALTY * _PARAMETERS * np.log(both[..., 0, 0])) / 2
    return delta


def cluster(utterances: Sequence[Moments]) -> list[list[int]]:
    """The indices of each voice's utterances, the largest cluster first."""
    clusters: list[list[int]] = []
    for first in range(0, len(utterances), _AT_ONCE):
        clusters += [[index] for index in range(first, min(first + _AT_ONCE, len(utterances)))]
        totals = np.array([np.sum([utterances[i] for i in each], axis=0) for each in clusters])
        clusters = _agglomerate(dict(enumerate(clusters)), totals)
    return sorted(map(sorted, clusters), key=len, reverse=True)


def _agglomerate(members: dict[int, list[int]], totals: Moments) -> list[list[int]]:
    """Merge the closest pair until all differ."""
    deltas = np.full((len(totals), len(totals)), np.inf)
    for index in range(1, len(totals)):
        deltas[index, :index] = deltas[:index, index] = delta_bic(totals[index], totals[:index])
    while deltas.min() < 0:
        kept, merged = divmod(int(deltas.argmin()), len(totals))
        totals[kept] += totals[merged]
        members[kept] += members.pop(merged)
        deltas[merged] = deltas[:, merged] = np.inf
        others = [index for index in members if index != kept]
        deltas[kept, others] = deltas[others, kept] = delta_bic(totals[kept], totals[others])
    return list(members.values())


def _spread(stats: Moments) -> NDArray[np.float64]:
    """Frames times the log determinant of their covariance."""
    count = stats[..., :1, :1]
    mean = stats[..., 1:, :1] / count
    covariance = stats[..., 1:, 1:] / count - mean * mean.swapaxes(-1, -2)
    spread: NDArray[np.float64] = (
        count[..., 0, 0] * np.linalg.slogdet(covariance + 1e-3 * np.eye(_COEFFICIENTS))[1]
    )
    return spread
