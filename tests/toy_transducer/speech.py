"""Texts as tones, and tones as features."""

import string

import numpy as np

from ownvoice.units import SAMPLE_RATE

SOUNDS = string.ascii_lowercase + " ."
FRAME = 160  # samples
HOP_S = FRAME / SAMPLE_RATE
FRAMES_PER_SOUND = 8
_TIME_S = np.arange(FRAME * FRAMES_PER_SOUND) / SAMPLE_RATE
_TONES = np.sin(2 * np.pi * 200 * np.arange(1, len(SOUNDS) + 1)[:, None] * _TIME_S)


def spoken(text, accent=None):
    """Return a text's samples. An `accent` maps a letter to one that it sounds more like."""
    tones = []
    for letter in f" {text.lower()}":
        tone = _TONES[SOUNDS.index(letter)]
        if accent and letter in accent:
            tone = 0.44 * tone + 0.56 * _TONES[SOUNDS.index(accent[letter])]
        tones.append(tone)
    return (0.2 * np.concatenate(tones)).astype(np.float32)


def features_of(samples):
    """Return [frames, sounds]: the strength of each sound's tone."""
    frames = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME)
    return abs(np.fft.rfft(frames))[:, 2 : 2 * len(SOUNDS) + 1 : 2].astype(np.float32)
