"""Writing at a cursor that has text after it, or in the place of a selection."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ownvoice.dictation.document import Document, Operation
from ownvoice.dictation.document.places import closing_marks
from ownvoice.dictation.writing.layout import Kind, Piece, Written
from ownvoice.text.sentences import opens_sentence
from ownvoice.text.words import normalized, space_between

_CLOSED = re.compile(r"[.!?:;,\u3002]+$")
_OPENING = re.compile(r"([(\[\u201e\u00bf\u00a1]|(?<![^\s(])[\"'\u201c]|(?<=\w)-)$")
_AMOUNT = re.compile(r"(?P<currency>[$\u00a3\u20ac]?)(?P<number>\d+(?:[.,]\d+)*)(?P<percent>%?)")
_STOPS = ".,:;?!"
_TAIL = 100  # characters, past which nothing here looks back
_SENTENCE_WORDS = 3


def write_fitted(
    document: Document,
    pieces: Sequence[Piece],
    extend: Callable[[Written, Sequence[Piece]], Written],
) -> None:
    """Write pieces by `extend`, with the spaces and the closing mark that their place needs."""
    state = document.state
    start, end = state.selection
    said = _with_sign(pieces, state.text[start:end])
    pieces = [each for each in pieces if each.text.strip(" ")] or pieces
    spoken = [each for each in pieces if each.has_words or each.kind is Kind.MARK]
    ends_in_mark = bool(spoken) and spoken[-1].kind is Kind.MARK
    is_stop = ends_in_mark and spoken[-1].text[0] in _STOPS
    if is_stop and state.selected and state.after.startswith(tuple(_STOPS)):  # it gives way
        end += 1
        document.select(start, end)
        state = document.state
    old = state.text[start:end]
    rest = state.after.partition("\n")[0]
    is_inside = bool(old or rest.strip())

    def fitted(before: Written) -> Written:
        is_elided = old[:1].isalnum() and before.text.endswith(("'", "\u2019"))  # as in "l'homme"
        opening = before.text[-1] if is_elided else opening_in(before.text)
        if opening and not before.mark:
            before = replace(before, mark=f" {opening}")
        if pieces[0].kind is Kind.MARK and len(before.text.rstrip(" ")) >= before.fixed:
            before = replace(before, text=before.text.rstrip(" "))
        new = extend(before, said)
        if not is_inside:
            return new
        opens = opens_sentence(before.text)
        if old and (marks := closing_marks(state.text, (start, end))):
            if not (_CLOSED.search(new.text) or ends_in_mark):
                new = new.with_text(new.text + marks)
        elif not (opens and _is_sentence(new.text[len(before.text) :], old, rest.lstrip())):
            new = new.continued()
        return new.with_text(new.text)

    document.write(fitted)
    before = document.state.before
    after = document.state.after
    is_open = before.mark and not before.mark.endswith(" ")  # as after an opening bracket
    if re.match(r"[\w(]|\u201c\w", after) and space_between(before.text, after) and not is_open:
        document.apply(Operation(len(before.text), len(before.text), " "))


def opening_in(text: str) -> str:
    """Return the bracket, quote or hyphen at a text's end that a word follows without a space."""
    opening = _OPENING.search(text[-_TAIL:])
    return opening[0] if opening else ""


def _with_sign(pieces: Sequence[Piece], old: str) -> Sequence[Piece]:
    """A bare number in the place of another amount keeps its currency or per cent sign."""
    amount = _AMOUNT.fullmatch(old)
    if not amount or old == amount["number"]:
        return pieces
    words = "".join(each.text for each in pieces).rstrip(".").strip()
    said = _AMOUNT.fullmatch(" ".join(normalized(words)) if words.isalpha() else words)
    if not said or said[0] != said["number"] or said[0] == amount["number"]:
        return pieces
    return [Piece(f"{amount['currency']}{said[0]}{amount['percent']}")]


def _is_sentence(new: str, old: str, rest: str) -> bool:
    """Whether new words at a sentence's start are one of their own, and so keep their mark."""
    if old and len(new.split()) < _SENTENCE_WORDS:
        return False
    return not rest or rest[0].isupper()
