"""Sentences and sounds for tests."""

import numpy as np

from ownvoice.text.words import word_errors
from ownvoice_benchmarks.synthesis import speak

RATE = 16_000
SENTENCES = [
    "Please close the window before you leave.",
    "The children are playing in the garden.",
    "We will meet again on Monday morning.",
    "My sister bought a new car last week.",
]
COMMANDS = [
    "turn on the light",
    "turn off the radio",
    "open the door",
    "play some music",
    "what time is it",
    "call my brother",
]


def silence(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


def talk(sentences, pause_s=1.5):
    return np.concatenate([part for s in sentences for part in (speak(s), silence(pause_s))])


def says(text, sentence):
    """Whether a text has a sentence's words, whatever its case and punctuation."""
    return word_errors(sentence, text) == 0


def chunks(samples, sizes):
    """Cut into pieces of these sizes, round and round."""
    ends = np.cumsum(np.resize(sizes, len(samples) // max(1, sum(sizes)) * len(sizes) + len(sizes)))
    return np.split(samples, ends[ends < len(samples)])


def music(seconds):
    """Plucked chords with a melody and a drum."""
    rng, time = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    beats = []
    for beat in range(4 * seconds):
        notes = [*(np.array([0, 4, 7]) + [0, 5, 7, 0][beat // 4 % 4]), 12 + rng.integers(12)]
        tones = [
            np.sin(2 * np.pi * 196 * 2 ** (n / 12) * k * time) / k
            for n in notes
            for k in range(1, 7)
        ]
        drum = rng.normal(size=len(time)) * np.exp(-40 * time) * (beat % 2)
        beats.append(sum(tones) * np.exp(-5 * time) + drum)
    return (np.concatenate(beats) / 12).astype(np.float32)
