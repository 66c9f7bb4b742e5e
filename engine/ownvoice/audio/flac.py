"""Lossless compression of stored speech."""

import io

import numpy as np

from ownvoice.units import SAMPLE_RATE


def compressed(pcm: bytes) -> bytes:
    """16-bit mono samples as a FLAC file."""
    import av  # slow to load

    with av.open(buffer := io.BytesIO(), "w", "flac") as container:
        stream = container.add_stream("flac", SAMPLE_RATE, layout="mono", format="s16")
        assert isinstance(stream, av.AudioStream)
        frame = av.AudioFrame.from_ndarray(np.frombuffer(pcm, "<i2")[None], "s16", "mono")
        frame.sample_rate = SAMPLE_RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return buffer.getvalue()


def expanded(flac: bytes) -> bytes:
    """The inverse of `compressed`. Raises ValueError if it is damaged."""
    import av

    try:
        with av.open(io.BytesIO(flac), "r", "flac") as container:
            frames = container.decode(audio=0)
            return b"".join(frame.to_ndarray().astype("<i2").tobytes() for frame in frames)
    except av.FFmpegError as error:
        raise ValueError(error) from error
