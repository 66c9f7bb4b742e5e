"""The texts that the correction window offers for an utterance, or for some words of it."""

from collections.abc import Container, Iterable

import numpy as np

from ownvoice.audio.levels import levelled
from ownvoice.dictation.document import Span
from ownvoice.dictation.document.places import spans
from ownvoice.models.base import Model, alternatives
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import bare, differences, stripped
from ownvoice.units import Samples

MOST = 5
_LOOKED_AT = 16  # of the recording's texts, as only some differ in the words that are meant


def offered(text: str, others: Iterable[str], turned_down: Container[str]) -> list[str]:
    """Return the first few texts that differ in their words, from this one and from each other."""
    found: dict[str, str] = {}
    for each in others:
        if (key := wording(each)) != wording(text) and key not in turned_down:
            found.setdefault(key, _cased_like(text, each))
    return [*found.values()][:MOST]


def wording(text: str) -> str:
    """Return a text without its case and marks."""
    return " ".join(map(bare, text.split()))


def heard_again(model: Model, samples: Samples, span: Span | None) -> list[str]:
    """Return the texts that a recording may be."""
    return alternatives(model, samples, _LOOKED_AT if span else 2 * MOST)


def grafted(text: str, span: Span, other: str) -> str:
    """Return a text with only those of another's differences that touch a range."""
    places, theirs = spans(text, "word"), spans(other, "word")
    words = [bare(text[a:b]) for a, b in places]
    for own, new in reversed(differences(words, [bare(other[a:b]) for a, b in theirs])):
        if places[own] and theirs[new]:
            start, end = places[own][0][0], places[own][-1][1]
            if start < span[1] and span[0] < end:
                text = text[:start] + other[theirs[new][0][0] : theirs[new][-1][1]] + text[end:]
    return text


def said_again(
    model: Model, text: str, span: Span | None, first: Samples, second: Samples
) -> list[str]:
    """Return texts for words that were said twice, by the sum of both recordings' scores."""
    second = levelled(second)
    words = [*dict.fromkeys(map(stripped, alternatives(model, second, 2 * MOST)))]
    if not words:
        return []
    start, end = span = span or likest(text, words[0])
    for other in heard_again(model, first, span):
        whole = grafted(text, span, other)
        if whole.startswith(text[:start]) and whole.endswith(text[end:]):
            words.append(whole[start : len(whole) - len(text) + end])
    texts = {put(text, span, each, model): each for each in words if each}
    old, new = model.audio_scorer(first), model.audio_scorer(second)
    if not (old and new):
        return [*texts]
    return sorted(texts, key=lambda e: -old(e) - new(f"{texts[e][:1].upper()}{texts[e][1:]}."))


def likest(text: str, words: str) -> Span:
    """Return the run of a text's words that sounds most like these, which may be all of it."""
    places, count = spans(text, "word"), len(words.split())
    runs = [(a, b) for n, (a, _) in enumerate(places) for _, b in places[n : n + count + 2]]
    if not runs:
        return 0, len(text)
    likeness = Spellings([letters_of(text[a:b]) for a, b in runs]).likeness([letters_of(words)])
    return runs[int(np.argmax(likeness[0]))]


def put(text: str, span: Span, words: str, model: Model) -> str:
    """Return a text with other words in a range. They keep a first capital only for a reason."""
    start, end = span
    first = words.split()[0]
    if text[start : start + 1].isupper():
        words = words[:1].upper() + words[1:]
    elif first.istitle() and first != "I" and not model.keeps_capital(first):
        words = words[:1].lower() + words[1:]
    return text[:start] + words + text[end:]


def _cased_like(typed: str, text: str) -> str:
    """An utterance that goes on with a sentence has no capital."""
    return text[:1].lower() + text[1:] if typed[:1].islower() and text[1:2].isalpha() else text
