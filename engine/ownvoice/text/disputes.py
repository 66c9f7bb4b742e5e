"""Where two recognisers' texts differ, and whose words fit the audio better there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ownvoice.text.sentences import opens_sentence
from ownvoice.text.words import bare, differences, joined_text, normalized, stripped

_WORDS_AFTER = 3  # a dispute, that are scored too; later ones are the same whichever side wins


class Reading(NamedTuple):
    """One recogniser's words, and its judge of how likely a text is to start so, in nats."""

    words: Sequence[str]
    score: Callable[[str], float]


class Dispute(NamedTuple):
    """A stretch of each text, and by how many nats each recogniser prefers its own words there."""

    first: slice
    second: slice
    first_margin: float
    second_margin: float

    @property
    def lead(self) -> float:
        """The nats by which both together prefer the first's words. The second's win below 0."""
        return self.first_margin - self.second_margin


def disputes(first: Reading, second: Reading, language: str) -> list[Dispute]:
    """Let each recogniser score the other's words inside its own text. Neither text is empty.

    Systems that are built differently make different errors (Giuliani and Brugnara). Their scores
    are on different scales of tokens, but each one's margin between two texts is a log ratio.
    """
    return [
        Dispute(
            ours,
            theirs,
            _margin(first, ours, second.words, theirs),
            _margin(second, theirs, first.words, ours),
        )
        for ours, theirs in _stretches(first.words, second.words, language)
    ]


def fitted(own: Sequence[str], span: slice, other: Sequence[str], taken: slice) -> list[str]:
    """Return another text's words with the capital and the last mark of those they replace."""
    words = list(other[taken])
    opens_theirs = opens_sentence(joined_text(other[: taken.start]))
    if opens_sentence(joined_text(own[: span.start])):
        words[0] = words[0][:1].upper() + words[0][1:]
    elif opens_theirs and words[0].istitle() and bare(words[0]) != "i":
        words[0] = words[0][:1].lower() + words[0][1:]
    words[-1] = words[-1].removesuffix(_mark(words[-1])) + _mark(own[span.stop - 1])
    return words


def _margin(own: Reading, span: slice, other: Sequence[str], taken: slice) -> float:
    before = own.words[: span.start]
    after = own.words[span.stop : span.stop + _WORDS_AFTER]
    kept = joined_text([*before, *own.words[span], *after])
    changed = joined_text([*before, *fitted(own.words, span, other, taken), *after])
    return own.score(kept) - own.score(changed)


def _stretches(
    first: Sequence[str], second: Sequence[str], language: str
) -> list[tuple[slice, slice]]:
    """Return where other words are said. Each side has at least one, to carry case and marks."""
    found: list[tuple[slice, slice]] = []
    for ours, theirs in differences([*map(bare, first)], [*map(bare, second)]):
        if _is_style(joined_text(first[ours]), joined_text(second[theirs]), language):
            continue
        if not (first[ours] and second[theirs]):
            extra = first[ours] or second[theirs]
            joins_earlier = ours.start > 0 and (ours.stop == len(first) or bool(_mark(extra[-1])))
            ours = _widened(ours, backwards=joins_earlier)
            theirs = _widened(theirs, backwards=joins_earlier)
        if found and ours.start < found[-1][0].stop:
            our_last, their_last = found.pop()
            ours = slice(our_last.start, ours.stop)
            theirs = slice(their_last.start, theirs.stop)
        found.append((ours, theirs))
    return found


def _is_style(first: str, second: str, language: str) -> bool:
    """Whether two phrases are ways to write the same. Only English numbers can be compared."""
    if "".join(normalized(first, language)) == "".join(normalized(second, language)):
        return True
    are_digits = {any(map(str.isdigit, each)) for each in (first, second)}
    return language != "en" and bool(first and second) and len(are_digits) == 2


def _widened(span: slice, *, backwards: bool) -> slice:
    return slice(span.start - 1, span.stop) if backwards else slice(span.start, span.stop + 1)


def _mark(word: str) -> str:
    """Return the punctuation after a word. A per cent sign is said, and so belongs to the word."""
    core = stripped(word)
    return word.rpartition(core)[2].lstrip("%") if core else ""
