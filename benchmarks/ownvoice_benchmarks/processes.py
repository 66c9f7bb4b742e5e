"""What a whole command of ownvoice costs."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

from ownvoice.errors import OwnvoiceError


class Cost(NamedTuple):
    """A command's lines of output, and what they took."""

    lines: list[str]
    cpu_s: float
    wall_s: float
    peak_mb: float


def cost_of(command: Sequence[str], work: Path) -> Cost:
    """Run a command in a process of its own."""
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    started, before, peak, out = time.perf_counter(), os.times(), 0, work / "output.txt"
    with out.open("w") as texts:
        ownvoice = [sys.executable, "-P", "-m", "ownvoice_tools", "--no-settings"]
        process = subprocess.Popen(
            [*ownvoice, *command], stdin=subprocess.DEVNULL, stdout=texts, env=environment
        )
        while process.poll() is None:
            peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise OwnvoiceError(f"`ownvoice {command[0]}` has failed, as it says above.")
    cpu_s, lines = sum(os.times()[2:4]) - sum(before[2:4]), out.read_text("utf-8").splitlines()
    return Cost(lines, cpu_s, time.perf_counter() - started, peak / 2**20)
