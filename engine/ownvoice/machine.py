"""What this machine has to spare."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

_MOST_THREADS = 4  # more do little for one sentence
_IDLE_CORES = 0.8


def cores() -> int:
    """The CPUs that this process may use. OMP_NUM_THREADS limits them, as is usual."""
    limits = [os.cpu_count() or 1]
    with suppress(AttributeError):  # macOS has no affinity
        limits.append(len(psutil.Process().cpu_affinity()))
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["OMP_NUM_THREADS"]))
    with suppress(OSError, ValueError):  # in a container
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        limits.append(round(int(quota) / int(period)))
    return max(1, min(limits))


def live_threads() -> int:
    """Half of the cores, but both of two: the learner yields, and the text is wanted now."""
    physical = psutil.cpu_count(logical=False) or cores()
    return min(max(2, cores() // 2), cores(), physical, _MOST_THREADS)


def memory_gb() -> float:
    """Return the machine's memory, or a container's share of it."""
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total / 2**30


def give_memory_back() -> None:
    """Return freed memory to the system. glibc would keep most of a model's weights."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # musl needs no such call, and has none
            ctypes.CDLL(None).malloc_trim(0)


def is_raspberry_pi() -> bool:
    """Whether the board calls itself a Raspberry Pi."""
    with suppress(OSError):
        return Path("/proc/device-tree/model").read_bytes().startswith(b"Raspberry Pi")
    return False


def on_battery() -> bool:
    """Whether the machine is known to run on its battery."""
    with suppress(AttributeError, OSError, RuntimeError):
        battery = psutil.sensors_battery()
        return battery is not None and battery.power_plugged is False
    return False


def is_idle() -> bool:
    """Whether little has run since the last call."""
    return psutil.cpu_percent() / 100 * (os.cpu_count() or 1) < _IDLE_CORES
