"""Spoken formatting that takes more than one mark: quotations, numbered items and capitals."""

import re
from collections.abc import Iterator

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import PAUSE, in_idiom, lead, pauses, tokens, word_before
from ownvoice.dictation.writing.layout import Kind, Piece
from ownvoice.models.base import Model
from ownvoice.text.phrases import any_of, squeezed

_MOST_CAPITALS = 3  # words that are set off together


def with_quotes(text: str, table: Table) -> Iterator[Piece]:
    """Put marks around what stands between "quote" and "unquote"."""
    marks = {squeezed(name): mark for name, mark in (table.quote | table.unquote).items()}
    closing = {*map(squeezed, table.unquote)}
    # Longer names, such as "open quote", are found only so that their "quote" is passed over.
    names = re.finditer(any_of([*table.quote, *table.unquote, *table.marks], within="-"), text)
    found = [
        each
        for each in names
        if squeezed(each[0]) in marks
        and (squeezed(each[0]) in closing or _may_open(text[: each.start()], table))
    ]
    done, is_open = 0, False
    for name, following in zip(found, [*found[1:], None], strict=False):
        before, mark = text[done : name.start()], marks[squeezed(name[0])]
        if squeezed(name[0]) in closing:
            if not (is_open or done) and (verb := _last_saying(before, table)):
                yield from (Piece(before[: verb.end()]), Piece(_opening(table), Kind.MARK))
                before = before[verb.end() :]
                is_open = True
            if not is_open and (name is not found[0] or _is_mark(name[0], table)):
                continue
            piece, is_open = Piece(mark, Kind.MARK, otherwise="" if is_open else name[0]), False
        elif _opens(text, name, following, table):
            piece, is_open = Piece(mark, Kind.MARK), True
        else:
            continue
        yield from (Piece(before), piece)
        done = name.end()
    yield Piece(text[done:])


def _last_saying(before: str, table: Table) -> re.Match[str] | None:
    """A model may pass over the "quote" in "said, quote", as it would over an "um"."""
    if '"' in before or re.search(any_of(table.quote), before):
        return None
    return next(reversed([*re.finditer(rf"{any_of(table.saying)}[,:](?= \w)", before)]), None)


def _opening(table: Table) -> str:
    return next(iter(table.quote.values()), ' "')


def _is_mark(name: str, table: Table) -> bool:
    return squeezed(name) in map(squeezed, table.marks)


def _may_open(before: str, table: Table) -> bool:
    return word_before(before) not in table.articles + table.before_verb


def _opens(text: str, name: re.Match[str], following: re.Match[str] | None, table: Table) -> bool:
    """A quotation opens if it is closed, or if it is set off after a word such as "said"."""
    if not tokens(inside := text[name.end() : following.start() if following else None]):
        return False
    if following:
        return squeezed(following[0]) in map(squeezed, table.unquote)
    before = tokens(text[: name.start()])
    return bool(before) and before[-1].key in table.saying and inside[0] in ",:"


def with_items(text: str, table: Table) -> Iterator[Piece]:
    """Make a numbered list of "number one, ... number two, ..."."""
    values = {word: n for n, word in enumerate(table.digits[:10])}
    pattern = rf"(?:{any_of(table.item)} |#)(?P<value>\d\d?(?![\w%]|[.,:]\d)|{any_of(values)})"
    found = [*re.finditer(pattern, text)]
    numbers = [
        int(values.get(said := m["value"].lower(), said * said.isdigit() or 0)) for m in found
    ]
    if not (found and _is_list(text, found, numbers, table)):
        found = []
    done = 0
    for name, number in zip(found, numbers, strict=False):
        yield Piece(text[done : name.start()])
        yield Piece(f"\n{number}. ", Kind.MARK, otherwise=name[0] if numbers[0] > 1 else "")
        done = name.end()
    yield Piece(text[done:])


def _is_list(text: str, found: list[re.Match[str]], numbers: list[int], table: Table) -> bool:
    ends = [each.start() for each in found[1:]]
    items = [text[each.end() : end] for each, end in zip(found, [*ends, None], strict=True)]
    if numbers != [*range(max(1, numbers[0]), numbers[0] + len(found))]:
        return False
    if not all(words := [*map(tokens, items)]):
        return False
    before = text[: found[0].start()]
    links = table.conjunctions + table.after_noun + table.prepositions + table.articles
    if any(not each[-1].pauses and each[-1].key in links for each in words[:-1]):
        return False  # "she is number one, and he is number two"
    is_set_off = all(item[0] in ",:." for item in items)
    if len(found) == 1:
        # A later item is written only where its list is open. "Number one, come in" is no item.
        opens = before.rstrip()[-1:] in ".!?:" if numbers[0] > 1 else before.rstrip().endswith(":")
        return opens and is_set_off
    if is_set_off:
        return not any(each[0].key in table.conjunctions for each in words)
    announced = any(each.key in table.lists for each in tokens(before)[-2:])
    return announced and not any(table.is_common(each[0].key) for each in words)


def with_capitals(text: str, table: Table, model: Model) -> str:
    """Write the word after "all caps" in capitals, or all from "all caps on" to "all caps off"."""
    on, off = any_of(table.capitals_on), any_of(table.capitals_off)
    text = re.sub(rf"{on}[{PAUSE} ]+(\w.*?)[, ]*{off}", lambda m: m[1].upper(), text)
    names, done = re.compile(any_of(table.capitals, within="-")), 0
    while found := names.search(text, done):
        before, after, done = text[: found.start()], text[found.end() :], found.end()
        if in_idiom(text, *found.span(), table) or not _wants_capitals(
            before, found[0], after, table, model
        ):
            continue
        words = tokens(after)
        size = next((n for n, each in enumerate(words) if each.pauses), len(words)) + 1
        is_set_off = after[0] == "," and size <= _MOST_CAPITALS and size < len(words)
        last = words[size - 1 if is_set_off else 0]
        rest = after[last.end :]
        if is_set_off and before.endswith(", "):
            before, rest = before.removesuffix(", ") + " ", rest.removeprefix(",")
        text, done = before + after[words[0].start : last.end].upper() + rest, len(before)
    return text


def _wants_capitals(before: str, name: str, after: str, table: Table, model: Model) -> bool:
    words = tokens(after)
    if not words or after[0] in ".?!" or word_before(before) in table.articles:
        return False
    if pauses(before) and after[0] == "," and words[0].pauses:
        return True
    if pauses(before) and after[0] != "," and not words[0].pauses:
        return False  # it may be the subject: "all caps looks like shouting"
    if any(each.key in table.writing for each in tokens(before)[-3:]):
        return False
    if words[0].key in table.prepositions + table.conjunctions + table.pronouns:
        return False
    odds = lead(before, name, after, " ", model.language_model())
    return odds > model.calibration.language.capitals_lead
