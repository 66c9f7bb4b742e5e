"""What an utterance tells of its speaker, by Resemblyzer's encoder (Resemble AI, Apache 2.0).

It is an LSTM that was trained with the GE2E loss of Wan et al., 2018. Its package needs torch, so
`scripts/voice_judge.py` writes the weights as the ONNX file that is kept here.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ownvoice.frontend.mel import FRAMES_PER_SECOND, MelStream
from ownvoice.graph.runtime import Session
from ownvoice.units import Floats, Samples, Seconds

ENCODER_PATH = Path(__file__).with_name("voice_encoder.onnx")
ENCODER_BANDS = 40
_WINDOW_FRAMES = 160  # as in its training
_MOST_WINDOWS = 5
_SPEECH_POWER = 0.5  # the bands' mean sum in speech of about -29 dB of full scale
_LOUD = 1 / 100  # of the power of the loudest frames
_MARGIN_FRAMES = 8  # beside loud ones, for weak sounds and stops


def embedded(samples: Samples) -> tuple[Floats, Seconds]:
    """Return an utterance's embedding, and how much speech that rests on."""
    frames = _spoken_frames(samples)
    count = min(math.ceil(len(frames) / _WINDOW_FRAMES), _MOST_WINDOWS)
    starts = np.linspace(0, max(0, len(frames) - _WINDOW_FRAMES), count).astype(int)
    windows = np.stack([frames[start : start + _WINDOW_FRAMES] for start in starts], axis=1)
    embedding = _unit(_unit(_network().run({"bands": windows})["embeddings"]).mean(0))
    return embedding, len(frames) / FRAMES_PER_SECOND


def _spoken_frames(samples: Samples) -> Floats:
    """Return the band powers [frames, bands] without the pauses, at the encoder's usual level."""
    stream = MelStream(ENCODER_BANDS)
    frames = np.concatenate([stream.push(samples), stream.finish(), stream.finish()])
    powers = frames.sum(1)
    is_loud = powers >= max(_LOUD * np.percentile(powers, 95), 3 * np.percentile(powers, 10))
    is_spoken = sliding_window_view(np.pad(is_loud, _MARGIN_FRAMES), 2 * _MARGIN_FRAMES + 1).any(1)
    if is_spoken.any():
        frames = frames[is_spoken]
    levelled: Floats = frames * np.float32(_SPEECH_POWER / (frames.sum(1).mean() + 1e-20))
    return levelled


def _unit(rows: Floats) -> Floats:
    unit: Floats = rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-9))
    return unit


@cache
def _network() -> Session:
    return Session(ENCODER_PATH, threads=1)
