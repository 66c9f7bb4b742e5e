"""Runs systems on the same audio, one after the other."""

import json
import os
import subprocess
import sys
import wave
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.units import SAMPLE_RATE, Samples, to_pcm
from ownvoice_benchmarks.peers import peer_model, require_peers


@dataclass(frozen=True)
class System:
    """A recogniser with its settings."""

    name: str = "ownvoice"
    model: str = "base"
    options: dict[str, str | bool] = field(default_factory=dict)
    file: Path | None = None  # a peer's model, if it is not the stock one

    def __str__(self) -> str:
        notes = [
            key.replace("_", " ") if value is True else f"{key} {value}"
            for key, value in self.options.items()
        ]
        return ", ".join([f"{self.name} {self.model}", *notes])


@dataclass(frozen=True)
class Measured:
    """One process's results. The lists have an entry for each file."""

    texts: list[str]
    cpu_s: list[float]
    wall_s: list[float]
    load_s: float  # imports and model
    process_cpu_s: float
    peak_mb: float


class Comparison:
    """A work folder with the peers' models and the audio."""

    def __init__(self, work: Path, threads: int) -> None:
        require_peers()
        self.work, self.threads = work, threads

    def wav(self, name: str, recording: Iterable[Samples]) -> Path:
        """Write audio as plain WAV, which every system reads at next to no cost."""
        path = self.work / f"{name}.wav"
        with wave.open(str(path), "wb") as file:
            file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            for samples in recording:
                file.writeframes(to_pcm(samples))
        return path

    def run(self, system: System, files: Sequence[Path]) -> Measured:
        """Transcribe the files in a new process."""
        stock = open_whisper(system.model)  # built now, and not on the clock
        model = system.model
        if system.name != "ownvoice":
            target = self.work / f"{system.name}-{stock.manifest.fingerprint[:16]}"
            model = str(
                system.file
                or peer_model(system.name, stock.network.checkpoint(), stock.tokens, target)
            )
        return self.measure(system.name, model, system.options, files)

    def measure(
        self, system: str, model: str, options: Mapping[str, object], files: Sequence[Path]
    ) -> Measured:
        """As `run`, with a model that is ready."""
        out = self.work / "measured.json"
        job: dict[str, object] = {"system": system, "model": model, "options": options}
        job |= {"threads": self.threads, "files": [*map(str, files)], "out": str(out)}
        finished = subprocess.run(
            [sys.executable, "-m", "ownvoice_benchmarks.measured"],
            input=json.dumps(job),
            text=True,
            capture_output=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            check=False,
        )
        if finished.returncode:
            raise OwnvoiceError(f"{system} failed: {finished.stderr.strip()[-500:]}")
        return Measured(**json.loads(out.read_bytes()))
