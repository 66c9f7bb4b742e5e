"""What is said among the words but not meant as words: fillers, letters, "scratch that"."""

import re
from collections.abc import Iterator, Mapping

from ownvoice.dictation.layout import Kind, Piece
from ownvoice.dictation.tables import Table
from ownvoice.models.base import Model
from ownvoice.text.phrases import any_of, squeezed

_PAUSE = ".,!?;:"


def with_scratches(text: str, table: Table, model: Model) -> list[Piece]:
    """Mark the words before each "scratch that", which needs a pause on both sides."""
    command = rf"(?:^|(?<=[{_PAUSE}]))\W*{any_of(table.phrases('scratch'))}\s*(?:[{_PAUSE}]+|$)"
    *before, rest = map(str.strip, re.split(command, text))
    return [*(Piece(each, Kind.SCRATCH) for each in before), Piece(rest)]


def is_only_marks(text: str, table: Table) -> bool:
    """Whether a text has the names of marks, and no other word."""
    return not any(map(str.isalnum, re.sub(any_of(table.marks), "", text)))


def without_fillers(text: str, table: Table) -> str:
    """Drop the fillers with their commas. "ER" is no filler."""

    def dropped(found: re.Match[str]) -> str:
        if any(word.isupper() for word in re.findall(r"\w\w+", found[0])):
            return found[0]
        before, after = text[: found.start()], text[found.end() :]
        if re.search('(^|\\s)["(\u00bf\u00a1\u201e\u201c]$', before):
            return ""
        if not before or before[-1] in _PAUSE:
            return " "
        comma = "," * after.lower().startswith(table.phrases("scratch"))  # which needs its pause
        return f"{found['end'] or comma} " if after else found["end"] or ""

    filler = rf"\s*{any_of(table.fillers)}(?:,|\.\.\.|\u2026)?"
    return re.sub(rf"(?:,|\.\.\.)?(?:{filler})+(?P<end>[.!?])?\s*", dropped, text).strip()


def with_replacements(text: str, replacements: Mapping[str, str]) -> Iterator[Piece]:
    """`replacements` gives the text for each spoken phrase."""
    written = {squeezed(heard): each for heard, each in replacements.items()}
    parts = re.split(f"({any_of(replacements, within=',-')})", text)
    if len(parts) == 3 and not any(map(str.isalnum, parts[0] + parts[2])):
        parts[0] = parts[2] = ""  # said alone, it is no sentence
    for index, part in enumerate(parts):
        known = written.get(squeezed(part)) if index % 2 else None
        yield Piece(known, Kind.LITERAL) if known else Piece(part)


def with_letters(text: str, table: Table, model: Model) -> Iterator[Piece]:
    """Make a word of the letters after "spell that"."""
    done = 0
    for command in re.finditer(rf"{any_of(table.phrases('spell'))}[\s{_PAUSE}]*", text):
        word, length = _letters(text[command.end() :], table)
        before = text[: command.start()].lower().split()[-1:]
        if len(word) < 2 or command.start() < done or {*before} & {*table.articles}:
            continue
        word = word.capitalize() if word.isalpha() else word.upper()
        yield Piece(text[done : command.start()].rstrip(", "))
        yield Piece(word, Kind.SPELT)
        done = command.end() + length
    yield Piece(text[done:])


def _letters(text: str, table: Table) -> tuple[str, int]:
    """Return the letters that a text starts with, and the length of that start."""
    letters, length, twice, grouped = "", 0, False, False
    for token in re.finditer(r"[\w'\u2019]+(?:[.-]\w+)*", text):
        word, parts = token[0], re.split("[.-]", token[0])
        if word.lower() in table.double:
            twice = True
            continue
        if word.lower() in table.alphabet:
            new = word[0]
        elif word.lower() in table.digits:
            new = str(table.digits.index(word.lower()) % 10)
        elif all(p.isalnum() and (len(p) == 1 or p.isdigit() or p.isupper()) for p in parts):
            new = "".join(parts)
        else:
            break
        # "I" and "a" are words if another word follows, and the letters came in one group.
        if word in ("I", "a") and (grouped or word == "a") and letters.isupper():
            break
        letters += new[0] * twice + new
        length, twice, grouped = token.end(), False, len(new) > 2
    return letters, length
