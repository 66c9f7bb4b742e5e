"""One row of any list of recordings."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

from ownvoice.audio.files import stream_file
from ownvoice.errors import OwnvoiceError
from ownvoice.units import SAMPLE_RATE, Samples, Seconds


@dataclass(frozen=True)
class Recording:
    """A sound file or a part of one, which yields its samples; and what it says, if known."""

    path: Path
    text: str = ""
    speaker: str = ""
    span: tuple[Seconds, Seconds] = (0, inf)

    def __iter__(self) -> Iterator[Samples]:
        start_s, end_s = self.span
        wanted, given = (end_s - start_s) * SAMPLE_RATE, 0
        for block in stream_file(self.path, start_s):
            yield block[: round(min(wanted - given, len(block)))]
            if (given := given + len(block)) >= wanted:
                return
        if start_s and not given:
            raise OwnvoiceError(f"{self.path} ends before {self.span[0]} s. Check its segments.")


def located(name: str, folder: Path) -> Path:
    """The file that a list in this folder means. Common Voice leaves "clips/" out."""
    forms = (name, name.replace("\\", "/"))
    places = [base / form for base in (folder, folder / "clips") for form in forms]
    return next((each for each in places if _exists(each)), places[1])


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False


def span_of(start: object, length: object, place: str) -> tuple[Seconds, Seconds]:
    """From a list's own numbers, which may be anything."""
    try:
        first, seconds = float(str(start)), float(str(length))
    except ValueError:
        first = seconds = -1
    if not (0 <= first < inf and seconds > 0):
        raise OwnvoiceError(f"{place}: these are no times of a segment. Give seconds from 0 on.")
    return first, first + seconds
