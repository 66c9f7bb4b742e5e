import logging
import subprocess
import sys

import av
import numpy as np
import pytest

from ownvoice import OwnvoiceError
from ownvoice.audio.convert import to_samples
from ownvoice.audio.files import read_file, stream_file
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.synthesis import speak, write_audio
from speech import RATE, SENTENCES, says


@pytest.mark.parametrize(
    ("suffix", "codec", "rate", "layout"),
    [
        ("wav", "pcm_s16le", 16000, "mono"),
        ("wav", "pcm_u8", 8000, "mono"),
        ("wav", "pcm_s24le", 96000, "stereo"),
        ("wav", "pcm_f32le", 44100, "quad"),
        ("wav", "pcm_s32le", 32000, "mono"),
        ("wav", "pcm_mulaw", 8000, "mono"),
        ("aiff", "pcm_s24be", 11025, "mono"),
        ("webm", "libopus", 48000, "stereo"),
        ("flac", "flac", 22050, "stereo"),
        ("ogg", "libopus", 48000, "mono"),
        ("mp3", "mp3", 44100, "stereo"),
        ("m4a", "aac", 48000, "stereo"),
    ],
)
def test_every_format_gives_the_same_words(tmp_path, tiny, suffix, codec, rate, layout):
    spoken = speak(SENTENCES[0])
    path = write_audio(tmp_path / f"speech.{suffix}", spoken, codec, rate, layout)
    assert len(read_file(path)) == pytest.approx(len(spoken), abs=0.06 * RATE)
    assert says(transcribe(tiny, stream_file(path)).text, SENTENCES[0])


@pytest.mark.parametrize("content", [b"", b"not audio at all", b"RIFF\x24\0\0\0WAVEfmt "])
def test_a_file_that_is_not_audio_is_named(tmp_path, content):
    (tmp_path / "bad.wav").write_bytes(content)
    with pytest.raises(OwnvoiceError, match=r"bad\.wav"):
        read_file(tmp_path / "bad.wav")


def test_a_damaged_packet_costs_only_itself_and_is_mentioned(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ownvoice"), "propagate", True)
    spoken = speak(SENTENCES[0])
    path = write_audio(tmp_path / "speech.mp3", spoken, "mp3", 44100, "stereo")
    whole = path.read_bytes()
    middle = len(whole) // 2
    path.write_bytes(whole[:middle] + bytes(600) + whole[middle + 600 :])
    assert len(read_file(path)) == pytest.approx(len(spoken), abs=0.2 * RATE)
    assert "damaged" in caplog.text


def test_integers_bytes_and_floats_are_on_one_scale():
    half = np.full(10, 2**14, np.int16)
    for audio in (half, half.tobytes(), half.astype(np.int32) << 16, np.full((10, 2), 0.5)):
        np.testing.assert_array_equal(to_samples(audio, RATE), np.full(10, 0.5))


def test_floats_with_the_range_of_integers_are_scaled_in_any_container_and_in_arrays(tmp_path):
    spoken = speak(SENTENCES[0])
    path = write_audio(tmp_path / "a.caf", spoken * 2**15, "pcm_f32be")
    for samples in (read_file(path), to_samples(spoken * 2**15, RATE)):
        np.testing.assert_allclose(samples, spoken, atol=1e-6)


def test_tags_need_not_be_utf_8(tmp_path):
    path = write_audio(tmp_path / "a.flac", np.zeros(RATE), "flac")
    assert b"=Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"=Lavf", "=Café".encode("latin-1")))
    assert len(read_file(path)) == RATE


def test_samples_that_are_not_numbers_become_silence():
    np.testing.assert_array_equal(to_samples([np.nan, np.inf, 0.25], RATE), [0, 0, 0.25])


def test_channels_first_is_refused():
    with pytest.raises(OwnvoiceError, match=r"\[samples, channels\]"):
        to_samples(np.zeros((2, RATE)), RATE)


def test_a_video_with_a_wrong_extension_gives_its_sound(tmp_path, tiny):
    spoken = speak(SENTENCES[0])
    with av.open(str(tmp_path / "film.wav"), "w", "mp4") as film:
        pictures, sound = (
            film.add_stream("mpeg4", rate=5),
            film.add_stream("aac", RATE, layout="mono"),
        )
        picture = av.VideoFrame.from_ndarray(np.zeros((480, 640, 3), np.uint8))
        frame = av.AudioFrame.from_ndarray(spoken[None], "flt", "mono")
        frame.rate = RATE
        for stream, content in ((pictures, picture), (sound, frame)):
            film.mux([*stream.encode(content), *stream.encode(None)])
    assert says(transcribe(tiny, stream_file(tmp_path / "film.wav")).text, SENTENCES[0])


def test_a_pipe_may_carry_a_format_with_its_index_at_the_end(tmp_path, tiny):
    data = write_audio(tmp_path / "a.m4a", speak(SENTENCES[0]), "aac").read_bytes()
    command = [sys.executable, "-m", "ownvoice_tools", "transcribe", "-", "--model", "tiny"]
    assert says(subprocess.check_output(command, input=data).decode(), SENTENCES[0])
