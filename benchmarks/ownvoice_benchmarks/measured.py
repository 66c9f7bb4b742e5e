"""One system in a process of its own, which imports nothing of the others.

It reads a job from standard input, and writes what it measured to the job's `out` file.
"""

import json
import sys
import time
import wave
from collections.abc import Callable
from pathlib import Path
from typing import Any

Transcriber = Callable[[str], str]
_RATE = 16_000


def _read(path: str) -> Any:
    import numpy as np

    with wave.open(path) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(np.float32) / 32768


def _token_bound(samples: Any, language: str = "en") -> int:
    """Our own bound, so that a peer's loops cost it no more than ours cost us."""
    return min(int(10 + (10 if language == "en" else 30) * len(samples) / _RATE), 220)


def _ownvoice(model: str, threads: int, **options: Any) -> Transcriber:
    import ownvoice

    recognizer = ownvoice.open(model=model, threads=threads, learn=False, **options)
    return lambda path: recognizer.transcribe(path).text


def _ownvoice_together(model: str, threads: int) -> Transcriber:
    """As `ownvoice transcribe` with many files. Each path is that of a list, and gets lines."""
    from ownvoice.models.loading import open_model
    from ownvoice.recognition.files import transcribe_all

    loaded = open_model(model, threads=threads).load()

    def transcribe(path: str) -> str:
        recordings = ([_read(each)] for each in Path(path).read_text("utf-8").splitlines())
        return "\n".join(each.text for each in transcribe_all(loaded, recordings))

    return transcribe


def _faster_whisper(
    model: str, threads: int, language: str = "en", default_beam: bool = False
) -> Transcriber:
    from faster_whisper import WhisperModel

    whisper = WhisperModel(model, device="cpu", compute_type="int8", cpu_threads=threads)

    def transcribe(path: str) -> str:
        samples = _read(path)
        segments, _ = whisper.transcribe(
            samples,
            language=language,
            beam_size=5 if default_beam else 1,
            temperature=0,
            condition_on_previous_text=False,
            # Past one window, it needs timestamps to know where to go on.
            without_timestamps=len(samples) <= 30 * _RATE,
            max_new_tokens=_token_bound(samples, language),
        )
        return "".join(segment.text for segment in segments).strip()

    return transcribe


def _ownvoice_forced(model: str, threads: int, tokens: int) -> Transcriber:
    """Random weights say nothing, so this and the next take a set number of steps."""
    from ownvoice.models.whisper.stock import open_whisper

    whisper = open_whisper(model, threads=threads).load()

    def transcribe(path: str) -> str:
        decoder = whisper.network.decoder(whisper.network.encode(whisper.features(_read(path))))
        text: tuple[int, ...] = ()
        for _ in range(tokens):
            text += (int(decoder.scores([text]).argmax()),)
        return str(tokens)

    return transcribe


def _faster_whisper_forced(model: str, threads: int, tokens: int) -> Transcriber:
    from faster_whisper import WhisperModel
    from faster_whisper.audio import pad_or_trim
    from faster_whisper.feature_extractor import FeatureExtractor

    whisper = WhisperModel(model, device="cpu", compute_type="int8", cpu_threads=threads)
    extract = FeatureExtractor(feature_size=whisper.model.n_mels)
    names = ("startoftranscript", "en", "transcribe", "notimestamps", "endoftext")
    *prompt, end = (whisper.hf_tokenizer.token_to_id(f"<|{name}|>") for name in names)

    def transcribe(path: str) -> str:
        encoded = whisper.network.encode(pad_or_trim(extract(_read(path))))
        (found,) = whisper.model.generate(  # it keeps half of the length for the prompt
            encoded, [prompt], beam_size=1, max_length=2 * tokens, suppress_tokens=[end]
        )
        return str(len(found.sequences_ids[0]))

    return transcribe


def _whisper_cpp(model: str, threads: int, cut_window: bool = False) -> Transcriber:
    from pywhispercpp.model import Model

    whisper = Model(
        model,
        redirect_whispercpp_logs_to=None,
        context_params={"flash_attn": True},
        n_threads=threads,
        language="en",
        print_progress=False,
        no_context=True,
        greedy={"best_of": 1},
    )

    def transcribe(path: str) -> str:
        samples = _read(path)
        short = len(samples) <= 30 * _RATE
        window = min(len(samples) // 320 + 128, 1500) if cut_window else 0
        segments = whisper.transcribe(
            samples,
            no_timestamps=short,
            single_segment=short,
            max_tokens=_token_bound(samples) if short else 0,
            audio_ctx=window,
            # Over many windows, one loop without a second try can cost half the text.
            temperature_inc=0.0 if short else 0.2,
        )
        return " ".join(segment.text for segment in segments)

    return transcribe


def _onnx_asr(model: str, threads: int) -> Transcriber:
    import onnx_asr
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    recognizer = onnx_asr.load_model(
        "nemo-conformer-tdt",
        model,
        quantization="int8",
        sess_options=options,
        providers=["CPUExecutionProvider"],
    )
    return lambda path: recognizer.recognize(_read(path))


def _sherpa_onnx(model: str, threads: int) -> Transcriber:
    from sherpa_onnx import OfflineRecognizer

    graphs = (f"{model}/{part}.int8.onnx" for part in ("encoder", "decoder", "joiner"))
    recognizer = OfflineRecognizer.from_transducer(
        *graphs, f"{model}/tokens.txt", num_threads=threads, model_type="nemo_transducer"
    )

    def transcribe(path: str) -> str:
        stream = recognizer.create_stream()
        stream.accept_waveform(_RATE, _read(path))
        recognizer.decode_stream(stream)
        return str(stream.result.text)

    return transcribe


def _pocketsphinx(_model: str, _threads: int, grammar: str) -> Transcriber:
    from pocketsphinx import Decoder

    decoder = Decoder(jsgf=grammar, samprate=_RATE, loglevel="FATAL")

    def transcribe(path: str) -> str:
        with wave.open(path) as file:
            decoder.start_utt()
            decoder.process_raw(file.readframes(file.getnframes()), full_utt=True)
            decoder.end_utt()
        found = decoder.hyp()
        return str(found.hypstr) if found else ""

    return transcribe


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak as ours
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    if sys.platform == "win32":
        import psutil

        return float(psutil.Process().memory_info().peak_wset) / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _main() -> None:
    job = json.load(sys.stdin)
    systems: dict[str, Callable[..., Transcriber]] = {
        "ownvoice": _ownvoice,
        "ownvoice, together": _ownvoice_together,
        "faster-whisper": _faster_whisper,
        "ownvoice, forced": _ownvoice_forced,
        "faster-whisper, forced": _faster_whisper_forced,
        "whisper.cpp": _whisper_cpp,
        "onnx-asr": _onnx_asr,
        "sherpa-onnx": _sherpa_onnx,
        "pocketsphinx": _pocketsphinx,
    }
    started = time.perf_counter()
    transcribe = systems[job["system"]](job["model"], job["threads"], **job["options"])
    load_s = time.perf_counter() - started
    texts, cpu_s, wall_s = [], [], []
    for path in job["files"]:
        cpu, wall = time.process_time(), time.perf_counter()
        texts.append(transcribe(path))
        cpu_s.append(time.process_time() - cpu)
        wall_s.append(time.perf_counter() - wall)
    result = {"texts": texts, "cpu_s": cpu_s, "wall_s": wall_s, "load_s": load_s}
    result |= {"process_cpu_s": time.process_time(), "peak_mb": _peak_megabytes()}
    Path(job["out"]).write_text(json.dumps(result))


if __name__ == "__main__":
    _main()
