"""Lists of recordings: a manifest or a folder, in our layout or in a common one."""

import os
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ownvoice.audio.files import AUDIO_SUFFIXES
from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text
from ownvoice_tools.datasets.kaldi import read_kaldi
from ownvoice_tools.datasets.recording import Recording
from ownvoice_tools.datasets.tables import read_manifest

__all__ = ["Recording", "check_audio", "read_manifest", "read_recordings", "texts_for"]
_LISTS = ("metadata.csv", "metadata.jsonl", "validated.tsv")  # that a folder may have


def read_recordings(
    source: Path, limit: int | None = None, *, texts: bool = True
) -> list[Recording]:
    """The first `limit` recordings of a manifest or folder, all of which exist.

    Without `texts`, no transcript gets past this function.
    """
    if source.is_dir():
        recordings = _read_folder(source, texts)
    elif source.name == "wav.scp":
        recordings = read_kaldi(source.parent)
    elif source.suffix.lower() in AUDIO_SUFFIXES:
        recordings = [_with_text_beside(source, texts)]
    else:
        recordings = read_manifest(source)
    recordings = [each if texts else replace(each, text="") for each in recordings[:limit]]
    if not recordings:
        raise OwnvoiceError(
            f"{source} has no recordings. Give a manifest, or a folder of audio files."
        )
    # Unlike Path's, this function never raises.
    if missing := [each.path for each in recordings if not os.path.isfile(each.path)]:  # noqa: PTH113
        raise OwnvoiceError(
            f"{len(missing)} of {len(recordings)} recordings of {source} do not exist, the first "
            f"being {missing[0]}. Paths count from the manifest's folder."
        )
    return recordings


def check_audio(recordings: Iterable[Recording]) -> None:
    """Decode them all, so that a bad file stops a command before it has changed a profile."""
    for recording in recordings:
        deque(recording, maxlen=0)


def texts_for(recordings: Sequence[Recording], files: Sequence[Path]) -> list[tuple[str, ...]]:
    """For each recording, the texts that other manifests or folders have for it."""
    columns = []
    for file in files:
        listed = read_recordings(file) if file.is_dir() else read_manifest(file)
        by_path = {(each.path.resolve(), each.span): each.text for each in listed}
        # A list that was made in another folder still matches, by file names that are unique.
        names = Counter(each.path.name for each in listed)
        by_name = {each.path.name: each.text for each in listed if names[each.path.name] == 1}
        column = [
            by_path.get((r.path.resolve(), r.span)) or by_name.get(r.path.name, "")
            for r in recordings
        ]
        if not any(column):
            raise OwnvoiceError(
                f"{file} has no text for any of these recordings. Check its columns path and text."
            )
        columns.append(column)
    return [tuple(column[i] for column in columns if column[i]) for i in range(len(recordings))]


def _read_folder(folder: Path, texts: bool) -> list[Recording]:
    if (folder / "wav.scp").is_file():
        return read_kaldi(folder)
    if listed := [folder / name for name in _LISTS if (folder / name).is_file()]:
        return read_manifest(listed[0])
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in AUDIO_SUFFIXES)
    return [_with_text_beside(path, texts) for path in files if not path.name.startswith(".")]


def _with_text_beside(path: Path, texts: bool) -> Recording:
    beside = [path.with_suffix(end) for end in (".txt", ".TXT") if path.with_suffix(end).is_file()]
    return Recording(path, " ".join(read_text(beside[0]).split()) if texts and beside else "")
