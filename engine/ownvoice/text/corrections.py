"""A correction is of the written text, but the learner needs the words that were spoken."""

import re
from collections.abc import Iterable

from rapidfuzz.distance import Levenshtein

from ownvoice.text.words import bare, differences, spaced_words, stripped

# A word with the signs that belong to it, as in "C++", "C#", ".NET" and "50%".
_SPELLING = re.compile(r"(?:(?<!\.)\.|[#@$£€])?\w(?:.*\w)?[+#%*]*", re.DOTALL)


def as_spoken(correction: str, written: str, heard: str) -> str:
    """Undo in a correction what the rules did to `heard`, wherever the user has let that stand."""
    said, shown, right = heard.split(), _words(written), _words(correction)
    if [*map(bare, said)] == [*map(bare, shown)] or not shown:
        return correction
    edits = differences([*map(bare, shown)], [*map(bare, right)])
    for spoken, ruled in reversed(differences([*map(bare, said)], [*map(bare, shown)])):
        near = [(a, b) for a, b in edits if a.start <= ruled.stop and ruled.start <= a.stop]
        if any(a.start < ruled.stop and ruled.start < a.stop for a, _ in near):
            continue
        if {*map(bare, said[spoken])} & {bare(word) for _, b in near for word in right[b]}:
            continue  # the rule was wrong, and the user has put the words back
        shift = sum(b.stop - b.start - a.stop + a.start for a, b in edits if a.stop <= ruled.start)
        first, last = ruled.start + shift, ruled.stop + shift
        right[first:last] = said[spoken]
        if first and spoken.start:  # a spoken mark stands on the word before
            marks = said[spoken.start - 1].rpartition(stripped(said[spoken.start - 1]) or " ")[2]
            right[first - 1] = right[first - 1].rstrip('.,!?;:")') + marks
    return " ".join(right)


def made_again(last: tuple[str, str], earlier: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Return the changes in a pair of a heard and a corrected text that an earlier pair has too."""
    changes = _changes(*last)
    starts = [right.split()[0] for _, right in changes]  # a search is quicker than an alignment
    likely = (pair for pair in earlier if any(word in pair[1] for word in starts))
    known = {change for pair in likely for change in _changes(*pair)}
    return [change for change in changes if change in known]


def described(heard: str, text: str) -> str:
    """Return what a correction changes, for a person to read."""
    old, new = spaced_words(heard), spaced_words(text)
    changes = []
    for a, b in differences([*map(_key, old)], [*map(_key, new)]):
        wrong, right = (f"\u201c{_spelling(''.join(each))}\u201d" for each in (old[a], new[b]))
        changes.append(
            f"{right}, not {wrong}" if old[a] and new[b] else right if new[b] else f"no {wrong}"
        )
    return "; ".join(changes) or f"\u201c{text}\u201d"


def without(text: str, part: str, *, starts: bool, ends: bool) -> str:
    """Return a text without the words of a part, which was recognised alone and so may differ.

    The part is known to stand where the text `starts`, where it `ends`, or at neither place.
    """
    words = spaced_words(text)
    whole, some = [*map(bare, words)], [*map(bare, spaced_words(part))]
    firsts = [0] if starts else range(len(words) + 1)
    spans = [
        (first, last)
        for first in firsts
        for last in ([len(words)] if ends else range(first, len(words) + 1))
    ]
    first, last = min(
        spans,
        key=lambda s: (
            Levenshtein.distance(whole[s[0] : s[1]], some),
            abs(s[1] - s[0] - len(some)),
        ),
    )
    return "".join(words[:first] + words[last:]).strip() if some else text


def _changes(heard: str, text: str) -> list[tuple[str, str]]:
    old, new = [*map(_key, _words(heard))], _words(text)
    found = (
        (" ".join(old[a]), _spelling(" ".join(new[b])))
        for a, b in differences(old, [*map(_key, new)])
    )
    return [change for change in found if all(change)]


def _spelling(text: str) -> str:
    return found[0] if (found := _SPELLING.search(text)) else ""


def _key(word: str) -> str:
    return _spelling(word).casefold().replace("\u2019", "'")


def _words(text: str) -> list[str]:
    return [word for word in text.split() if stripped(word)]
