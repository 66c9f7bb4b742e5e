"""From any rate and channel count to the engine's mono."""

from collections.abc import Iterable

import numpy as np
import soxr
from numpy.typing import ArrayLike

from ownvoice.audio.downmix import Downmix
from ownvoice.errors import OwnvoiceError
from ownvoice.units import SAMPLE_RATE, Floats, Samples

_RATES = range(1000, 768_001)
_MOST_CHANNELS = 64
_LOUDEST = 16.0  # float audio may pass full scale, but not by more than this
# Floats past each of these limits are on the scale beside it. The last limit shows damage.
_LIMITS, _SCALES = (_LOUDEST, 2**8, 2**16, 2**24, 2**33), (2**7, 2**15, 2**23, 2**31)
_CLICK_SAMPLES = 100


class Converter:
    """Converts one stream, block by block."""

    def __init__(self, rate: int) -> None:
        if rate not in _RATES:
            raise OwnvoiceError(f"{rate} is no sample rate of audio. Give it in Hz, such as 48000.")
        self.rate = rate
        self._scale = 1  # of floats
        self._downmix: Downmix | None = None
        self._resampler = None if rate == SAMPLE_RATE else soxr.ResampleStream(rate, SAMPLE_RATE, 1)

    def push(self, audio: ArrayLike | bytes) -> Samples:
        """Take [samples] or [samples, channels] of floats or integers, or 16-bit mono bytes."""
        block = _floats(audio)
        self._scale = max(self._scale, full_scale([block]))
        block = (block / np.float32(self._scale)).clip(-_LOUDEST, _LOUDEST)
        channels, mono = block.shape[1] if block.ndim == 2 else 1, np.zeros(0, np.float32)
        if self._downmix and self._downmix.channels != channels:
            mono, self._downmix = self._downmix.finish(), None
        if channels > 1:
            self._downmix = self._downmix or Downmix(self.rate, channels)
        mono = np.concatenate([mono, self._downmix.push(block) if self._downmix else block.ravel()])
        return self._resampler.resample_chunk(mono) if self._resampler else mono

    def finish(self) -> Samples:
        """Return what is still held."""
        rest = self._downmix.finish() if self._downmix else np.zeros(0, np.float32)
        return self._resampler.resample_chunk(rest, last=True) if self._resampler else rest


def to_samples(audio: ArrayLike | bytes, rate: int) -> Samples:
    """Convert a whole recording."""
    converter = Converter(rate)
    return np.concatenate([converter.push(audio), converter.finish()])


def full_scale(blocks: Iterable[Floats]) -> int:
    """1, unless these floats have the range of integers. A click or a damaged part is no sign."""
    counts = np.zeros(len(_SCALES), int)
    for sizes in map(abs, blocks):
        if (sizes > _LOUDEST).any():
            *past, damaged = (np.count_nonzero(sizes > limit) for limit in _LIMITS)
            counts += past if damaged < _CLICK_SAMPLES else 0
    return (1, *_SCALES)[np.count_nonzero(counts >= _CLICK_SAMPLES)]


def _floats(audio: ArrayLike | bytes) -> Floats:
    if isinstance(audio, bytes | bytearray):
        if len(audio) % 2:
            raise OwnvoiceError("16-bit audio has an even number of bytes. Push whole samples.")
        audio = np.frombuffer(audio, "<i2")
    block = np.asarray(audio)
    if block.ndim not in (1, 2) or (block.ndim == 2 and not 0 < block.shape[1] <= _MOST_CHANNELS):
        raise OwnvoiceError(
            f"audio has the shape {block.shape}. Give [samples] or [samples, channels]."
        )
    if block.dtype.kind == "i" and block.dtype.itemsize <= 4:
        return block.astype(np.float32) / np.float32(-np.iinfo(block.dtype).min)
    if block.dtype.kind != "f":
        raise OwnvoiceError(f"audio is {block.dtype}. Give floats from -1 to 1, int16 or int32.")
    finite = np.where(np.isfinite(block), block, 0)
    return np.asarray(finite.clip(-1e30, 1e30) if block.itemsize > 4 else finite, np.float32)
