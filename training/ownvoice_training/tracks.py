"""Speech as phones and as the tracks of a vocoder, which can be changed and spoken again.

The vocoder is WORLD (Morise et al., 2016), and pocketsphinx finds the phones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyworld
from numpy.typing import NDArray
from pocketsphinx import Decoder

from ownvoice.units import SAMPLE_RATE, Samples, to_pcm

Track: TypeAlias = NDArray[np.float64]
FRAME_MS = 10  # of both
PAUSE = "SIL"
BINS = 513
HERTZ = np.linspace(0, SAMPLE_RATE / 2, BINS)


class Frames(NamedTuple):
    """The vocoder's tracks, with a row for each frame."""

    pitch_hz: Track  # 0 where there is no voice
    envelope: Track  # [frames, bins], the log of the power
    breath: Track  # [frames, bins], the aperiodic share

    def at(self, places: NDArray[Any]) -> "Frames":
        """Return the frames at these places, which may lie between two."""
        before = places.astype(int).clip(0, len(self.pitch_hz) - 1)
        after, share = (before + 1).clip(max=len(self.pitch_hz) - 1), (places % 1)[:, None]
        envelope, breath = ((1 - share) * e[before] + share * e[after] for e in self[1:])
        return Frames(self.pitch_hz[before], envelope, breath)

    def lasting(self, count: float) -> "Frames":
        """Return these frames, stretched to so many."""
        return self.at(np.linspace(0, len(self.pitch_hz) - 1, max(1, round(count))))

    @staticmethod
    def joined(parts: Sequence["Frames"]) -> "Frames":
        """Return the parts, one after the other."""
        return Frames(*map(np.concatenate, zip(*parts, strict=True)))

    def spoken(self) -> Samples:
        """Return the sound."""
        tracks = self.pitch_hz, np.exp(self.envelope), self.breath.clip(1e-3, 1 - 1e-9)
        samples = pyworld.synthesize(*map(np.ascontiguousarray, tracks), SAMPLE_RATE, FRAME_MS)
        return np.asarray(samples, np.float32)


@dataclass(frozen=True)
class Phone:
    """One sound of speech, by its name in ARPAbet."""

    name: str
    frames: Frames

    def __len__(self) -> int:
        return len(self.frames.pitch_hz)


class Word(NamedTuple):
    """A word of a recording. A pause is a word without a text."""

    text: str
    phones: list[Phone]
    samples: Samples


def words_of(samples: Samples, text: str) -> list[Word]:
    """Return a recording's words and pauses; none if the text cannot be aligned."""
    decoder, step = _aligner(), SAMPLE_RATE * FRAME_MS // 1000
    try:
        decoder.set_align_text(text)
        _decode(decoder, samples)
        decoder.set_alignment()
        _decode(decoder, samples)
    except RuntimeError:  # a word is not in its dictionary, or the audio does not say the text
        return []
    frames = _analysed(samples)
    return [
        Word(
            word.name.partition("(")[0] if word.name[0].isalpha() else "",
            [
                Phone(
                    each.name if each.name.isalpha() else PAUSE,
                    frames.at(1 + each.start + np.arange(each.duration)),
                )
                for each in word
            ],
            samples[step * word.start : step * (word.start + word.duration)],
        )
        for word in decoder.get_alignment() or ()
    ]


def _decode(decoder: Decoder, samples: Samples) -> None:
    decoder.start_utt()
    decoder.process_raw(to_pcm(samples), full_utt=True)
    decoder.end_utt()


def _analysed(samples: Samples) -> Frames:
    signal = samples.astype(np.float64)
    rough, times = pyworld.dio(signal, SAMPLE_RATE, frame_period=FRAME_MS, speed=4)
    pitch_hz = pyworld.stonemask(signal, rough, times, SAMPLE_RATE)
    power = pyworld.cheaptrick(signal, pitch_hz, times, SAMPLE_RATE)
    return Frames(
        pitch_hz, np.log(power + 1e-14), pyworld.d4c(signal, pitch_hz, times, SAMPLE_RATE)
    )


@cache
def _aligner() -> Decoder:
    return Decoder(samprate=SAMPLE_RATE, lm=None, bestpath=False, loglevel="FATAL")
