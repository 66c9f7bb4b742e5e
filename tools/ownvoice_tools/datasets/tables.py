"""Lists of recordings in one file: TSV, CSV, JSON Lines, or LJSpeech's `metadata.csv`."""

import csv
import io
import json
from collections.abc import Iterator
from math import inf
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text
from ownvoice_tools.datasets.recording import Recording, located, span_of

_HEADER_WITHIN_LINES = 10
# Ours first, then those of Common Voice, Hugging Face, NeMo and others
_PATHS = ("path", "file_name", "audio_filepath", "wav_filename", "filename")
_TEXTS = ("text", "sentence", "transcription", "transcript")
_SPEAKERS = ("speaker", "client_id", "speaker_id")

_Rows = Iterator[tuple[int, dict[str, str]]]


def read_manifest(manifest: Path) -> list[Recording]:
    """The rows of a list that has a path and, optionally, a text in each."""
    lines = read_text(manifest).split("\n")
    first = next((line.strip() for line in lines if line.strip()), "")
    if first.startswith("{") or manifest.suffix.lower() in (".jsonl", ".json"):
        rows = _json_rows(manifest, lines)
    elif "|" in first and (manifest.parent / "wavs").is_dir() and not _names(first, "|"):
        rows = _ljspeech_rows(lines)
    else:
        rows = _rows(manifest, lines)
    recordings = []
    for line, row in rows:
        path, text, speaker = (
            next((row[name] for name in names if name in row), "")
            for names in (_PATHS, _TEXTS, _SPEAKERS)
        )
        place = f"{manifest}, line {line}"
        if not path:
            raise OwnvoiceError(f"{place}: the path is empty. Fill it in.")
        span = (0.0, inf)
        if row.get("offset"):
            span = span_of(row["offset"], row.get("duration") or inf, place)
        path_found = located(path, manifest.parent)
        recordings.append(Recording(path_found, " ".join(text.split()), speaker, span))
    return recordings


def _json_rows(manifest: Path, lines: list[str]) -> _Rows:
    for number, line in enumerate(lines, 1):
        try:
            fields = json.loads(line).items() if line.strip() else None
        except (ValueError, AttributeError, RecursionError) as error:
            raise OwnvoiceError(
                f"{manifest}, line {number}: this is no JSON object. Put a whole one on each line."
            ) from error
        if fields is not None:
            row = {name.lower(): str(value) for name, value in fields if value is not None}
            yield number, {k: v.encode(errors="replace").decode() for k, v in row.items()}


def _ljspeech_rows(lines: list[str]) -> _Rows:
    """A name, the text and, optionally, the text with its numbers spelt out. Quotes are text."""
    for number, line in enumerate(lines, 1):
        name, text = [*map(str.strip, line.split("|")), ""][:2]
        if name:
            yield number, {"path": f"wavs/{name.removesuffix('.wav')}.wav", "text": text}


def _rows(manifest: Path, lines: list[str]) -> _Rows:
    skipped, delimiter, columns = _header(manifest, lines)
    body = lines[skipped:]
    if delimiter == "\t":  # a TSV's quotes are text, unless a spreadsheet put them round a cell
        rows = [(n, [*map(unquoted, line.split("\t"))]) for n, line in enumerate(body, 1)]
    else:
        reader = csv.reader(
            io.StringIO("\n".join(body)), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            rows = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise OwnvoiceError(
                f"{manifest}, line {skipped + reader.line_num}: {error}. Check the quotes."
            ) from error
    for line, cells in rows:
        values = [cell.strip() for cell in cells]
        if any(values[len(columns) :]):
            raise OwnvoiceError(
                f"{manifest}, line {skipped + line}: there are more cells than columns. "
                f"Put quotes round a text that contains {delimiter!r}."
            )
        if any(values):
            yield skipped + line, dict(zip(columns, values, strict=False))


def _header(manifest: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The header's line number, its delimiter and its names."""
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for delimiter in "\t,;|":
            if names := _names(line, delimiter):
                return number, delimiter, names
    raise OwnvoiceError(
        f'{manifest} has no column "path". Its first line should name the columns: path and, '
        "optionally, text, with tabs or commas between them."
    )


def _names(line: str, delimiter: str) -> list[str]:
    """The columns, if this is a header."""
    names = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
    return names if set(names) & set(_PATHS) else []


def unquoted(cell: str) -> str:
    """Return a cell without the quotes that a spreadsheet has put round it. Others stay."""
    inner = cell.strip()[1:-1]
    quoted = cell.strip() == f'"{inner}"' and '"' not in inner.replace('""', "")
    return inner.replace('""', '"') if quoted else cell
