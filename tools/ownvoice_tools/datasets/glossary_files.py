"""A glossary as people save it: a list, or one column of a table."""

import csv
import io
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.glossary import checked_entry
from ownvoice.text.files import read_text

_HEADERS = {"word", "words", "phrase", "phrases", "term", "terms", "name", "names", "entry", "text"}
_HEADER_WITHIN_LINES = 10

_Rows = dict[int, list[str]]  # by the number of their last line


def read_glossary(path: Path) -> list[str]:
    """A table's entries are in the column that its header names so, or else in the first."""
    table = path.suffix.lower() in (".csv", ".tsv")
    rows = _rows(path, table)
    header, column = _header(path, rows) if table else (0, 0)
    entries = []
    for line, cells in rows.items():
        if line > header and (entry := "".join(cells[column : column + 1])):
            try:
                entries.append(checked_entry(entry))
            except OwnvoiceError as error:
                raise OwnvoiceError(f"{path}, line {line}: {error}") from error
    if not entries:
        raise OwnvoiceError(f"{path} has no entry. Put one on each line.")
    return entries


def _rows(path: Path, table: bool) -> _Rows:
    """Without empty rows, comments, and Excel's line that names the delimiter."""
    text = read_text(path, most_mb=5)
    lines = text.split("\n")
    delimiter = max(",;\t", key=lambda mark: sum(mark in line for line in lines)) if table else "\t"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, [*map(str.strip, cells)]) for cells in reader]
    except csv.Error as error:
        raise OwnvoiceError(
            f"{path}, line {reader.line_num}: {error}. Check the quotes."
        ) from error
    return {n: row for n, row in rows if any(row) and not row[0].startswith(("#", "sep="))}


def _header(path: Path, rows: _Rows) -> tuple[int, int]:
    """The header's line, or 0; and the entries' column."""
    found = [
        (line, column)
        for line, cells in rows.items()
        for column, cell in enumerate(cells)
        if cell.casefold() in _HEADERS
    ]
    if not found:
        return 0, 0
    line, column = found[0]
    # "Siobhan,name" above "kubectl,term" is no header: that column says what each entry is.
    if line > _HEADER_WITHIN_LINES or (column and any(c == column for _, c in found[1:])):
        return 0, 0
    width = sum(map(bool, rows[line]))
    if line - 1 in rows and sum(map(bool, rows[line - 1])) >= width:  # a title would be narrower
        raise OwnvoiceError(
            f"{path}, line {line}: this looks like a header, but the row above it like an entry. "
            "Delete one of them, or put an empty row between a title and the header."
        )
    return line, column
