"""Which columns of a table hold names or terms, as its header or its owner says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.terminal import printable

Row = list[str]
Rows = dict[int, Row]  # by the number of their last line
Columns = list[int]  # whose cells, joined, make one entry

_ENTRIES = re.compile(
    r"(full ?|display ?)?names?|words?|phrases?|terms?|entry|text"
    r"|wort|begriff|anzeigename|naam|woord|nom( complet)?|mot|terme|nombres?( completo)?|palabra"
)
_GIVEN = re.compile(r"(first|given|fore) ?names?|first|vorname|voornaam|roepnaam|pr[eé]nom|nome")
_INFIX = re.compile(r"tussenvoegsels?")
_FAMILY = re.compile(
    r"(last|family|sur) ?name|last|nachname|familienname|achternaam|nom de famille"
    r"|((primer|segundo) )?apellidos?( ?[12]| [pm]aterno)?|cognome|sobrenome"
)
_PERSON = re.compile(
    r"(person|employee|staff|colleague|contact( person)?|customer|client|patient|student|pupil"
    r"|member|attendee|participant|mitarbeiter(in)?|kolleg(e|in)|kontakt|kunde"
    r"|ansprechpartner(in)?|medewerker|contactpersoon|klant|employé|salarié"
    r"|empleado|contacto|cliente)s?( ?name)?"
)
_FIRM = re.compile(
    r"(company|organi[sz]ation( 1)?)( name)?|firma|bedrijf|société|entreprise|empresa"
)
_QUALIFIED = re.compile(r"\w+ (name|term|word|phrase)s?|(name|term|word) (of|or) [\w ]+")
_NO_ENTRIES = re.compile(
    r"id|n[or]|number|notes?|comments?|description|meaning|(job )?title|role|department|team|room"
    r"|(tele)?phone|tel|mobile|e ?mail|address|city|date|birthday"
)
_KEY = re.compile(r"(?:[A-Za-z]{1,3}\W?\d)?[\d\W]*|\S+@\S+")  # a number, ID, date or address
_HEADER_WITHIN_LINES = 10
_MOST_SHOWN = 40  # characters of a heading


class UnclearColumnError(OwnvoiceError):
    """A table does not show which of its columns is wanted."""

    def __init__(self, path: Path, headings: Row) -> None:
        self.headings = headings
        shown = (f'{n} "{printable(e[:_MOST_SHOWN])}"' for n, e in enumerate(headings, 1))
        super().__init__(
            f"{path}: which column holds the entries? It has {', '.join(shown)}. Give --column "
            "with a heading, or with a number if there are no headings. Repeat it to join columns."
        )


@dataclass(frozen=True)
class TableLayout:
    """Where a table has its entries."""

    header_line: int  # 0 if there is no header
    choices: list[Columns]  # a row's entry is in the first of these that it has filled

    def entry(self, row: Row) -> str:
        """Return a row's entry, which may be empty."""
        return next(filter(None, (_joined(row, columns) for columns in self.choices)), "")


def has_header(rows: Rows) -> bool:
    """Whether an early row names several columns, one of them in a way that is known."""
    known = (_ENTRIES, _GIVEN, _FAMILY, _PERSON, _FIRM, _NO_ENTRIES)
    return any(len(row) > 1 and _headed(row, *known) for row in _early(rows).values())


def layout_of(path: Path, rows: Rows, wanted: Sequence[str] = ()) -> TableLayout:
    """Find the entries of a table. `wanted` are headings, or numbers of columns from 1."""
    line = _header_line(path, rows)
    widest = max(len(_filled(row)) for row in _early(rows).values())
    first = line or next(n for n, row in rows.items() if len(_filled(row)) >= min(2, widest))
    below = [row for number, row in rows.items() if number > first]
    if wanted:
        columns = [_column_called(name, rows[first], path) for name in wanted]
        is_header = line or not all(map(str.isdecimal, wanted)) or _heads(rows[first], below)
        return TableLayout(first if is_header else 0, [columns])
    body = below if line else [*rows.values()]
    worded = [n for n in range(max(map(len, rows.values()))) if _has_words(n, body)]
    if line and (choices := _choices(rows[line], worded)):
        return TableLayout(line, choices)
    if widest == 1 and not line:
        return TableLayout(0, [[column] for column in range(len(rows[first]))])
    worded = [column for column in worded if not _tells_kinds(column, below)]
    if line or len(worded) != 1 or _heads(rows[first], below):
        raise UnclearColumnError(path, rows[first])
    return TableLayout(0, [worded])


def _header_line(path: Path, rows: Rows) -> int:
    """Return the first line that gives a column a heading of names or terms, or 0."""
    for line, row in _early(rows).items():
        columns = _headed(row, _ENTRIES, _GIVEN, _FAMILY)
        if len(row) > 1 or line == 1:
            columns += _headed(row, _PERSON, _FIRM)
        if len(row) > 1:
            columns += _headed(row, _QUALIFIED)
        others = [each for number, each in rows.items() if number != line]
        if not columns or (columns[0] and _tells_kinds(columns[0], others)):
            continue
        if len(_filled(rows.get(line - 1, []))) >= len(_filled(row)):  # a title would be narrower
            raise OwnvoiceError(
                f"{path}, line {line}: this looks like a header, but the row above it like an "
                "entry. Delete one of them, or put an empty row between a title and the header."
            )
        return line
    return 0


def _choices(header: Row, worded: Columns) -> list[Columns]:
    """Return where a row's entry is to be looked for, or nothing if the header leaves a doubt."""
    given = _headed(header, _GIVEN)[:1]
    family = _headed(header, _FAMILY)
    names = [column for column in _headed(header, _ENTRIES) if column in worded]
    firms = [[column] for column in _headed(header, _FIRM)]
    # Beside a part of the name, "Name" is the other part, or the whole.
    if (given and family) or (names and (given or family)):
        whole = (given or names[:1]) + _headed(header, _INFIX) + (family or names[:1])
        return [whole, names[:1], *firms]
    named = [column for column in _headed(header, _PERSON, _QUALIFIED) if column in worded]
    people = named if _headed(header, _PERSON) and not (given or family) else []
    rest = [column for column in worded if column not in _headed(header, _NO_ENTRIES)]
    found = names or [column for column in people if [column] not in firms] or rest
    return [found, *firms] if len(found) == 1 else []


def _column_called(name: str, header: Row, path: Path) -> int:
    headings = [each.casefold() for each in header]
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    if name.strip().casefold() in headings:
        return headings.index(name.strip().casefold())
    raise UnclearColumnError(path, header)


def _heads(row: Row, below: list[Row]) -> bool:
    """Whether a row has a usual heading, or a word above a column of numbers or addresses."""
    return bool(_headed(row, _NO_ENTRIES)) or any(
        _has_words(column, [row]) and _cells(column, below) and not _has_words(column, below)
        for column in range(len(row))
    )


def _headed(row: Row, *patterns: re.Pattern[str]) -> Columns:
    headings = [" ".join(re.findall(r"[^\W_]+", cell.casefold())) for cell in row]
    return [n for n, each in enumerate(headings) if any(p.fullmatch(each) for p in patterns)]


def _tells_kinds(column: int, rows: list[Row]) -> bool:
    """Whether a column says what each entry is, as in "Siobhan,name" and "kubectl,term"."""
    cells = _cells(column, rows)
    return 2 * len(_headed(cells, _ENTRIES, _PERSON, _FIRM)) > len(cells)


def _has_words(column: int, rows: list[Row]) -> bool:
    cells = _cells(column, rows)
    return 2 * sum(not _KEY.fullmatch(cell) for cell in cells) >= max(1, len(cells))


def _cells(column: int, rows: list[Row]) -> list[str]:
    return _filled([row[column] for row in rows if column < len(row)])


def _filled(cells: list[str]) -> list[str]:
    return [*filter(None, cells)]


def _early(rows: Rows) -> Rows:
    return dict([*rows.items()][:_HEADER_WITHIN_LINES])


def _joined(row: Row, columns: Columns) -> str:
    """Join the parts of a name, unless one of them is the whole name already."""
    parts = _filled([row[column] for column in columns if column < len(row)])
    longest = max(parts, key=len, default="")
    words = f" {longest.replace(',', ' ')} "
    is_whole = " " in longest and all(part == longest or f" {part} " in words for part in parts)
    return longest if is_whole else " ".join(parts)
