"""WAV files of plain samples. FFmpeg misreads big-endian ones, and lacks the odd widths."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ownvoice.units import Floats

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MOST_CHUNKS = 1000  # before the samples
_BLOCK_BYTES = 1 << 17
_UNKNOWN_FROM = 0x7FFF0000  # writers to a pipe give a length of about 2 or 4 GB


@dataclass(frozen=True)
class Wav:
    """Where a file's samples are, and how they are written."""

    rate: int
    channels: int
    width: int  # bytes
    order: str = "<"
    floats: bool = False
    start: int = 0
    length: int = 0  # bytes
    cut_short: bool = False  # the header promises more

    def decoded(self, data: bytes) -> Floats:
        """[samples, channels] at full scale. Integers are unsigned at one byte."""
        if self.floats:
            values = np.frombuffer(data, f"{self.order}f{self.width}")
            values = np.where(np.isfinite(values), values, 0).clip(-1e30, 1e30)
        else:
            digits = np.frombuffer(data, np.uint8).reshape(-1, self.width)
            highest = (digits if self.order == "<" else digits[:, ::-1])[:, -4:]
            wide = np.zeros((len(digits), 4), np.uint8)
            wide[:, 4 - highest.shape[1] :] = highest ^ np.uint8(128 * (self.width == 1))
            values = wide.view("<i4") / 2**31
        return np.asarray(values, np.float32).reshape(-1, self.channels)

    def blocks(self, file: BinaryIO, first: int = 0) -> Iterator[Floats]:
        """Yield the samples from the `first` on, a second or so at a time."""
        frame = self.width * self.channels
        skipped = min(first * frame, self.length)
        file.seek(self.start + skipped)
        left, size = self.length - skipped, frame * (1 + _BLOCK_BYTES // frame)
        while len(data := file.read(min(left, size))) >= frame:
            left -= len(data)
            yield self.decoded(data[: len(data) - len(data) % frame])


def read_header(file: BinaryIO) -> Wav | None:
    """Return a WAV file's layout; None if it is compressed, damaged or of another kind."""
    size = file.seek(0, 2)
    file.seek(0)
    magic = file.read(12)
    if magic[:4] not in (b"RIFF", b"RIFX", b"RF64") or magic[8:] != b"WAVE":
        return None
    order, chunks = ">" if magic[:4] == b"RIFX" else "<", {}
    try:
        for _ in range(_MOST_CHUNKS):
            name, length = struct.unpack(f"{order}4sI", file.read(8))
            start = file.tell()
            if name == b"data":
                break
            chunks[name] = file.read(min(length, 40))
            file.seek(start + length + length % 2)
        kind, channels, rate, _, frame, bits = struct.unpack_from(f"{order}HHIIHH", chunks[b"fmt "])
        if kind == _EXTENSIBLE:
            (kind,) = struct.unpack_from(f"{order}I", chunks[b"fmt "], 24)
        if b"ds64" in chunks:
            (length,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
    except (struct.error, KeyError):
        return None
    width = -(-bits // 8)
    if channels and frame % channels == 0:  # 24 bits may lie in 4 bytes
        width = max(width, frame // channels)
    widths = {_INTEGER: range(1, 9), _FLOAT: (4, 8)}.get(kind, ())
    if name != b"data" or not channels or width not in widths:
        return None
    rest = size - start
    cut_short = rest < length < _UNKNOWN_FROM
    if length > rest or not _is_end(file, start + length + length % 2, size, order):
        length = rest
    return Wav(rate, channels, width, order, kind == _FLOAT, start, length, cut_short)


def _is_end(file: BinaryIO, place: int, size: int, order: str) -> bool:
    """Whether the samples end here. After a crash, the header may still have an early length."""
    file.seek(place)
    if len(following := file.read(8)) < 8 or following[:3] in (b"ID3", b"TAG"):
        return True
    name, length = struct.unpack(f"{order}4sI", following)
    return bool(name.replace(b" ", b"").replace(b"_", b"").isalnum() and length <= size - place)
