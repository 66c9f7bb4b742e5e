"""Writing at a cursor that has text after it, or in the place of a selection."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ownvoice.dictation.document import Document, Operation
from ownvoice.dictation.writing.layout import Kind, Piece, Written
from ownvoice.text.words import space_between

_CLOSED = re.compile(r"[.!?:;,\u3002]+$")
_OPENS = re.compile(r"(^|\n|[.!?\u3002][\"')\u201d\u00bb]*)\s*$")
_OPENING = re.compile(r"([(\[\u201c\u201e\u00bf\u00a1]|(?<!\S)[\"']|(?<=\w)-)$")
_STOPS = ".,:;?!"
_TAIL = 100  # characters, past which nothing here looks back
_SENTENCE_WORDS = 3


def write_fitted(
    document: Document, pieces: Sequence[Piece], extend: Callable[[Written], Written]
) -> None:
    """Write pieces by `extend`, with the spaces and the closing mark that their place needs."""
    state = document.state
    pieces = [each for each in pieces if each.text.strip(" ")] or pieces
    start, end = state.selection
    spoken = [each for each in pieces if each.has_words or each.kind is Kind.MARK]
    is_mark = bool(spoken) and spoken[-1].kind is Kind.MARK and spoken[-1].text[0] in _STOPS
    if is_mark and state.selected and state.after.startswith(tuple(_STOPS)):  # it gives way
        end += 1
        document.select(start, end)
        state = document.state
    old = state.text[start:end]
    rest = state.after.partition("\n")[0]
    is_inside = bool(old or rest.strip())

    def fitted(before: Written) -> Written:
        if not before.mark and (opening := _OPENING.search(before.text[-_TAIL:])):
            before = replace(before, mark=f" {opening[0]}")
        if pieces[0].kind is Kind.MARK and len(before.text.rstrip(" ")) >= before.fixed:
            before = replace(before, text=before.text.rstrip(" "))
        new = extend(before)
        if not is_inside:
            return new
        opens = bool(_OPENS.search(before.text[-_TAIL:]))
        if mark := _CLOSED.search(old.rstrip()):
            if not (_CLOSED.search(new.text) or pieces[-1].kind is Kind.MARK):
                new = new.with_text(new.text + mark[0])
        elif not (opens and _is_sentence(new.text[len(before.text) :], old, rest.lstrip())):
            new = new.continued()
        return new.with_text(new.text)

    document.write(fitted)
    before = document.state.before
    after = document.state.after
    is_open = before.mark and not before.mark.endswith(" ")  # as after an opening bracket
    if re.match(r"[\w(\u201c]", after) and space_between(before.text, after) and not is_open:
        document.apply(Operation(len(before.text), len(before.text), " "))


def _is_sentence(new: str, old: str, rest: str) -> bool:
    """Whether new words at a sentence's start are one of their own, and so keep their mark."""
    if old and len(new.split()) < _SENTENCE_WORDS:
        return False
    return not rest or rest[0].isupper()
