"""Speech that mends itself, as in "Thursday, no wait, Friday".

A repair either has a word of the same kind as the one that it replaces, or goes back to a word
that was said before (Levelt, 1983). Where neither shows what it replaces, all words stay.
"""

import re
from collections.abc import Sequence
from itertools import takewhile

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import (
    PAUSE,
    PlacedWord,
    in_idiom,
    last_sentence,
    pauses,
    tokens,
    word_before,
)
from ownvoice.models.base import Model
from ownvoice.text.phrases import any_of, squeezed

_MOST_AFTER_KIND = 2  # words, as in "five big boxes"
_MOST_REPLACED = 5  # words, unless the sentence starts again


def with_repairs(text: str, table: Table, model: Model) -> str:
    """Put what follows "no wait" or "I mean" in the place of what it corrects."""
    sure = {*map(squeezed, table.corrections)}
    cue = any_of(table.corrections + table.hedges)
    cues, done = re.compile(rf"{cue}(?:[{PAUSE} ]+{cue})*"), 0
    while found := cues.search(text, done):
        before, after, done = text[: found.start()], text[found.end() :], found.end()
        old, rest = last_sentence(before), after.lstrip(PAUSE + " ")
        if word_before(before) in table.articles or "?" in found[0]:
            continue
        if in_idiom(text, *found.span(), table):
            continue
        is_sure = any(each in squeezed(found[0]) for each in sure)
        is_clear = pauses(before) + (" " in found[0])  # a lone "sorry" is the least so
        if not is_sure and (not is_clear or re.search(any_of(table.not_hedged), old)):
            continue
        if not is_sure and " " not in found[0] and _is_apology(before, rest, table):
            continue
        if "?" in old and not re.match(r"[^.!]*\?", rest):  # "Monday? No, sorry, Tuesday."
            continue
        mended = _same_kind(old, rest, table, is_sure=is_sure, names=is_sure or is_clear == 2)
        is_noun = squeezed(found[0]) in map(squeezed, table.everyday) and after[:1] not in PAUSE
        if mended is None and is_sure and not is_noun:  # "no wait at the bank"
            mended = _retraced(old, rest, table) or _one_word(old, rest, table, model)
        if mended is not None:
            text, done = before.removesuffix(old) + mended, len(before) - len(old)
    return text


def _is_apology(before: str, rest: str, table: Table) -> bool:
    """Whether a lone "sorry" opens a clause of its own, as in "Sorry, three were sold"."""
    words = [each.key for each in _clause(rest)]
    has_verb = bool({*words[1:]} & {*table.auxiliaries})
    return has_verb or (before.rstrip().endswith(".") and len(words) > _MOST_AFTER_KIND + 1)


def repaired(old: str, rest: str, table: Table) -> str | None:
    """Return a sentence with the text after it, if that text clearly replaces only its end."""
    return _same_kind(old, rest, table, is_sure=False) or _retraced(old, rest, table)


def _kind(word: PlacedWord, table: Table, *, names: bool) -> str:
    if word.key.lstrip("$£€")[:1].isdigit() or word.key.split("-")[0] in table.digits:
        return "numbers"
    for kind in ("numbers", "days", "months", "colours"):
        if word.key.split("-")[0] in getattr(table, kind):
            return kind
    return "names" if names and word.text.istitle() and not table.is_common(word.key) else ""


def _same_kind(
    old: str, rest: str, table: Table, *, is_sure: bool, names: bool = True
) -> str | None:
    """Mend a sentence whose repair starts with a number for a number, a day for a day, or so."""
    said, new = tokens(old), _clause(rest)
    kinds = [_kind(each, table, names=names and n > 0) for n, each in enumerate(said)]
    if not new or not (kind := _kind(new[0], table, names=names)):
        return None
    if kind not in kinds[-1 - _MOST_AFTER_KIND * (kind != "names") :]:
        return None
    stop = start = len(kinds) - kinds[::-1].index(kind)
    while start and kinds[start - 1] == kind and (start == stop or not said[start - 1].pauses):
        start -= 1
    size = len([*takewhile(lambda each: _kind(each, table, names=names) == kind, new)])
    tail, more = ([each.key for each in words] for words in (said[stop:], new[size:]))
    if said[start].key == new[0].key and size == stop - start == 1:
        return None
    if kind == "names" and size != stop - start:
        return None
    head = old[: said[start].start]
    if tail and not more:  # "five boxes, I mean six"
        between = old[said[stop - 1].end : said[-1].end]
        return head + rest[: new[-1].end] + between + rest[new[-1].end :]
    if more[: len(tail)] == tail:
        goes_on = {*more[len(tail) :][:1]} - {*table.prepositions, *table.conjunctions}
        if start and goes_on & {*table.after_noun, *table.seldom_twice}:
            return None  # "on Monday, sorry, Friday is better" starts a new clause
        return head + rest if is_sure or kind == "numbers" or not goes_on else None
    return head + rest if is_sure and len(more) == len(tail) else None


def _retraced(old: str, rest: str, table: Table) -> str | None:
    """Mend a sentence whose repair starts with words that stand at one place in it."""
    words, new = tokens(old), [each.key for each in _clause(rest)]
    said = [each.key for each in words]
    shared = [
        len([*takewhile(lambda pair: pair[0] == pair[1], zip(said[n:], new, strict=False))])
        for n in range(len(said))
    ]
    if not (most := max(shared, default=0)) or shared.count(most) > 1:
        return None
    start = shared.index(most)
    if most == 1 and table.is_common(new[0]) and new[0] not in table.articles + table.prepositions:
        return None
    if (start, most > 1) != (0, True) and len(said) - start > min(len(new), _MOST_REPLACED):
        return None
    return old[: words[start].end] + rest[tokens(rest)[0].end :]


def _one_word(old: str, rest: str, table: Table, model: Model) -> str | None:
    """Mend a sentence whose repair is one word, if that fits in the place of the last."""
    said, new = tokens(old), _clause(rest)
    if not new or len(said) < 2 or said[-2].pauses:
        return None
    if table.is_common(new[0].key) or (len(new) > 1 and new[1].key not in table.prepositions):
        return None
    head, word = old[: said[-1].start], new[0].key if said[-1].text.islower() else new[0].text
    likelihood = model.language_model()
    behind = likelihood(head + said[-1].text) - likelihood(head + word)
    fits = behind < model.calibration.language.repair_behind
    return head + word + rest[new[0].end :] if fits else None


def _clause(text: str) -> Sequence[PlacedWord]:
    """Return the words up to the first mark."""
    words = tokens(text)
    return words[: next((n + 1 for n, each in enumerate(words) if each.pauses), None)]
