"""Simulated rooms, noises and microphones."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ownvoice.units import SAMPLE_RATE, Samples

Signal = NDArray[np.floating]


def random_channel(
    speech: Samples, rooms: Sequence[Samples], talkers: Sequence[Samples], rng: np.random.Generator
) -> Samples:
    """The speech through a random choice of room, noise and microphone."""
    heard: Signal = speech
    if rng.random() < 0.55:
        room = (
            rooms[int(rng.integers(len(rooms)))]
            if rng.random() < 0.25 and rooms
            else _random_room(rng)
        )
        room = room[max(0, int(abs(room).argmax()) - 20) :][:SAMPLE_RATE]
        size = 1 << (len(speech) + len(room)).bit_length()
        heard = np.fft.irfft(np.fft.rfft(speech, size) * np.fft.rfft(room, size))[: len(speech)]
    noise = (
        _random_noise(len(speech), talkers, rng) * heard.std() * 10 ** (-rng.uniform(3, 20) / 20)
    )
    narrow = rng.random() < 0.4
    band_hz = (rng.uniform(100, 500), rng.uniform(2800, 5000)) if narrow else (30, 9000)
    if rng.random() < 0.5:
        heard = coloured(heard + noise, 3, rng, band_hz)
    else:
        heard = coloured(heard, 3, rng, band_hz) + noise
    return np.asarray(heard * rng.uniform(0.05, 0.9) / abs(heard).max(), np.float32)


def random_microphone(speech: Samples, rng: np.random.Generator) -> Samples:
    """The speech through another microphone: its colour, band and hiss, and a little of a room.

    Generators in one state give the same microphone, whatever the speech.
    """
    room = _random_room(rng)
    room[1:] *= rng.uniform(0, 0.4)
    is_narrow = rng.random() < 0.3
    band_hz = (rng.uniform(100, 400), rng.uniform(3400, 6000)) if is_narrow else (60, 9000)
    size = 1 << (len(speech) + len(room)).bit_length()
    echoed = np.fft.irfft(np.fft.rfft(speech, size) * np.fft.rfft(room, size))[: len(speech)]
    heard = coloured(echoed, 4, rng, band_hz)
    hiss = heard.std() * 10 ** (-rng.uniform(15, 40) / 20)
    return np.asarray(heard + rng.normal(0, hiss, len(heard)), np.float32)


def _random_room(rng: np.random.Generator) -> Signal:
    """A direct sound, then noise that dies away: faster at high frequencies."""
    seconds = np.arange(SAMPLE_RATE) / SAMPLE_RATE
    decay_s = rng.uniform(0.2, 1.2)
    tail = sum(
        coloured(rng.normal(size=SAMPLE_RATE), 2, rng, band) * 1e-3 ** (seconds / decay_s / share)
        for band, share in (((30, 2000), 1), ((2000, 9000), rng.uniform(0.5, 1)))
    )
    room: Signal = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(-6, 8) / 20)
    room[0] = 1
    return room


def _random_noise(length: int, talkers: Sequence[Samples], rng: np.random.Generator) -> Signal:
    """Babble, or hiss that may swell and clatter; of unit power."""
    noise: Signal
    if rng.random() < 0.2:
        voices = [np.resize(talkers[i], length) for i in rng.integers(len(talkers), size=6)]
        noise = np.sum([voice / voice.std() for voice in voices], axis=0)
    else:
        hiss = np.fft.rfft(rng.normal(size=length))
        tilted = hiss / (1 + np.linspace(0, 40, len(hiss))) ** rng.uniform(0, 1.2)
        noise = coloured(np.fft.irfft(tilted, length), 6, rng)
        swell = rng.normal(0, rng.uniform(0, 0.5), 2 + length // 3000)
        noise *= np.exp(np.interp(np.linspace(0, len(swell) - 1, length), range(len(swell)), swell))
        for start in rng.integers(
            length, size=rng.poisson(rng.choice([0, 2]) * length / SAMPLE_RATE)
        ):
            knock = coloured(rng.normal(size=3000), 12, rng) * np.exp(
                -np.arange(3000) / rng.uniform(80, 700)
            )
            noise[start : start + 3000] += (
                knock / knock.std() * noise.std() * rng.uniform(0.5, 2)
            )[: length - start]
    unit: Signal = noise / noise.std()
    return unit


def coloured(
    signal: Signal,
    spread_db: float,
    rng: np.random.Generator,
    band_hz: tuple[float, float] = (30, 9000),
) -> Signal:
    """The signal through a random frequency response, within a band."""
    size = 1 << len(signal).bit_length()
    hertz = np.fft.rfftfreq(min(size, 4096), 1 / SAMPLE_RATE) + 1
    gain = 10 ** (np.interp(hertz, np.geomspace(80, 8000, 12), rng.normal(0, spread_db, 12)) / 20)
    gain /= (1 + (band_hz[0] / hertz) ** 6) * (1 + (hertz / band_hz[1]) ** 12)
    spectrum = np.fft.rfft(signal.astype(np.float32), size)
    spectrum *= np.interp(np.linspace(1, hertz[-1], len(spectrum)), hertz, gain).astype(np.float32)
    return np.fft.irfft(spectrum)[: len(signal)]
