"""Synthetic speech from Piper voices, for benchmarks, tests and the package's own clips."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from functools import cache, wraps
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec

import av
import numpy as np
import onnxruntime
import platformdirs

from ownvoice.audio import convert
from ownvoice.audio.convert import to_samples
from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.units import SAMPLE_RATE, Samples

if TYPE_CHECKING:
    from piper import PiperVoice

JOHN, LINDA, CORI = "en_US-john-medium", "en_US-ljspeech-medium", "en_GB-cori-high"
_DISORDERED = dict(
    zip("\u0279k\u0261\u0283\u03b8\u00f0", "wtdsfd", strict=True)
)  # Piper's phonemes
_LISPING = dict(zip("szlvf", "\u03b8\u00f0jbp", strict=True))
_KEPT = platformdirs.user_cache_path("ownvoice-synthesis", False)
_MAKERS = ("piper-tts", "onnxruntime", "soxr")

Arguments = ParamSpec("Arguments")


def _kept(synthesise: Callable[Arguments, Samples]) -> Callable[Arguments, Samples]:
    """Keep each result in the user's cache folder, for other processes and later runs."""

    @wraps(synthesise)
    def load(*given: Arguments.args, **named: Arguments.kwargs) -> Samples:
        key = repr((_makers(), synthesise.__name__, given, named))
        path = _KEPT / f"{hashlib.sha256(key.encode()).hexdigest()}.f32"
        if not path.exists():
            with appearing(path) as new:
                synthesise(*given, **named).astype(np.float32).tofile(new)
        return np.fromfile(path, np.float32)

    return load


@cache
def _makers() -> list[object]:
    """Return all that a sound depends on but its arguments: the libraries, and our own code."""
    installed = (each for name in _MAKERS for each in metadata.distributions(name=name))
    sources = (Path(each).read_bytes() for each in (__file__, convert.__file__))
    return [*(each.version for each in installed), hashlib.sha256(b"".join(sources)).hexdigest()]


@_kept
def speak(text: str, voice: str = LINDA) -> Samples:
    """The same samples every time: the voice's own randomness is off."""
    speaker = _voice(voice)
    from piper import SynthesisConfig

    chunks = list(speaker.synthesize(text, SynthesisConfig(noise_scale=0, noise_w_scale=0)))
    audio = np.concatenate([chunk.audio_float_array for chunk in chunks])
    return np.pad(to_samples(audio / 2, chunks[0].sample_rate), SAMPLE_RATE // 5)


@_kept
def speak_disordered(text: str, slowness: float = 1.5) -> Samples:
    """Return a slow voice that gets the same sounds wrong every time."""
    return speak_with_faults(text, JOHN, _DISORDERED, slowness, dropped="[td](?=[ .,?!]|$)")


def speak_lisping(text: str) -> Samples:
    """Return another slow voice with other faults, on which nothing is tuned."""
    return speak_with_faults(text, CORI, _LISPING, 1.7, dropped="h")


def speak_with_faults(
    text: str, voice: str, swaps: Mapping[str, str], slowness: float, dropped: str = "$^"
) -> Samples:
    """Return a text with some of Piper's phonemes swapped, and then a pattern's `dropped`."""
    speaker, parts = _voice(voice), []
    from piper import SynthesisConfig

    config = SynthesisConfig(length_scale=slowness, noise_scale=0, noise_w_scale=0)
    swapped = "|".join([*sorted(swaps, key=len, reverse=True), "."])
    for sentence in speaker.phonemize(text):
        sounds = re.sub(swapped, lambda each: swaps.get(each[0], each[0]), "".join(sentence))
        ids = speaker.phonemes_to_ids([*re.sub(dropped, "", sounds)])
        parts.append(speaker.phoneme_ids_to_audio(ids, config))
    audio = np.concatenate([np.asarray(each) for each in parts])
    samples = to_samples(audio / abs(audio).max() / 2, speaker.config.sample_rate)
    return np.pad(samples, SAMPLE_RATE // 5)


def poor_channel(samples: Samples, seed: int = 0) -> Samples:
    """A simulated small, muffled voice in an echoing room with noise."""
    higher = to_samples(samples, round(SAMPLE_RATE * 1.25))
    room = np.random.default_rng(1).normal(size=4000) * np.exp(-np.arange(4000) / 900) * 0.04
    room[0] = 1
    size = len(higher) + len(room)
    hertz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE)
    microphone = 1 / (1 + (hertz / 2200) ** 4) / (1 + (400 / (hertz + 1)) ** 4)
    heard = np.fft.irfft(np.fft.rfft(higher, size) * np.fft.rfft(room, size) * microphone)
    heard += np.random.default_rng(seed).normal(0, heard.std() * 10 ** (-16 / 20), len(heard))
    return np.asarray(0.5 * heard / abs(heard).max(), np.float32)


def write_audio(
    path: Path,
    samples: Samples,
    codec: str = "pcm_s16le",
    rate: int = SAMPLE_RATE,
    layout: str = "mono",
    bit_rate: int = 0,
) -> Path:
    """Encode into the container that the path's suffix names."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=rate, layout=layout)
        assert isinstance(stream, av.AudioStream)
        if bit_rate:
            stream.bit_rate = bit_rate
        frame = av.AudioFrame.from_ndarray(samples[None].astype(np.float32), "flt", "mono")
        frame.rate = SAMPLE_RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


@cache
def _voice(name: str) -> "PiperVoice":
    try:
        from piper import PiperConfig, PiperVoice
    except ImportError as error:
        raise OwnvoiceError(
            'synthetic speech needs Piper. In the checkout, run `pip install ".[bench]"`.'
        ) from error
    from huggingface_hub import hf_hub_download

    locale, speaker, quality = name.split("-")
    stem = f"{locale[:2]}/{locale}/{speaker}/{quality}/{name}.onnx"
    model, config = (hf_hub_download("rhasspy/piper-voices", stem + end) for end in ("", ".json"))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # more would spin, and take the CPU from what is measured
    return PiperVoice(
        config=PiperConfig.from_dict(json.loads(Path(config).read_bytes())),
        session=onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"]),
    )
