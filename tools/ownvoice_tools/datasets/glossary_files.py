"""A glossary as people save it: a list, rows of entries, a table, or contact cards."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.words.glossary import checked_entry
from ownvoice.text.files import read_text
from ownvoice_tools.datasets import contacts, mail
from ownvoice_tools.datasets.columns import Row, Rows, has_header, layout_of
from ownvoice_tools.datasets.documents import is_document, text_of, without_bullets
from ownvoice_tools.datasets.markup import MOST_MB
from ownvoice_tools.datasets.tables import unquoted

_NO_ENTRY = re.compile(r"#+(\s|$)|sep=")  # a comment, or Excel's line that names the delimiter
_NO_LISTS = (".json", ".jsonl", ".xml", ".ldif", ".ics", ".yaml", ".yml", ".toml", ".plist")
_MAIL_ADDRESS = re.compile(r"(?<=\w) <[^<>@]+@[^<>]+>$")  # after a name
_SHORTEST_ROW = 3  # cells between commas, as "Smith, John" is one entry

_Cells = list[tuple[int, str]]  # each with the number of its line


def read_glossary(path: Path, columns: Sequence[str] = ()) -> list[str]:
    """Return a file's entries. `columns` are a table's headings, or numbers from 1."""
    if path.suffix.lower() in _NO_LISTS or mail.is_mail(path):
        raise OwnvoiceError(
            f"{path} is no list. Export it as CSV or vCard, or give mail to `glossary learn`."
        )
    if is_document(path) or (text := read_text(path, MOST_MB)).startswith("{\\rtf"):
        text = text_of(path)
    if contacts.has_cards(text):
        entries = contacts.names_on_cards(text)
    else:
        cells = _cells(path, unicodedata.normalize("NFC", text), columns)
        entries = [_checked(cell, f"{path}, line {line}") for line, cell in cells if cell]
    if not entries:
        raise OwnvoiceError(f"{path} has no entry. Put one on each line.")
    return entries


def _checked(cell: str, place: str) -> str:
    try:
        return checked_entry(_MAIL_ADDRESS.sub("", cell))
    except OwnvoiceError as error:
        raise OwnvoiceError(f"{place}: {error}") from error


def _cells(path: Path, text: str, columns: Sequence[str]) -> _Cells:
    """Return all that a list holds, or the one entry of each row of a table."""
    lines = _cut(text, "\t")
    if path.suffix.lower() in (".csv", ".tsv"):
        rows = _csv_rows(path, text)
    elif all(len(row) > 1 for row in [*lines.values()][-2:]):
        rows = lines
    elif columns or _is_csv(text):
        rows = _csv_rows(path, text)
    else:
        return _listed(text)
    if not rows or (len(rows) == 1 and not (columns or has_header(rows))):
        return [(line, cell) for line, row in rows.items() for cell in row]
    layout = layout_of(path, rows, columns)
    return [(line, layout.entry(row)) for line, row in rows.items() if line > layout.header_line]


def _is_csv(text: str) -> bool:
    """Whether a file is a table though its name does not say so. People put a space after marks."""
    rows = _cut(text, _delimiter(text))
    widths = {len(row) for row in rows.values()}
    is_regular = len(widths) == 1 and any(row[-1] for row in rows.values()) and widths != {1}
    return len(rows) > 1 and (has_header(rows) or (is_regular and not re.search("[,;] ", text)))


def _listed(text: str) -> _Cells:
    """Return each line; or each cell, if the lines are a row of entries that has been wrapped."""
    rows = _cut(text, ";" if ";" in text else ",")
    long_rows = sum(len(row) >= _SHORTEST_ROW for row in rows.values())
    goes_on = any(not row[-1] for row in rows.values())
    if goes_on or 2 * long_rows >= len(rows) or (";" in text and len(rows) == 1):
        return [(line, cell) for line, row in rows.items() for cell in row]
    return [(line, row[0]) for line, row in _cut(text, "\t").items()]


def _delimiter(text: str) -> str:
    lines = text.split("\n")
    return max(",;\t", key=lambda mark: sum(mark in line for line in lines))


def _csv_rows(path: Path, text: str) -> Rows:
    source = io.StringIO(text)
    reader = csv.reader(source, delimiter=_delimiter(text), skipinitialspace=True, strict=True)
    rows = {}
    try:
        for cells in reader:
            rows[reader.line_num] = [*map(str.strip, cells)]
    except csv.Error as error:
        raise OwnvoiceError(
            f"{path}, line {reader.line_num}: {error}. Check the quotes."
        ) from error
    return {line: row for line, row in rows.items() if _has_content(row)}


def _cut(text: str, mark: str) -> Rows:
    rows = {
        number: [unquoted(cell).strip() for cell in line.split(mark)]
        for number, line in enumerate(without_bullets(text).split("\n"), 1)
    }
    return {line: row for line, row in rows.items() if _has_content(row)}


def _has_content(row: Row) -> bool:
    if not any(row):
        return False
    is_header = row[0] == "#" and any(row[1:])  # of a column of numbers
    return is_header or not _NO_ENTRY.match(row[0])
