"""A glossary as people save it: a list, a row, or a table's column of names."""

import csv
import io
import re
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.glossary import checked_entry
from ownvoice.text.files import read_text
from ownvoice_tools.datasets.documents import is_document, text_of, without_bullets
from ownvoice_tools.datasets.tables import unquoted

_ENTRIES = re.compile(
    r"(full ?|display ?)?names?|words?|phrases?|terms?|entry|text"
    r"|wort|begriff|naam|woord|nom|mot|terme|nombre|palabra"
)
_GIVEN = re.compile(r"(first|given|fore) ?name|vorname|voornaam|prénom")
_FAMILY = re.compile(r"(last|family|sur) ?name|nachname|familienname|achternaam|apellidos?")
_QUALIFIED = re.compile(r"\w+ (name|term|word|phrase)s?|(name|term|word) (of|or) [\w ]+")
_HEADER_WITHIN_LINES = 10
_NO_ENTRY = re.compile(r"#+(\s|$)|sep=")  # a comment, or Excel's line that names the delimiter
_KEY = re.compile(r"[A-Za-z]{0,3}[\d\W]+|\S+@\S+")  # a number, an ID, a date or an address
_NAME_THE_COLUMN = 'Write "name" above the column of the entries, in a header row.'

_Rows = dict[int, list[str]]  # by the number of their last line


def read_glossary(path: Path) -> list[str]:
    """Return a list's lines; or a table's column that its header names so, or else its first."""
    if is_document(path) or (text := read_text(path, most_mb=5)).startswith("{\\rtf"):
        text = text_of(path)
    if is_table := path.suffix.lower() in (".csv", ".tsv"):
        rows = _table_rows(path, text)
    else:
        rows = _text_rows(text)
    rows = {n: row for n, row in rows.items() if any(row) and not _is_comment(row)}
    is_table = is_table or all(len(row) > 1 for row in [*rows.values()][-2:])
    header, columns = _header(path, rows) if is_table else (0, [])
    if not header and len(rows) == 1:
        cells = [(line, cell) for line, row in rows.items() for cell in row]
    else:
        cells = [
            (line, _joined(row, columns or [0])) for line, row in rows.items() if line > header
        ]
        keys = sum(bool(_KEY.fullmatch(cell)) for _, cell in cells)
        if not header and 2 * keys > len(cells) and any(any(row[1:]) for row in rows.values()):
            raise OwnvoiceError(f"{path}: its first column holds no words. {_NAME_THE_COLUMN}")
    entries = []
    for line, cell in cells:
        try:
            entries += [checked_entry(cell)] if cell else []
        except OwnvoiceError as error:
            raise OwnvoiceError(f"{path}, line {line}: {error}") from error
    if not entries:
        raise OwnvoiceError(f"{path} has no entry. Put one on each line.")
    return entries


def _table_rows(path: Path, text: str) -> _Rows:
    lines = text.split("\n")
    delimiter = max(",;\t", key=lambda mark: sum(mark in line for line in lines))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return dict((reader.line_num, [*map(str.strip, cells)]) for cells in reader)  # noqa: C402
    except csv.Error as error:
        raise OwnvoiceError(
            f"{path}, line {reader.line_num}: {error}. Check the quotes."
        ) from error


def _text_rows(text: str) -> _Rows:
    """Cut lines at tabs, and a lone line at its commas too. "Smith, John" stays one entry."""
    is_row = "\n" not in text.strip() and (";" in text or text.count(",") > 1)
    marks = (";" if ";" in text else ",") if is_row else "\t"
    return {
        number: [unquoted(cell).strip() for cell in line.split(marks)]
        for number, line in enumerate(without_bullets(text).split("\n"), 1)
        if not line.strip().startswith("# ")
    }


def _is_comment(row: list[str]) -> bool:
    is_header = row[0] == "#" and any(row[1:])  # of a column of numbers
    return not is_header and bool(_NO_ENTRY.match(row[0]))


def _joined(row: list[str], columns: list[int]) -> str:
    """Join a given name and a family name, unless the second is the whole name already."""
    parts = [row[column] for column in columns if column < len(row)]
    is_whole = len(parts) > 1 and f" {parts[0]} " in f" {parts[1]} ".replace(",", " ")
    return " ".join(parts[is_whole:]).strip()


def _header(path: Path, rows: _Rows) -> tuple[int, list[int]]:
    """Return the header's line, or 0; and the columns that make an entry."""
    early = [*rows.items()][:_HEADER_WITHIN_LINES]
    found = ((line, _columns(row)) for line, row in early)
    line, choices = next((each for each in found if each[1]), (0, []))
    if not choices:
        return 0, []
    # "Siobhan,name" above "kubectl,term" is no header: that column says what each entry is.
    columns, later = choices[0], (row for number, row in rows.items() if number > line)
    if columns[0] and any(_ENTRIES.fullmatch(_joined(row, columns).casefold()) for row in later):
        return 0, []
    if len(choices) > 1:
        raise OwnvoiceError(f"{path}, line {line}: several columns hold names. {_NAME_THE_COLUMN}")
    width = sum(map(bool, rows[line]))
    if line - 1 in rows and sum(map(bool, rows[line - 1])) >= width:  # a title would be narrower
        raise OwnvoiceError(
            f"{path}, line {line}: this looks like a header, but the row above it like an entry. "
            "Delete one of them, or put an empty row between a title and the header."
        )
    return line, columns


def _columns(row: list[str]) -> list[list[int]]:
    """Return each choice of columns that a row would offer as a header."""
    names = [" ".join(re.findall(r"[^\W_]+", cell.casefold())) for cell in row]
    entries, given, family, qualified = (
        [column for column, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in (_ENTRIES, _GIVEN, _FAMILY, _QUALIFIED)
    )
    if columns := given[:1] + (family or entries)[:1] if given else (entries or family)[:1]:
        return [columns]
    return [[column] for column in qualified if len(row) > 1]
