"""Telling text that ownvoice has typed, once it is pasted or an undo has brought it back."""

from collections import deque

from rapidfuzz.distance import Postfix, Prefix

from ownvoice.text.phrases import squeezed

_REMEMBERED = 200  # utterances
_AT_ONCE = 5  # letters, which is more than keys bring between two looks at a field
_OURS = 0.7  # of the letters that have come in, as a clipboard may hold cut-off scraps


class OwnTyping:
    """The last typed texts. In both questions, `typed` is that of the edited utterance."""

    def __init__(self) -> None:
        self._texts: deque[str] = deque(maxlen=_REMEMBERED)

    def add(self, text: str) -> None:
        """Remember a text that has been typed."""
        if letters := squeezed(text):
            self._texts.append(letters)

    def came_in(self, typed: str, old: str, new: str) -> bool:
        """Whether the step from `old` to `new` has put in pieces of what was typed."""
        own, before, after = map(squeezed, (typed, old, new))
        same = Prefix.similarity(before, after)
        end = Postfix.similarity(before[same:], after[same:])
        removed, added = (each[same : len(each) - end] for each in (before, after))
        known = _shared(added, " ".join(self._texts))
        is_new = known - _shared(added, removed)  # a fix is much like the word that it replaces
        return after != own and bool(is_new) and len(known) >= _OURS * len(added)

    def is_all_of(self, typed: str, text: str) -> bool:
        """Whether an edited text is only a part of what was typed, as an undo leaves it."""
        letters = squeezed(text)
        if letters in squeezed(typed):  # "cat." for "cats." is a fix, and so is putting it back
            return text != typed and text in typed
        return any(letters in each for each in self._texts)


def _shared(text: str, other: str) -> set[int]:
    """Return the places in a text that lie in a run of letters that the other has too."""
    runs = (n for n in range(len(text) - _AT_ONCE + 1) if text[n : n + _AT_ONCE] in other)
    return {first + n for first in runs for n in range(_AT_ONCE)}
