"""Where a change ends, the text that follows gets the spaces and the capital that it now needs."""

import re

from ownvoice.dictation.document import Document, Operation
from ownvoice.dictation.document.history import Step
from ownvoice.dictation.writing.casing import Gap, cased
from ownvoice.dictation.writing.fitting import opening_in
from ownvoice.dictation.writing.layout import capitalised
from ownvoice.models.base import Model
from ownvoice.text.sentences import ends_in_abbreviation, opens_sentence

_UP_TO_WORD = re.compile(r"[^\w\n]*(?=\w)")
_POSSESSIVE = re.compile(r"['\u2019]s\b")


def fit_seam(document: Document, step: Step, old: str, model: Model, *, is_mend: bool) -> None:
    """Finish a step that has changed the `old` text.

    Only a mend takes a capital away. Dictation in front of a sentence may yet be ended.
    """
    text = document.state.text
    kept = document.history.kept_after(step)
    if not kept:
        return
    place = len(text) - kept
    was_before = old[: len(old) - kept]
    if spare := _spare(was_before, text[:place], text[place:]):
        document.tidy(Operation(place, place + spare, ""))
    gap = _UP_TO_WORD.match(text, place + spare)
    if gap is None or old.islower():
        return
    before = text[:place] + gap[0]
    rest = text[gap.end() :]
    word = rest.split()[0]
    opened = opens_sentence(was_before + text[place : gap.end()])
    opens = opens_sentence(before)
    letter = word[0]
    if opens and not opened:
        letter = capitalised(word)[0]
    elif opened and is_mend and not (opens or ends_in_abbreviation(before)):
        letter = cased(word, Gap(before, word.lower(), rest[len(word) :]), model)[0]
    if letter != word[0]:
        document.tidy(Operation(len(before), len(before) + 1, letter))


def _spare(was_before: str, before: str, rest: str) -> int:
    """Return how many characters at the start of the rest are now too much."""
    if _clings(before) and not _clings(was_before):
        return len(rest) - len(rest.lstrip(" "))
    if (possessive := _POSSESSIVE.match(rest)) and _POSSESSIVE.fullmatch(before[-2:]):
        return possessive.end()
    return int(ends_in_abbreviation(before) and bool(re.match(r"\.(?!\.)", rest)))


def _clings(before: str) -> bool:
    return before.endswith("\n") or bool(opening_in(before))
