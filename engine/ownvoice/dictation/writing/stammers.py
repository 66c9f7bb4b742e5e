"""Stammered sounds, words and starts of phrases, which are written once.

People repeat words on purpose too, so only those that a table names count as stammered.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.context import PlacedWord, capital, in_idiom, last_sentence, tokens

_LONGEST_RESTART = 6  # words
_BETWEEN = re.compile(r"(,|\.|\.\.\.|\u2026| ?[-\u2013\u2014]+)? ?")  # two copies
_SOUND = re.compile(  # "b-b-brother", "st- stop" and "b, b, brother"
    r"(?<![\w'\u2019-])(?=(?P<sound>[^\W\d]{1,3})\b)"
    r"(?:(?i:(?P=sound)- ?){2,}|(?P=sound)- |(?=[b-df-hj-np-tv-xz],)(?:(?P=sound), ){2,})"
    r"(?P<word>(?i:(?P=sound))[^\W\d]+)"
)


def without_stammers(text: str, table: Table) -> str:
    """Keep the last of the copies of what is stammered."""
    text = _SOUND.sub(lambda m: capital(m["word"]) if m[0][0].isupper() else m["word"], text)
    text = re.sub(
        r"(?<![\w-])(\w+)(?:-(?i:\1))+(?= [^\W\d])",
        lambda m: m[1] if m[1].lower() in table.never_twice and m[1] != "A" else m[0],
        text,
    )
    while mended := _without_first(text, table):
        text = mended
    return text


def _without_first(text: str, table: Table) -> str | None:
    words = tokens(text)
    keys = [each.key for each in words]
    for first, word in enumerate(words):
        if not table.is_common(word.key):
            continue
        for size in range(1, _LONGEST_RESTART + 1):
            last = first
            while keys[first : first + size] == keys[last + size : last + 2 * size]:
                last += size
            if last > first and _is_stammer(text, words[first:], size, last - first, table):
                kept = words[last]
                return text[: word.start] + word.text + text[kept.end :]
    return None


def _is_stammer(text: str, words: Sequence[PlacedWord], size: int, last: int, table: Table) -> bool:
    """`words` start with copies of `size` words, of which the last starts at `last`."""
    phrase, following = words[last : last + size], words[last + size :]
    gaps = [each.gap for each in words[size - 1 : last : size]]
    if not following or any(each.pauses or each.text.isdigit() for each in phrase):
        return False  # a stammer leads straight on to the next word
    if not all(map(_BETWEEN.fullmatch, gaps)) or any(each.pauses for each in words[: size - 1]):
        return False
    if in_idiom(text, words[0].start, following[0].end, table, across_marks=True):
        return False
    sentence = last_sentence(text[: words[0].end])
    earlier = [each.key for each in tokens(sentence)[:-1]]
    has_stop = any(gap.strip() == "." for gap in gaps)
    if (has_stop and earlier) or not (has_stop or _has_one_case(words[0], phrase[0], earlier)):
        return False
    depends = _is_dependent(earlier, table)
    if size == 1:
        key, is_twice = phrase[0].key, last == 1
        if len(following[0].text) == 1 and following[0].text.isupper() and len(key) == 1:
            return False  # it is spelt
        if not (earlier and is_twice):
            return True
        if earlier[-1] in table.saying:  # "no, said I, I will not"
            return False
        if key in table.never_twice:  # but for "my sister and I, I think, will come"
            return not (earlier[-1] in table.conjunctions and following[0].gap == ", ")
        if key in table.seldom_twice:
            is_noun = earlier[-1] in table.articles  # "open the can, can you"
            return not (depends or is_noun or re.match(r"[^.!]*\?", text[phrase[0].end :]))
        return earlier[-1] in table.conjunctions + table.subordinators and "," in gaps[0]
    is_open = table.is_common(phrase[-1].key)
    if phrase[-1].key in table.conjunctions or (earlier and phrase[0].key in table.conjunctions):
        return False  # "on and on and on"
    if gaps[0] == " ":  # "a friend of a friend of mine"
        return not depends and all(table.is_common(each.key) for each in phrase)
    if phrase[-1].key in table.never_twice:
        return True
    if not earlier:
        return is_open or not has_stop
    starts_clause = earlier[-1] in table.conjunctions + table.saying  # unlike "all I have, I have"
    is_between = {phrase[0].key, phrase[-1].key} & {*table.prepositions}
    return not depends and is_open and bool(starts_clause or is_between)


def _is_dependent(earlier: Sequence[str], table: Table) -> bool:
    """Whether a clause may end here, as in "if I go, I go alone" and "the shop I went to, to"."""
    return any(each in table.subordinators for each in earlier) or any(
        word in table.subjects and not (table.is_common(noun) or noun in table.saying)
        for noun, word in pairwise(earlier)
    )


def _has_one_case(first: PlacedWord, again: PlacedWord, earlier: Sequence[str]) -> bool:
    """Whether neither copy is a name or a letter, as in "Will Will come?" and "plan A, a trip"."""
    return again.key.partition("'")[0] == "i" or (
        again.text.islower() and (first.text.islower() or not earlier)
    )
