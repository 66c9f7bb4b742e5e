"""Which utterances new characters belong to.

Words that mend a sentence become a part of it, so that they are learnt, corrected and deleted with
it. The user's own writing belongs to none, and pasted words keep the utterances that they had.
"""

import re
from collections.abc import Iterator, Sequence

from rapidfuzz import fuzz

from ownvoice.dictation.document.history import History
from ownvoice.dictation.document.operations import Operation, spelling_of
from ownvoice.results import Word
from ownvoice.text.passages import Passage, Passages, joined, within

_DOUBTFUL_BELOW = 0.6  # a word's confidence
_DOUBTFUL_NUMBER_BELOW = 0.9  # as no reader can tell that a digit is wrong
_LONG_NUMBER = re.compile(r"\d{5}|\d{3}-\d")
_LONGEST_FIX = 60  # characters more than it replaces; a longer text is the user's own writing
_STILL_ALIKE = 50  # in %: a sentence that is written again as a whole, and is not another
_LONGEST_UTTERANCE = 2000  # characters
_LEAST_COPIED_WORDS = 3  # fewer may well have come from elsewhere
_SENTENCE_END = re.compile(r"[.!?\u3002\n]")
_MARKS = ",.;:?!\u3002"  # at the start of an utterance, these belong to the one before
_NOBODYS = Passage("", 0)


def typed(history: History, operation: Operation) -> Passages:
    """Return the passages for what a hand or a command writes."""
    start, end, text = operation
    old = history.text[start:end]
    if len(old) == len(text) and spelling_of(old) == spelling_of(text):
        return tuple(_reworded(within(history.standing, start, end), text))
    owner = _mended(history, operation, is_speech=False)
    before, after = _neighbours(history, start, end)
    ends = _SENTENCE_END.search(text)
    if ends and not (old.strip() or before.utterances == after.utterances):
        return (owner._replace(text=text[: ends.end()]), Passage(text[ends.end() :], 0))
    return (owner._replace(text=text),)


def spoken(
    history: History, operation: Operation, utterance: int, words: Sequence[Word]
) -> Iterator[Passage]:
    """Yield the passages for what an utterance writes, with its doubtful words marked."""
    text = operation.text
    done = len(text) - len(text.lstrip(_MARKS)) if operation.start else 0
    before, _ = _neighbours(history, operation.start, operation.end)
    yield before._replace(text=text[:done])
    owner = _mended(history, operation, is_speech=True)
    owner = owner._replace(utterances=(*owner.utterances, utterance))
    searched = done
    for word in words:
        bare = word.text.strip(f'{_MARKS}"')
        found = bare and re.compile(rf"(?i)(?<!\w){re.escape(bare)}").search(text, searched)
        if not found:
            continue
        searched = found.end()
        if is_doubtful(word):
            yield owner._replace(text=text[done : found.start()])
            yield owner._replace(text=found[0], is_doubtful=True)
            done = found.end()
    yield owner._replace(text=text[done:])


def is_doubtful(word: Word) -> bool:
    """Whether the user should look at a word."""
    is_number = _LONG_NUMBER.search(word.text)
    return word.confidence < (_DOUBTFUL_NUMBER_BELOW if is_number else _DOUBTFUL_BELOW)


def pasted(history: History, text: str) -> Passages | None:
    """Return the passages that a text was cut or copied from, if it comes from this one."""
    is_long = len(text.split()) >= _LEAST_COPIED_WORDS
    for step in reversed(history.done):
        cut = tuple(each for each in history.passages if each.removed == step.number)
        if joined(cut) == text or (is_long and text in joined(cut)):
            is_copy = is_long and text in history.text  # as when it is pasted a second time
            return _taken(cut, text, is_copy=is_copy)
    if is_long and text in history.text:
        return _taken(history.standing, text, is_copy=True)
    return None


def _taken(passages: Passages, text: str, *, is_copy: bool) -> Passages:
    start = joined(passages).index(text)
    found = within(passages, start, start + len(text))
    return tuple(each._replace(is_copy=is_copy or each.is_copy) for each in found)


def _reworded(passages: Passages, text: str) -> Iterator[Passage]:
    for passage in passages:
        yield passage._replace(text=text[: len(passage.text)], is_doubtful=False)
        text = text[len(passage.text) :]


def _mended(history: History, operation: Operation, *, is_speech: bool) -> Passage:
    """Return a passage, with any text, of the utterances that an operation mends."""
    start, end, text = operation
    before, after = _neighbours(history, start, end)
    old = [each for each in within(history.standing, start, end) if _has_letters(each.text)]
    if _growth_so_far(history) + operation.growth > _LONGEST_FIX:
        return _NOBODYS
    if old and text[-1:].isalnum() and history.text[end : end + 1].isalnum():
        return after  # the two make one word
    if old:
        is_short = end - start <= _LONGEST_UTTERANCE
        is_alike = is_short and fuzz.ratio(history.text[start:end], text) >= _STILL_ALIKE
        utterances = tuple(
            each
            for each in old[0].utterances
            if all(each in passage.utterances for passage in old)
            and (is_alike or each in before.utterances or each in after.utterances)
        )
        return Passage("", 0, utterances, is_copy=old[0].is_copy)
    if before.utterances and not _SENTENCE_END.match(before.text):
        shared = tuple(each for each in before.utterances if each in after.utterances)
        return before._replace(utterances=shared) if is_speech or shared else before
    is_retyped = any(
        each.removed == history.head and each.utterances == after.utterances
        for each in history.passages
    )
    return after if is_retyped and not is_speech else _NOBODYS


def _has_letters(text: str) -> bool:
    """Whether a text has more than marks and spaces."""
    return any(map(str.isalnum, text))


def _growth_so_far(history: History) -> int:
    """Return the characters that the latest step has added to utterances, less those removed."""
    if not history.steps:
        return 0
    return sum(
        len(each.text) * ((each.added == history.head) - (each.removed == history.head))
        for each in history.passages
        if each.utterances
    )


def _neighbours(history: History, start: int, end: int) -> tuple[Passage, Passage]:
    """Return the nearest characters on both sides of a range that are no spaces."""
    first = len(history.text[:start].rstrip(" "))
    last = len(history.text) - len(history.text[end:].lstrip(" "))
    before = within(history.standing, max(0, first - 1), first) or (_NOBODYS,)
    after = within(history.standing, last, last + 1) or (_NOBODYS,)
    return before[0]._replace(is_doubtful=False), after[0]._replace(is_doubtful=False)
