"""What the user is told of speech that may have been a command, and was not carried out."""

from collections.abc import Sequence
from dataclasses import replace

from ownvoice.dictation.commands.edits import quoted
from ownvoice.dictation.commands.grammar import LETTERS, Call, Ruling
from ownvoice.dictation.document.authorship import is_doubtful
from ownvoice.dictation.events import Dictated
from ownvoice.results import Word
from ownvoice.text.words import stripped

_TYPE = "\u201ctype that\u201d"
_NUMBERS = "\u201cshow numbers\u201d"
_DO = "\u201cdo that\u201d"


def held(done: Dictated, call: Call, *, is_spelling: bool) -> Dictated:
    """Return the utterance as held back, with the reason and the way on."""
    heard = quoted(done.text)
    match call.ruling:
        case Ruling.UNCLEAR:
            meant = quoted((call.said or call.text).rstrip(".,"))
            message = f"Did you mean {meant}? Say {_DO}, or {_TYPE} to write {heard}."
        case Ruling.ABSENT:
            message = f"{quoted(call.words)} is not in the text. Say {_TYPE} to write {heard}."
        case Ruling.UNFINISHED:
            message = f"Say the rest of the command, or {_TYPE} to write {heard}."
        case _ if call.name == LETTERS and not is_spelling:
            message = f"The letters were not clear. Say a few at a time, or {_TYPE} for {heard}."
        case _ if is_spelling:
            message = "Those were no letters. To dictate, say \u201cstop spelling\u201d."
        case _ if call.name:
            message = (
                f"That sounded like a command, but was not clear. Say {_NUMBERS} to mend by "
                f"numbers, or {_TYPE} to write {heard}."
            )
        case _:
            message = f"{heard} is no command that applies now. Say {_TYPE} to write it."
    return replace(done, is_held=True, message=f"Nothing was done. {message}")


def doubtful_in(words: Sequence[Word]) -> tuple[str, ...]:
    """Return the words that were hard to hear."""
    return tuple(stripped(each.text) for each in words if is_doubtful(each))


def written_instead(done: Dictated, call: Call | None) -> Dictated:
    """Return dictation with a note, if it has a command's very words or a doubtful number."""
    if done.message:
        return done
    if call and not call.is_misheard:
        return replace(done, message=f"That was written. If it was a command, say {_DO}.")
    numbers = [each for each in done.doubtful if any(map(str.isdigit, each))]
    if numbers:
        return replace(done, message=f"Check {quoted(' '.join(numbers))}: it was hard to hear.")
    return done
