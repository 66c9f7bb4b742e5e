"""Spoken punctuation and layout. "The trial period" has the name of a mark, and stays words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import PAUSE, in_idiom, lead, tokens, word_before
from ownvoice.dictation.writing.layout import NEXT_ITEM, Kind, Piece
from ownvoice.models.base import Model
from ownvoice.text.phrases import any_of, squeezed


class _Name(NamedTuple):
    """The name of a mark where it stands."""

    settled: str  # the text up to the last mark
    before: str  # the words since
    name: str
    after: str  # up to the next name
    is_repeated: bool  # in its text


def with_marks(text: str, table: Table, model: Model) -> Iterator[Piece]:
    """Put marks in the place of their names, where those are not meant as words."""
    marks = {squeezed(name): mark for name, mark in table.marks.items()}
    found = re.finditer(any_of(table.marks, not_after=""), text)  # Whisper writes "well-period"
    names = [each for each in found if squeezed(each[0]) in marks]
    said = [marks[squeezed(each[0])] for each in names]
    done, settled = 0, ""
    for name, mark, following in zip(names, said, [*names[1:], None], strict=False):
        before = text[done : name.start()].removesuffix("-")
        after = text[name.end() : following.start() if following else None]
        if in_idiom(text, *name.span(), table):
            continue
        is_repeated = sum(map(_is_item, said)) > 1
        at = _Name(settled, before, name[0], after, is_repeated)
        if not _is_word(at, mark, table) and _is_command(at, mark, table, model):
            # "New paragraph" sounds like a noun, and so the word before it like its owner.
            yield Piece(re.sub("['\u2019]s $", " ", before) if "\n" in mark else before)
            yield Piece(mark, Kind.MARK, otherwise=name[0] if mark == NEXT_ITEM else "")
            done, settled = name.end(), settled + before.strip(PAUSE + " ") + _as_prose(mark)
    yield Piece(text[done:])


def _is_word(found: _Name, mark: str, table: Table) -> bool:
    """Whether the words beside a name show that it is meant as a word."""
    name, previous = found.name.lower(), word_before(found.before)
    if previous in table.articles:
        return True
    if name not in table.everyday + table.doubtful:
        return False
    left, right = tokens(found.before), tokens(found.after)
    runs_on = found.after[:1] not in PAUSE
    if previous in table.modifiers:
        return True
    if _is_item(mark):  # "bullet point three", and "bullet point is"
        return runs_on and bool(right) and right[0].key in table.digits + table.after_noun
    if mark == "/":
        return bool(left or right) and (previous in ("", *table.before_verb) or not runs_on)
    if name in table.doubtful and not (left and right and (previous or runs_on)):
        return True
    if not left:
        return runs_on and bool(right) and mark.strip() in (",", "\u2013") and not found.settled
    if left[-1].gap != ", " or runs_on:
        return False
    # It is one of a list, as in "fever, coma, or death".
    follows_item = mark.strip() != "." and any(each.gap == ", " for each in left[-3:-1])
    is_before_last = bool(right) and right[0].key in table.conjunctions and found.after[0] == ","
    return follows_item or is_before_last


def _is_command(found: _Name, mark: str, table: Table, model: Model) -> bool:
    name = found.name.lower()
    left, right = found.before.split(), found.after.lstrip(PAUSE + " ").split()
    pauses = (not left or left[-1][-1] in PAUSE) + (not right or found.after[0] in PAUSE)
    if pauses == 2 and not (found.before.strip(PAUSE + " ") and right):
        return True
    if mark == "/" and left and right and _joins_two(found, table, model):
        return True
    thresholds = model.calibration.language
    is_everyday = name in table.everyday + table.doubtful
    is_in_list = found.is_repeated and _is_item(mark)
    if is_everyday and not is_in_list and pauses < thresholds.everyday_pauses:
        return False
    if mark == "\n" and pauses < thresholds.new_line_pauses:
        return False
    before = found.settled + found.before
    odds = lead(before, found.name, found.after, _as_prose(mark), model.language_model())
    set_off = pauses - (not left) - (not right)  # any word may start or end an utterance
    odds += thresholds.pause_bonus * set_off
    if is_in_list:
        odds += thresholds.list_bonus
    is_doubtful = name in table.doubtful
    return odds > (thresholds.doubtful_mark_lead if is_doubtful else thresholds.mark_lead)


def _joins_two(found: _Name, table: Table, model: Model) -> bool:
    """Whether a slash stands between words of one kind, or where "or" fits better than a verb."""
    left, right = ([each.key for each in tokens(part)] for part in (found.before, found.after))
    pair = {*left[-1:], *right[:1]}
    kinds = (table.conjunctions, table.pronouns, table.days, table.months, table.colours)
    if all(map(str.isdigit, pair)) or any(pair <= {*each} for each in kinds):
        return True
    if not (table.like_slash and left):
        return False
    is_singular = {*left[-2:-1]} & {*table.articles} and not left[-1].endswith("s")  # no subject
    either = f" {table.conjunctions[-1]} "
    odds = lead(found.before, table.like_slash[0], found.after, either, model.language_model())
    thresholds = model.calibration.language
    return odds > (thresholds.singular_or_lead if is_singular else thresholds.or_lead)


def _is_item(mark: str) -> bool:
    return mark.startswith("\n") and bool(mark.strip())


def _as_prose(mark: str) -> str:
    """Return the nearest mark that a recogniser writes by itself."""
    if (own := mark.strip(" ")) in ("?", "!", "."):
        return f"{own} "
    return own if own in ("-", "/") else ". " if "\n" in mark else ", "
