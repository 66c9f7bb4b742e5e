"""Show that an emulated 64-bit ARM recognises, learns and runs a bundle as this machine does.

    python scripts/arm.py FOLDER

It needs qemu-aarch64, micromamba and uv, and installs a Python for ARM into FOLDER unless one is
there. The processor is a Raspberry Pi 5's. Emulation is some 40 times slower, so the graphs are
built and the bundle is written natively; these files are the same for every processor.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from pathlib import Path

from ownvoice.audio.general_speech import general_speech
from ownvoice_tools.cli.commands.demo import CLIPS

_ROOT = Path(__file__).resolve().parents[1]
_PYTHON = "3.11"
_SYSROOT = "aarch64-conda-linux-gnu/sysroot"
# The stock model guesses at the poor clip, and rounding decides between its guesses on any machine.
_CLEAR = [path for path, _ in general_speech()[1][:3]]
_POOR = CLIPS.with_name("synthetic-01.opus")
# qemu 7 shows the host's /proc/cpuinfo, on which ONNX Runtime crashes, unless its root has one.
_CORE = """processor\t: {}
Features\t: fp asimd evtstrm aes pmull sha1 sha2 crc32 atomics fphp asimdhp cpuid asimdrdm asimddp
CPU implementer\t: 0x41
CPU architecture: 8
CPU variant\t: 0x4
CPU part\t: 0xd0b
CPU revision\t: 1

"""


def emulated_python(folder: Path) -> list[str]:
    """The command that starts it."""
    if not folder.exists():
        packages = [f"python={_PYTHON}", "sysroot_linux-aarch64=2.28", "libstdcxx"]
        create = ["micromamba", "create", "-yq", "-c", "conda-forge", "--platform=linux-aarch64"]
        subprocess.run([*create, "-p", str(folder), *packages], check=True)
    target = f"--target={folder}/lib/python{_PYTHON}/site-packages"
    wheels = ["--python-platform=aarch64-manylinux_2_28", f"--python-version={_PYTHON}"]
    needed = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    subprocess.run(["uv", "pip", "install", "-q", target, *wheels, *needed], check=True)
    (folder / _SYSROOT / "proc").mkdir(exist_ok=True)
    cores = "".join(map(_CORE.format, range(os.cpu_count() or 1)))
    (folder / _SYSROOT / "proc/cpuinfo").write_text(cores)
    qemu = ["qemu-aarch64", "-cpu", "cortex-a76", "-L", str(folder / _SYSROOT)]
    return [*qemu, "-E", f"LD_LIBRARY_PATH={folder}/lib", f"{folder}/bin/python{_PYTHON}"]


def output(python: Sequence[str], *arguments: object) -> str:
    """Of one of ownvoice's commands."""
    command = [*python, "-m", "ownvoice_tools", *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def heard(python: Sequence[str], model: object, clips: Sequence[Path]) -> list[str]:
    """The texts of the clips."""
    lines = output(python, "transcribe", *clips, "--model", model, "--format", "jsonl")
    return [json.loads(line)["text"] for line in lines.splitlines()]


def is_same(what: str, here: list[str], there: list[str]) -> bool:
    """It prints both."""
    print(f"{what}:\n  {platform.machine()}: {here}\n  aarch64: {there}", flush=True)
    return here == there


def main(folder: Path, home: Path) -> bool:
    """Whether all texts are the same."""
    os.environ.setdefault("OWNVOICE_MODELS", str(folder.with_name(f"{folder.name}-models")))
    sources = os.pathsep.join(
        str(_ROOT / each) for each in ("engine", "export", "tools", "benchmarks")
    )
    os.environ.update(OWNVOICE_HOME=str(home), PYTHONPATH=sources, OMP_NUM_THREADS="1")
    native, arm = [sys.executable], emulated_python(folder)
    same = [is_same("The stock model", heard(native, "tiny", _CLEAR), heard(arm, "tiny", _CLEAR))]
    for name, python in (("native", native), ("arm", arm)):
        little = ("--limit", 2, "--passes", 1, "--model", "tiny")
        print(verdict := output(python, "adapt", CLIPS, *little, "--profile", name), flush=True)
        same.append("version 1" in verdict)
        output(native, "export", "--profile", name, home / name)
    clips = [_CLEAR[0], _POOR]
    here, there = heard(native, home / "native", clips), heard(arm, home / "arm", clips)
    return is_same("The bundle of what each has learnt", here, there) and all(same)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(sys.argv[1]).resolve(), Path(scratch)) else "error: they differ.")
