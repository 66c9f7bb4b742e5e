"""Sounds of the user's own, which stand for a command or a phrase, whether or not they are words.

As in Lea et al., 2023, an utterance is compared with a few recordings of each sound, by dynamic
time warping in the network's hidden space. Only the recordings are stored, so they suit any model.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ownvoice.audio.endpoints import Endpointer
from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.words.sounds import Sound, checked_text
from ownvoice.text.phrases import squeezed
from ownvoice.units import SAMPLE_RATE, Floats, Samples

RECORDINGS = 3
LONGEST_SOUND_S = 8

# In `warped_distance`. On Parakeet and Whisper, a speaker's digit is about 0.15 from itself, and
# hardly ever nearer than 0.3 to another. Ordinary sentences are 0.8 away.
_LEAST_REACH = 0.21
_REACH_FOR_SPREAD = 0.3  # of the mean distance between a sound's recordings
_MOST_SPREAD = 0.45
_MOST_STRETCH = 2  # how many times as long or as short as its recordings a sound may be

_USUAL_CLIPS = slice(0, 60, 10)  # of the general speech, which shows what all speech has in common
_USUAL_SAMPLES = 3 * SAMPLE_RATE // 2
_BLOCK_SAMPLES = SAMPLE_RATE // 100
_LOUD = 1 / 300  # of the power of the loudest block,
_ABOVE_NOISE = 4  # and times that of the faint ones
_MARGIN_BLOCKS = 4


@dataclass(frozen=True)
class _Template:
    """A sound's recordings in a model's hidden space."""

    frames: list[Floats]
    length: float  # in samples
    spread: float

    @property
    def reach(self) -> float:
        return _LEAST_REACH + _REACH_FOR_SPREAD * min(self.spread, _MOST_SPREAD)

    def fits_length(self, samples: Samples) -> bool:
        return self.length / _MOST_STRETCH <= len(samples) <= self.length * _MOST_STRETCH

    def distance(self, frames: Floats) -> float:
        """One of the recordings may be a poor one, so the farthest does not count."""
        return float(np.mean(sorted(warped_distance(frames, each) for each in self.frames)[:-1]))


class OwnSounds:
    """A profile's sounds, as one stock model hears them. Any thread may use it."""

    def __init__(self, stock: Model) -> None:
        self.stock = stock
        self._templates: dict[Sound, _Template] = {}
        self._usual: tuple[Floats, Floats] | None = None  # the mean and deviation of frames

    def listen_for(self, sounds: Iterable[Sound]) -> None:
        """Listen for these sounds from now on. Only new ones take time."""
        known = self._templates
        self._templates = {e: known.get(e) or self._template(e.samples()) for e in sounds}

    def meaning(self, samples: Samples, but: str = "") -> str:
        """Return the text that an utterance stands for, or nothing if it is none of the sounds."""
        if not self._templates:
            return ""
        sound = trimmed(samples)
        candidates = [
            (each.text, template)
            for each, template in self._templates.items()
            if template.fits_length(sound) and squeezed(each.text) != squeezed(but)
        ]
        if not candidates:
            return ""
        frames = self._frames(sound)
        beyond, text = min((each.distance(frames) - each.reach, text) for text, each in candidates)
        return text if beyond < 0 else ""

    def add(self, profile: Profile, text: str, recordings: Sequence[Samples]) -> None:
        """Store a sound for a text, if its recordings are alike and it is no other's sound."""
        text = checked_text(text)
        if len(recordings) != RECORDINGS:
            raise OwnvoiceError(f"a sound needs {RECORDINGS} recordings, not {len(recordings)}.")
        sounds = [trimmed(each) for each in recordings]
        if max(map(len, sounds)) > LONGEST_SOUND_S * SAMPLE_RATE:
            raise OwnvoiceError(f"a sound can last {LONGEST_SOUND_S} s. Choose a shorter one.")
        template = self._template(sounds)
        if template.spread > _MOST_SPREAD or not all(map(template.fits_length, sounds)):
            raise OwnvoiceError(
                "those recordings are too unlike each other. Make the same sound each time."
            )
        self.listen_for(profile.sounds.all())
        for each in sounds:
            if taken := self.meaning(each, but=text):
                raise OwnvoiceError(f'that is like your sound for "{taken}". Choose another.')
        profile.sounds.keep(text, sounds)
        self.listen_for(profile.sounds.all())

    def _template(self, sounds: Sequence[Samples]) -> _Template:
        frames = [self._frames(each) for each in sounds]
        spread = np.mean([warped_distance(*pair) for pair in combinations(frames, 2)])
        return _Template(frames, float(np.median([*map(len, sounds)])), float(spread))

    def _frames(self, sound: Samples) -> Floats:
        """Return unit frames that hold what sets a sound apart from speech in general."""
        if self._usual is None:
            clips = (read_file(path) for path, _ in general_speech()[0][_USUAL_CLIPS])
            usual = [self.stock.hidden_frames(trimmed(each[:_USUAL_SAMPLES])) for each in clips]
            self._usual = np.concatenate(usual).mean(0), np.concatenate(usual).std(0) + 1e-6
        mean, deviation = self._usual
        frames = (self.stock.hidden_frames(sound) - mean) / deviation
        unit: Floats = frames / (np.linalg.norm(frames, axis=1, keepdims=True) + 1e-9)
        return unit


def sounds_in(recording: Iterable[Samples]) -> list[Samples]:
    """Return a recording's sounds, as dictation finds them. It could not hear any others."""
    endpointer = Endpointer()
    found = [each for samples in recording for each in endpointer.push(samples)]
    return [each.samples for each in (*found, *endpointer.finish())]


def trimmed(samples: Samples) -> Samples:
    """Return a sound without the quiet around it, at one level."""
    blocks = np.pad(samples, (0, -len(samples) % _BLOCK_SAMPLES)).reshape(-1, _BLOCK_SAMPLES)
    powers = np.square(blocks).mean(1)
    least = max(_LOUD * powers.max(), _ABOVE_NOISE * np.percentile(powers, 10))
    loud = np.flatnonzero(powers >= min(least, powers.max() / 10))
    sound = blocks[max(0, loud[0] - _MARGIN_BLOCKS) : loud[-1] + _MARGIN_BLOCKS + 1].ravel()
    return sound * np.float32(0.5 / (abs(sound).max() + 1e-9))


def warped_distance(one: Floats, other: Floats) -> float:
    """Return the mean cosine distance of unit frames along their best alignment, from 0 to 2."""
    costs = 1 - one @ other.T
    totals = np.full(len(other) + 1, np.inf)
    totals[0] = 0
    for row in costs.astype(np.float64):
        entering = np.minimum(totals[1:] + row, totals[:-1] + 2 * row)
        along = np.cumsum(row)  # steps within the row are a running minimum
        totals = np.append(np.inf, along + np.minimum.accumulate(entering - along))
    return float(totals[-1] / (len(one) + len(other)))
