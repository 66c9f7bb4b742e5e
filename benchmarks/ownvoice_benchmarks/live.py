"""Dictation through a real audio device: latency, lost audio, memory and idle cost."""

import os
import subprocess
import threading
import time
from argparse import Namespace
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ownvoice.audio.endpoints import LIVE_PAUSE_S
from ownvoice.audio.files import read_file
from ownvoice.audio.microphone import Microphone
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Partial
from ownvoice.units import SAMPLE_RATE, Floats, Samples
from ownvoice_benchmarks.comparison import Comparison, System
from ownvoice_benchmarks.corpus import Corpus, cleared_profile, print_machine, print_table
from ownvoice_benchmarks.peers import FASTER_WHISPER
from ownvoice_benchmarks.pulse import pulse_server
from ownvoice_benchmarks.speed import filling

_PAUSE = np.zeros(round(1.2 * SAMPLE_RATE), np.float32)
_PEER_UTTERANCES = 10


class _TimedMicrophone(Microphone):
    """Knows since when the audio of its last read has been waiting."""

    def __init__(self) -> None:
        self._arrivals: deque[float] = deque()
        self._more_blocks = 0  # than one, in the last read
        self.since = 0.0
        super().__init__()

    def read(self) -> Samples:
        samples = super().read()
        self.since = self._arrivals.popleft()
        for _ in range(self._more_blocks):
            self._arrivals.popleft()
        return samples

    def _waiting(self) -> list[Floats]:
        blocks = super()._waiting()
        self._more_blocks = len(blocks)
        return blocks

    def _receive(self, block: Floats, *rest: Any) -> None:
        self._arrivals.append(time.perf_counter())
        super()._receive(block, *rest)


@dataclass
class _Dictation:
    latencies_s: list[float] = field(default_factory=list)
    partials: int = 0
    overflows: int = 0
    waiting: list[int] = field(default_factory=list)  # utterances not yet learnt, at each final
    cpu_share: float = 0.0
    memory_mb: list[float] = field(default_factory=list)  # of both processes, every second


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Dictate the first voice's test list round and round, without learning and then with it."""
    comparison, minutes = Comparison(work, arguments.threads), arguments.minutes or 30
    sentences = corpus.test(corpus.voices[0])
    speech = [len(read_file(each.path)) for each in sentences]
    speech_share = sum(speech) / (sum(speech) + len(speech) * len(_PAUSE))
    print_machine(FASTER_WHISPER)

    def rows() -> Iterator[list[object]]:
        for title, length, learn in (
            ("not learning", minutes / 10, False),
            ("learning", minutes, True),
        ):
            speech = (
                np.concatenate([s, _PAUSE]) for s, _ in filling(sentences, 60 * length, len(_PAUSE))
            )
            found = _dictate(comparison.wav("live", speech), arguments, learn=learn)
            yield [
                f"{title}, {length:g} min",
                *_percentiles_ms(found.latencies_s),
                f"{len(found.latencies_s)} / {found.partials}",
                found.overflows,
                f"{found.cpu_share / speech_share:.2f}",
                Profile("live").versions.current().number,
                _peaks(found.waiting) if learn else "",
                _peaks(found.memory_mb),
            ]
        recorded = list(read_session(session_folders()[-1]))[:_PEER_UTTERANCES]
        files = [
            comparison.wav(f"sentence-{index}", [each.samples])
            for index, each in enumerate(recorded)
        ]
        peer = System(FASTER_WHISPER, arguments.model)
        yield [peer, *_percentiles_ms(comparison.run(peer, files).wall_s), len(files), *[""] * 5]

    with pulse_server() as variables:
        os.environ.update(variables)
        print_table(
            [
                "Endpoint to final",
                "median, ms",
                "95th percentile, ms",
                "finals / partials",
                "overflows",
                "CPU s for a second of speech, less the learner's",
                "versions",
                "most unlearnt, by thirds",
                "peak MB, by thirds",
            ],
            rows(),
        )
        idle = _dictate(
            comparison.wav("live", [np.zeros(15 * SAMPLE_RATE, np.float32)]), arguments, learn=True
        )
    print(f"An idle microphone takes {idle.cpu_share:.1%} of a core.")


def _dictate(recording: Path, arguments: Namespace, *, learn: bool) -> _Dictation:
    import psutil

    cleared_profile("live")
    found = _Dictation()
    personal = AdaptedModel("live", create=True, model=arguments.model, threads=arguments.threads)
    live = ProfileService(personal, Recipe() if learn else None, record=True)
    recognizer, reached_s = DictationStream(live, Dictation(), partials=True), 0.0

    def play() -> None:
        with subprocess.Popen(["paplay", str(recording)]) as player:
            while player.poll() is None:
                time.sleep(1)
                with suppress(psutil.Error):
                    family = [psutil.Process(), *psutil.Process().children()]
                    ours = [
                        each
                        for each in family
                        if each.name() not in ("paplay", "pulseaudio", "pacat")
                    ]
                    found.memory_mb.append(sum(each.memory_info().rss for each in ours) / 2**20)
        recognizer.stop()

    with _TimedMicrophone() as microphone:
        cpu, wall = time.process_time(), time.perf_counter()
        threading.Thread(target=play, daemon=True).start()
        for event in recognizer.listen(microphone):
            if isinstance(event, Partial):
                found.partials += 1
            elif event.words and event.words[-1].end > reached_s:  # or else it is a revision
                found.latencies_s.append(time.perf_counter() - microphone.since)
                reached_s = event.words[-1].end + LIVE_PAUSE_S
                found.waiting.append(len(personal.profile.utterances.waiting()))
        found.cpu_share = (time.process_time() - cpu) / (time.perf_counter() - wall)
        found.overflows = microphone.overflows
    recognizer.close(wait=False)
    return found


def _peaks(values: Sequence[float]) -> str:
    """Return the largest value in each third of a run, which shows whether they grow."""
    return " / ".join(f"{each.max(initial=0):.0f}" for each in np.array_split(values, 3))


def _percentiles_ms(seconds: list[float]) -> list[float]:
    return [1000 * float(value) for value in np.percentile(seconds, [50, 95])]
