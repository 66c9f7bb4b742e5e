"""The speech that benchmarks run on."""

import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ownvoice.audio.general_speech import general_speech
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.profile import Profile
from ownvoice_tools.cli.commands.demo import CLIPS, LEARNT_CLIPS
from ownvoice_tools.datasets import Recording, read_manifest, read_recordings

GENERAL = "general"


@dataclass(frozen=True)
class Corpus:
    """A folder of sets. A voice has `adapt.tsv` and `test.tsv`; `general` has the latter alone."""

    folder: Path
    voices: Sequence[str]
    limit: int | None = None  # recordings of each test list

    def manifest(self, name: str, part: str) -> Path:
        """The path of one list."""
        path = self.folder / name / f"{part}.tsv"
        if not path.is_file():
            raise OwnvoiceError(
                f"{path} does not exist. docs/reference/benchmarks.md describes the folder."
            )
        return path

    def language(self, name: str) -> str:
        """That of a set's file `language`, or else English."""
        named = self.folder / name / "language"
        return named.read_text("utf-8").strip() if named.exists() else "en"

    def test(self, name: str) -> list[Recording]:
        """The recordings that a set is scored on."""
        return read_recordings(self.manifest(name, "test"), self.limit)


def synthetic_corpus(folder: Path, limit: int | None) -> Corpus:
    """The package's own clips, laid out as a corpus."""
    clips = read_manifest(CLIPS)
    write_manifest(folder / "synthetic/adapt.tsv", clips[:LEARNT_CLIPS])
    write_manifest(folder / "synthetic/test.tsv", clips[LEARNT_CLIPS:])
    write_manifest(
        folder / GENERAL / "test.tsv", (Recording(*clip) for clip in general_speech()[1])
    )
    return Corpus(folder, ["synthetic"], limit)


def cleared_profile(name: str) -> Profile:
    """Return a profile of this name that does not exist, though an earlier run may have made it."""
    if (profile := Profile(name)).exists():
        profile.delete()
    return profile


def write_manifest(path: Path, recordings: Iterable[Recording]) -> Path:
    """Write a list that can be read from anywhere."""
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{each.path.resolve()}\t{each.text}\n" for each in recordings)
    path.write_text(f"path\ttext\n{rows}", "utf-8")
    return path


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is measured."""
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()


def print_machine(*packages: str) -> None:
    """Say what the figures were measured with."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    cpu = names[0] if names else platform.processor()
    versions = ", ".join(f"{name} {version(name)}" for name in ("onnxruntime", *packages))
    print(f"{cpu}, {platform.system()} {platform.machine()}; {versions}\n")
