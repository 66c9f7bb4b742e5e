"""Sound files of any common format, all but plain WAV decoded by FFmpeg's libraries."""

import logging
import shutil
import sys
import tempfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from ownvoice.audio.convert import Converter, full_scale
from ownvoice.audio.wav import read_header
from ownvoice.errors import OwnvoiceError
from ownvoice.units import SAMPLE_RATE, Floats, Samples, Seconds

AUDIO_SUFFIXES = {
    ".wav",
    ".flac",
    ".ogg",
    ".oga",
    ".opus",
    ".mp3",
    ".m4a",
    ".mp4",
    ".aac",
    ".webm",
    ".mka",
    ".mkv",
    ".mov",
    ".aif",
    ".aiff",
    ".au",
    ".caf",
    ".wma",
    ".amr",
    ".sph",
}
STANDARD_INPUT = Path("-")
_BLOCK_SECONDS = 2
_RUN_UP_S = 1  # that a codec or the resampler gets to settle in, after a jump
_SCALE_BLOCKS = 32  # that show the scale of a part of a float WAV
# Before version 19, PyAV refuses tags that are not UTF-8 without this. Since, it refuses this.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
)
_log = logging.getLogger(__name__)


def stream_file(
    path: Path, start_s: Seconds = 0, opened: BinaryIO | None = None
) -> Generator[Samples, None, None]:
    """Yield a file's sound from `start_s` on, in blocks, so that its length costs no memory.

    If the file is `opened` already, `path` only names it in messages.
    """
    second = max(0, int(start_s) - _RUN_UP_S)  # a whole second is a whole sample at every rate
    early = round((start_s - second) * SAMPLE_RATE)
    try:
        with nullcontext(opened) if opened else _seekable(path) as file:
            for block in _converted(_decoded(file, path, second)):
                yield block[early:]
                early = max(0, early - len(block))
    except av.FFmpegError as error:
        raise OwnvoiceError(
            f"{path} cannot be read as audio ({error.strerror}). "
            "Give an undamaged WAV, FLAC, Ogg, MP3 or M4A file."
        ) from error
    except OSError as error:
        raise OwnvoiceError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except OwnvoiceError as error:
        raise OwnvoiceError(f"{path}: {error}") from error


def stated_length_s(path: Path) -> Seconds | None:
    """Return how long a file says that it is, if it does."""
    with suppress(av.FFmpegError, OSError), path.open("rb") as file, _opened(file) as container:
        return container.duration / av.time_base if container.duration else None
    return None


def _converted(blocks: Iterator[tuple[Floats, int]]) -> Iterator[Samples]:
    converter = None
    for block, rate in blocks:
        if converter is None or converter.rate != rate:
            yield converter.finish() if converter else np.zeros(0, np.float32)
            converter = Converter(rate)
        yield converter.push(block)
    if converter:
        yield converter.finish()


@contextmanager
def _seekable(path: Path) -> Iterator[BinaryIO]:
    """Some formats have their index at the end, so a pipe goes into a file that has no name."""
    with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as file:
        if file.seekable():
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            yield copy


def _decoded(file: BinaryIO, path: Path, second: int) -> Iterator[tuple[Floats, int]]:
    """Yield blocks [samples, channels] from this second on, each with its rate."""
    if wav := read_header(file):
        if wav.cut_short and not second:
            _log.warning("warning: %s ends before its header says; what is there is used", path)
        first = second * wav.rate
        judged = islice(wav.blocks(file, first), _SCALE_BLOCKS if second else None)
        scale = np.float32(full_scale(judged) if wav.floats else 1)
        yield from ((block / scale, wav.rate) for block in wav.blocks(file, first))
        return
    if not file.seek(0, 2):
        raise OwnvoiceError("it is empty. Record it again.")
    if second > _RUN_UP_S:
        with _opened(file) as container:
            if landed := _jump(container, path, second):
                frames, early_s = landed
                yield from _after(_blocks(frames), early_s)
                return
    with _opened(file) as container:
        yield from _after(_blocks(_frames(container, path)), second)


@contextmanager
def _opened(file: BinaryIO) -> Iterator[InputContainer]:
    file.seek(0)
    # FFmpeg gets the open file and no protocol, so a playlist cannot send it anywhere else.
    options = {"protocol_whitelist": "none"}
    with av.open(file, "r", options=options, **_ANY_TAGS) as container:
        if not container.streams.audio:
            raise OwnvoiceError("it has no sound track. Give a recording.")
        yield container


def _jump(
    container: InputContainer, path: Path, second: int
) -> tuple[Iterator[av.AudioFrame], Seconds] | None:
    """Return the frames from a little before a second, and by how much they are early.

    Return None if the file's timestamps cannot lead there.
    """
    opening = next(_frames(container, path), None)
    if opening is None or opening.time is None:
        return None
    try:
        container.seek(round((opening.time + second - _RUN_UP_S) * av.time_base))
        first = next(frames := _frames(container, path), None)
    except av.FFmpegError:
        return None
    if first is None or first.time is None or first.time > opening.time + second:
        return None
    return chain([first], frames), opening.time + second - first.time


def _after(blocks: Iterator[tuple[Floats, int]], early_s: Seconds) -> Iterator[tuple[Floats, int]]:
    for block, rate in blocks:
        if (early := round(early_s * rate)) < len(block):
            yield block[early:], rate
        early_s = max(0, early_s - len(block) / rate)


def read_file(path: Path) -> Samples:
    """Return a file's whole sound."""
    return np.concatenate([np.zeros(0, np.float32), *stream_file(path)])


def _frames(container: InputContainer, path: Path) -> Iterator[av.AudioFrame]:
    """Decode what can be decoded: one damaged packet must not cost the whole recording."""
    damage = None
    decoded = False
    for packet in container.demux(container.streams.audio[0]):
        try:
            frames = packet.decode()
        except av.InvalidDataError as error:
            damage = error
            continue
        decoded = decoded or bool(frames)
        yield from frames
    if damage and not decoded:
        raise damage
    if damage:
        _log.warning("warning: parts of %s are damaged, and were left out", path)


def _blocks(frames: Iterator[av.AudioFrame]) -> Iterator[tuple[Floats, int]]:
    """Join a codec's short frames into float blocks [samples, channels], each with its rate."""
    form = None
    fifo, to_float = av.AudioFifo(), av.AudioResampler("flt")

    def drained() -> Iterator[tuple[Floats, int]]:
        if joined := fifo.read():
            for frame in to_float.resample(joined):
                yield frame.to_ndarray().reshape(frame.samples, -1).astype(np.float32), frame.rate

    for frame in frames:
        if form != (form := (frame.rate, frame.layout.name, frame.format.name)):
            yield from drained()
            fifo, to_float = av.AudioFifo(), av.AudioResampler("flt")
        frame.pts = None
        fifo.write(frame)
        if fifo.samples >= _BLOCK_SECONDS * frame.rate:
            yield from drained()
    yield from drained()
