"""A Kaldi data folder: `wav.scp`, with any of `text`, `segments` and `utt2spk`."""

from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text
from ownvoice_tools.datasets.recording import Recording, located, span_of


def read_kaldi(folder: Path) -> list[Recording]:
    """Its utterances, in the order of `segments` or else of `wav.scp`."""
    files = {
        key: _file(value, place, folder)
        for key, (value, place) in _table(folder / "wav.scp").items()
    }
    texts, speakers = (
        {key: value for key, (value, _) in _table(folder / name).items()}
        for name in ("text", "utt2spk")
    )
    if not (segments := _table(folder / "segments")):
        return [Recording(p, texts.get(k, ""), speakers.get(k, "")) for k, p in files.items()]
    recordings = []
    for key, (value, place) in segments.items():
        try:
            source, start, end = value.split()[:3]
            path, length = files[source], float("inf") if end == "-1" else float(end) - float(start)
        except (ValueError, KeyError) as error:
            raise OwnvoiceError(
                f"{place}: give an utterance, a recording of wav.scp, a start and an end."
            ) from error
        span = span_of(start, length, place)
        recordings.append(Recording(path, texts.get(key, ""), speakers.get(key, ""), span))
    return recordings


def _table(path: Path) -> dict[str, tuple[str, str]]:
    """By each line's first word: the rest, and the line's place for a message."""
    lines = enumerate(read_text(path).split("\n") if path.is_file() else [], 1)
    return {
        cells[0]: ("".join(cells[1:]), f"{path}, line {number}")
        for number, line in lines
        if (cells := line.strip().split(None, 1))
    }


def _file(name: str, place: str, folder: Path) -> Path:
    """Kaldi's paths count from its recipe's folder, which lies somewhere above."""
    if name.endswith("|"):
        raise OwnvoiceError(f"{place}: this is a command, and none is run. Give a file's path.")
    places = [located(name, base) for base in (folder, *folder.absolute().parents, Path())]
    return next((each for each in places if each.is_file()), places[0])
