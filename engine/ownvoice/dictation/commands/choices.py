"""What else some words may have been: by their sound, by the recording, and the person's own."""

from collections.abc import Iterable, Iterator
from string import ascii_lowercase

from ownvoice.audio.levels import levelled
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.names import likely_has_capital
from ownvoice.dictation.commands.scoring import SHORTEST_SAMPLES
from ownvoice.dictation.document import Span
from ownvoice.dictation.document.places import spans
from ownvoice.dictation.tables import Table
from ownvoice.models.base import Model, alternatives
from ownvoice.models.compact.dictionary import homophones
from ownvoice.text.sounds import Spellings, letters_of, sounds_of
from ownvoice.text.words import bare, differences
from ownvoice.units import Samples

_MOST_CHOICES = 8  # so that with "delete" each has one digit
_MOST_OF_A_KIND = 3
_LOOKED_AT = 16  # of the recording's texts, as only some differ in the words that are meant
_READ_WORDS = 6
_NAME_LEAD = 3.0  # nats
_LEAST_ZIPF = 3.0  # of a word that is offered for its sound alone
_LIKE_OWN = 0.6
_LIKE_A_MARK = 0.8


def choices_for(text: str, span: Span, samples: Samples, model: Model, table: Table) -> list[str]:
    """Return other words for a range of an utterance's text, which these samples say."""
    words = text[slice(*span)]
    options = model.options
    recorded = (
        [*_in_recording(text, span, samples, model)] if len(samples) >= SHORTEST_SAMPLES else []
    )
    found = [
        *same_sounding(text[: span[0]], words, model),
        *_likest(words, [*options.glossary, *options.taught, *options.terms], _LIKE_OWN),
        *_likest(words, [e for e in table.marks if e not in table.doubtful], _LIKE_A_MARK)[:1],
        *recorded,
        *_by_frequency(_respelt(words.lower()), model)[:_MOST_OF_A_KIND],
    ]
    others = {each.casefold(): each for each in reversed(found)}
    order = dict.fromkeys(each.casefold() for each in found if each.casefold() != words.casefold())
    return [others[each] for each in order][:_MOST_CHOICES]


def same_sounding(before: str, word: str, model: Model) -> list[str]:
    """Return the other words that are said just so, the person's own and the commonest first.

    Each has the case that it is likelier to have after the text `before` it.
    """
    if model.language != "en":
        return []
    found = homophones(word)
    own = [each for each in model.options.glossary if each.lower() in found]
    known = {each.lower() for each in own}
    others = _by_frequency((each for each in found if each not in known), model)[:_MOST_OF_A_KIND]
    start = " ".join(["And then", *before.lower().split()[-_READ_WORDS:]])
    likelihood = model.language_model()

    def cased(other: str) -> str:
        if start.endswith((" the", " a", " an")):  # a model is too ready to see a title there
            return other
        lead = likelihood(f"{start} {other.capitalize()}") - likelihood(f"{start} {other}")
        return other.capitalize() if lead > _NAME_LEAD else other

    return [*own, *map(cased, others)]


def grafted(text: str, span: Span, other: str) -> str:
    """Return a text with only those of another's differences that touch a range."""
    ours = spans(text, "word")
    theirs = spans(other, "word")
    our_words = [bare(text[start:end]) for start, end in ours]
    their_words = [bare(other[start:end]) for start, end in theirs]
    for old, new in reversed(differences(our_words, their_words)):
        if ours[old] and theirs[new]:
            start = ours[old][0][0]
            end = ours[old][-1][1]
            if start < span[1] and span[0] < end:
                text = text[:start] + other[theirs[new][0][0] : theirs[new][-1][1]] + text[end:]
    return text


def _in_recording(text: str, span: Span, samples: Samples, model: Model) -> Iterator[str]:
    before = text[: span[0]]
    after = text[span[1] :]
    for other in alternatives(model, levelled(samples), _LOOKED_AT):
        whole = grafted(text, span, other)
        if whole.startswith(before) and whole.endswith(after):
            yield whole[len(before) : len(whole) - len(after)]


def _likest(words: str, others: list[str], least: float) -> list[str]:
    if not others:
        return []
    likeness = Spellings([*map(letters_of, others)]).likeness([letters_of(words)])[0]
    ranked = sorted(zip(likeness.tolist(), others, strict=True), reverse=True)
    return [each for like, each in ranked[:_MOST_OF_A_KIND] if like >= least]


def _respelt(word: str) -> Iterator[str]:
    """Yield the spellings with a letter more, less or changed that sound much the same."""
    for place in range(len(word) + 1 if word.isalpha() else 0):
        for letter in ("", *ascii_lowercase):
            for rest in (word[place:], word[place + 1 :]):
                other = word[:place] + letter + rest
                if other != word and sounds_of(other) == sounds_of(word):
                    yield other


def _by_frequency(words: Iterable[str], model: Model) -> list[str]:
    """Return the known ones, the commonest first, and names with their capital."""
    frequencies = frequencies_of(model.language)
    if not frequencies:
        return []
    known = [each for each in dict.fromkeys(words) if frequencies(each) >= _LEAST_ZIPF]
    known.sort(key=frequencies, reverse=True)
    return [e.capitalize() if likely_has_capital(e, model.language) else e for e in known]
