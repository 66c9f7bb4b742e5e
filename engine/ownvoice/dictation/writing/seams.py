"""Where a change ends, the text that follows gets the space and the capital that it now needs."""

import re

from ownvoice.dictation.document import Document, Operation, Span
from ownvoice.dictation.document.history import Seam, Step
from ownvoice.dictation.writing.casing import Gap, cased
from ownvoice.dictation.writing.fitting import opening_in
from ownvoice.dictation.writing.layout import capitalised
from ownvoice.models.base import Model
from ownvoice.text.sentences import ENDS, ends_in_abbreviation, opens_sentence
from ownvoice.text.words import stripped

_NEXT_WORD = re.compile(r" ?(?P<word>\w\S*)")  # more spaces are somebody's layout
_OFTEN_LAST = ("a.m.", "p.m.", " etc.")  # other abbreviations are mostly followed by a name
_POSSESSIVE = re.compile(r"['\u2019]s\b")


def open_seam(document: Document, model: Model) -> None:
    """Make room for words at a dot that ends both an abbreviation and its sentence."""
    state = document.state
    before = state.before.text
    place = len(before)
    if state.selected:
        return
    if re.match(r"\.(?!\.)", state.after) and ends_in_abbreviation(f"{before}."):
        document.tidy(Operation(place + 1, place + 1, "."))
        document.select(place + 1, place + 1)
    elif before.endswith(_OFTEN_LAST):
        following = re.match(r" (\w+)", state.after)
        if following and following[1].istitle() and not model.keeps_capital(following[1]):
            document.tidy(Operation(place, place, "."))
            document.select(place, place)


def fit_seam(document: Document, step: Step, old: str, model: Model, *, is_mend: bool) -> None:
    """Finish a step that has changed the `old` text.

    Only a mend takes a capital away. Dictation in front of a sentence may yet be ended.
    """
    seam = document.history.seam_of(step)
    if not seam.rest:
        return
    before = document.state.text.removesuffix(seam.rest)
    start, end = _spare(before, seam)
    if start < end:
        if document.state.selection == (end, end):
            document.select(start, start)
        document.tidy(Operation(start, end, ""))
    following = _NEXT_WORD.match(seam.rest)
    if following is None:
        return
    word = following["word"]
    text = document.state.text
    place = len(text) - len(seam.rest) + following.start("word")
    opened = opens_sentence(old.removesuffix(seam.rest))
    letter = word[0]
    if opens_sentence(text[:place]):
        if not opened and _asks_for_capital(seam):
            letter = capitalised(word)[0]
    elif opened and is_mend and not (stripped(seam.gone) or ends_in_abbreviation(before)):
        letter = cased(word, Gap(text[:place], word.lower(), text[place + len(word) :]), model)[0]
    if letter != word[0]:
        document.tidy(Operation(place, place + 1, letter))


def _spare(before: str, seam: Seam) -> Span:
    """Return the characters at a seam that are now too much, which may be none."""
    place = len(before)
    opening = opening_in(before)
    clings = before.endswith("\n") or (opening and (seam.come or opening != "-"))
    if clings and re.match(r" \S", seam.rest):
        return place, place + 1
    if _POSSESSIVE.match(seam.rest) and _POSSESSIVE.fullmatch(before[-2:]):
        return place, place + 2
    if re.match(r"\.(?!\.)", seam.rest) and ends_in_abbreviation(before) and before[-1] == ".":
        return place - 1, place
    return place, place


def _asks_for_capital(seam: Seam) -> bool:
    """A dot that was there before may end no sentence, and a list or a program has its own case."""
    if seam.come.strip(" "):
        return seam.come.rstrip(" ").endswith((*ENDS, "\n"))
    return stripped(seam.gone)[:1].isupper()
