"""Other ways to hear an utterance: voters for a teacher, augmentation for a student.

All work on log10 mel bands [frames, bands], which costs far less than working on samples.
"""

from dataclasses import dataclass, replace

import numpy as np

from ownvoice.frontend.cepstra import dct
from ownvoice.frontend.mel import BANDS, FRAMES_PER_SECOND, band_edges_hz
from ownvoice.units import Cepstra, Floats


def warp_matrix(factor: float, bands: int = BANDS) -> Floats:
    """[bands, bands] that moves each frequency to `factor` times itself, as a vocal tract would."""
    centres = band_edges_hz(bands)[1:-1]
    sources = np.interp(centres / factor, centres, np.arange(bands))
    weights: Floats = (1 - abs(np.arange(bands)[:, None] - sources)).clip(0).astype(np.float32)
    return weights


def view(cepstra: Cepstra, warp: float = 1, speed: float = 1) -> Cepstra:
    """The utterance with its frequencies scaled by `warp`, spoken `speed` times as fast."""
    places = np.arange(0, len(cepstra) - 1, speed)
    before = places.astype(int).clip(max=len(cepstra) - 2)
    share = (places - before).astype(np.float32)[:, None]
    timed = (1 - share) * cepstra[before] + share * cepstra[before + 1]
    basis = dct(cepstra.shape[1])
    moved: Cepstra = timed @ (basis.T @ warp_matrix(warp, len(basis)) @ basis)
    return moved


@dataclass(frozen=True)
class Augmentation:
    """What a student hears that its teacher did not."""

    band_masks: int = 2
    widest_band_mask: int = 12  # of 80 bands
    time_masks_per_second: float = 0.5
    longest_time_mask: int = 15  # frames
    speed_range: float = 0.12  # either way
    warp_range: float = 0.06  # either way
    noise_chance: float = 0.3
    echo_chance: float = 0.2

    def in_time(self) -> "Augmentation":
        """More changes of time, and none of the channel: a true text teaches more that way."""
        return replace(
            self,
            band_masks=0,
            noise_chance=0,
            echo_chance=0,
            time_masks_per_second=6 * self.time_masks_per_second,
            speed_range=5 / 3 * self.speed_range,
        )

    def apply(self, cepstra: Cepstra, rng: np.random.Generator) -> Cepstra:
        """One random draw."""
        warp, speed = 1 + rng.uniform(-1, 1, 2) * (self.warp_range, self.speed_range)
        count = cepstra.shape[1]
        bands = view(cepstra, warp, speed) @ dct(count).T
        if rng.random() < self.echo_chance:
            bands = _with_echo(bands, rng)
        if rng.random() < self.noise_chance:
            bands = _with_noise(bands, rng)
        level = np.maximum(bands, bands.max() - 8).mean()
        for _ in range(self.band_masks):
            bands[:, _span(count, self.widest_band_mask * count // BANDS, rng)] = level
        for _ in range(rng.poisson(self.time_masks_per_second * len(bands) / FRAMES_PER_SECOND)):
            bands[_span(len(bands), self.longest_time_mask, rng)] = level
        return (bands @ dct(count)).astype(np.float32)


def _span(length: int, widest: int, rng: np.random.Generator) -> slice:
    width = int(rng.integers(min(widest, length) + 1))
    start = int(rng.integers(length - width + 1))
    return slice(start, start + width)


def _with_echo(bands: Floats, rng: np.random.Generator) -> Floats:
    """Add a tail that falls by 60 dB in 0.2 to 0.7 s."""
    decay = 1e-6 ** (1 / (rng.uniform(0.2, 0.7) * FRAMES_PER_SECOND))
    powers = 10.0**bands
    tail = np.zeros_like(powers)
    for frame in range(1, len(powers)):
        tail[frame] = decay * tail[frame - 1] + (1 - decay) * powers[frame - 1]
    echoed: Floats = np.log10(powers + rng.uniform(0.2, 1) * tail * rng.gamma(3, 1 / 3, tail.shape))
    return echoed


def _with_noise(bands: Floats, rng: np.random.Generator) -> Floats:
    """Add noise with roughly the utterance's own spectrum, 8 to 25 dB below it."""
    powers = 10.0**bands
    count = bands.shape[1]
    colour = np.interp(np.arange(count), np.linspace(0, count, 5), rng.normal(0, 0.4, 5))
    spectrum = powers.mean(0) * 10 ** (colour - rng.uniform(0.8, 2.5))
    # A higher band sums more frequency bins, so its noise varies less from frame to frame.
    bins = np.linspace(1.2, 5, count)
    noisy: Floats = np.log10(powers + spectrum * rng.gamma(bins, 1 / bins, bands.shape))
    return noisy
