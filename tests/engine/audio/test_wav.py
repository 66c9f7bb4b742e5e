import contextlib
import struct
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

from ownvoice import OwnvoiceError
from ownvoice.audio.files import read_file
from ownvoice.audio.wav import read_header

SINE = (0.7 * np.sin(np.arange(4000) / 7)).astype(np.float32)
with_files = settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])


def wav(magic=b"RIFF", width=2, floats=False, length=None, after=b""):
    order, end = (">", "big") if magic == b"RIFX" else ("<", "little")
    levels = (int(each * 2.0 ** (8 * width - 1)) + 128 * (width == 1) for each in SINE.tolist())
    data = b"".join(each.to_bytes(width, end, signed=width > 1) for each in levels)
    data = SINE.astype(f"{order}f{width}").tobytes() if floats else data
    form = struct.pack(f"{order}IHHIIHH", 16, 1 + 2 * floats, 1, 16000, 0, width, 8 * width)
    head = magic + b"\0\0\0\0WAVE"
    if magic == b"RF64":
        head, length = head + b"ds64" + struct.pack("<IQQQI", 28, 0, len(data), 0, 0), 2**32 - 1
    size = struct.pack(f"{order}I", len(data) if length is None else length)
    return (
        head
        + b"fmt "
        + form
        + b"odd "
        + struct.pack(f"{order}I", 1)
        + b"x\0data"
        + size
        + data
        + after
    )


@pytest.mark.parametrize("magic", [b"RIFF", b"RIFX", b"RF64"])
@pytest.mark.parametrize(
    ("width", "floats"), [(1, False), (2, False), (3, False), (5, False), (4, True), (8, True)]
)
def test_every_width_and_byte_order_gives_the_same_samples(tmp_path, magic, width, floats):
    (tmp_path / "a").write_bytes(wav(magic, width, floats, after=b"LIST\0\0\0\0"))
    np.testing.assert_allclose(
        read_file(tmp_path / "a"), SINE, atol=max(1e-6, 2.0 ** (1 - 8 * width))
    )


@pytest.mark.parametrize("length", [0, 1000, 20_000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_piped_or_interrupted_recording_is_read_to_its_end(tmp_path, length):
    (tmp_path / "a").write_bytes(wav(length=length, after=b"\1"))
    np.testing.assert_allclose(read_file(tmp_path / "a"), SINE, atol=1e-4)


@pytest.mark.parametrize("scale", [2**15, 2**23, 2**31])
def test_floats_with_the_range_of_integers_are_scaled_from_the_first_sample_on(tmp_path, scale):
    sound = np.concatenate([np.tile(SINE / 5000, 20), SINE])  # the first block is only a hum
    wavfile.write(tmp_path / "a", 16000, sound * np.float32(scale))
    np.testing.assert_allclose(read_file(tmp_path / "a"), sound, atol=1e-7)


def test_loud_floats_a_click_and_a_damaged_part_leave_the_scale_alone(tmp_path):
    sound = np.tile(3 * SINE, 20)
    sound[:5] = 20_000
    sound[-2000:] = np.frombuffer(np.random.default_rng(0).bytes(8000), np.float32)
    wavfile.write(tmp_path / "a", 16000, sound)
    np.testing.assert_array_equal(read_file(tmp_path / "a")[5:-2000], sound[5:-2000])


@with_files
@given(
    st.lists(st.tuples(st.integers(0, 56), st.integers(0, 255)), max_size=4), st.integers(0, 300)
)
def test_a_damaged_header_gives_finite_samples_or_a_message(tmp_path, changes, kept):
    data = bytearray(wav(width=4, floats=True))
    for place, value in changes:
        data[place] = value
    (tmp_path / "a").write_bytes(data[:kept])
    with contextlib.suppress(OwnvoiceError):
        assert np.isfinite(read_file(tmp_path / "a")).all()


def test_scipys_odd_files_are_read_as_scipy_reads_them(real_speech):
    compared = 0
    for path in (real_speech.parent / "wav-format").glob("*.wav"):
        try:
            with warnings.catch_warnings(action="ignore"):
                rate, expected = wavfile.read(path)
        except (ValueError, EOFError):
            with contextlib.suppress(OwnvoiceError):
                assert (
                    "ulaw" in path.name or "inconsistent" in path.name or not len(read_file(path))
                )
            continue
        if expected.dtype.kind != "f":
            half = 2.0 ** (8 * expected.itemsize - 1)
            expected = expected / half - (expected.dtype.kind == "u")
        with path.open("rb") as file:
            header = read_header(file)
            found = np.concatenate([*header.blocks(file)])
        assert header.rate == rate
        np.testing.assert_allclose(found.ravel(), expected.ravel(), atol=1e-6, err_msg=path.name)
        compared += 1
    if not compared:
        pytest.skip("SciPy's WAV files are not in wav-format, beside the recorded speech")
