"""What else some words may have been: by their sound, by the recording, and the person's own."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from string import ascii_lowercase

from ownvoice.audio.levels import levelled
from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.dictation.commands.listening import SHORTEST_SAMPLES
from ownvoice.dictation.document import Span
from ownvoice.dictation.document.places import spans
from ownvoice.dictation.tables import Table
from ownvoice.dictation.writing.casing import Gap, cased
from ownvoice.models.base import Model, TextScorer, alternatives
from ownvoice.text.cmudict import homophones
from ownvoice.text.sounds import Spellings, letters_of, sounds_of
from ownvoice.text.words import bare, differences, joined_text
from ownvoice.units import Samples

_MOST_CHOICES = 8  # so that with "delete" each has one digit
_MOST_OF_A_KIND = 3
_LOOKED_AT = 16  # of the recording's texts, as only some differ in the words that are meant
_LEAST_ZIPF = 3.0  # of a word that is offered for a sound that is only like its own
_LEAST_ZIPF_OF_SAME_SOUND = 1.0
_LIKE_OWN = 0.6
_LIKE_A_MARK = 0.8
_LANGUAGE_WEIGHT = 0.8
_MOST_BEHIND = 6.0  # nats by the recording; beyond, the person has changed their mind


class Choices:
    """Other words for a gap in an utterance's text. Without samples, only their sound counts."""

    def __init__(self, gap: Gap, samples: Samples, model: Model, table: Table) -> None:
        self.gap = gap
        self._samples = samples
        self._model = model
        self._table = table

    def listed(self) -> list[str]:
        """Return the person's own words and a mark that sound alike, and then the likeliest."""
        words = self.gap.old
        options = self._model.options
        marks = [each for each in self._table.marks if each not in self._table.doubtful]
        respelt = _commonest(_respelt(words.lower()), self._model, _LEAST_ZIPF)
        by_sound = [*self._same_sounding, *respelt]
        likely = [*self._recorded, *(cased(each, self.gap, self._model) for each in by_sound)]
        found = [
            *_likest(words, [*options.glossary, *options.taught, *options.terms], _LIKE_OWN),
            *_likest(words, marks, _LIKE_A_MARK)[:1],
            *sorted(likely, key=self.merit, reverse=True),
        ]
        return distinct(found, but=words)[:_MOST_CHOICES]

    def with_other_case(self) -> list[str]:
        """Return the same, and last the words themselves with or without their capital."""
        words = self.gap.old
        other = words[:1].swapcase() + words[1:]
        if other == words or (self.gap.opens_sentence and words[0].isupper()):
            return self.listed()
        return [*self.listed()[: _MOST_CHOICES - 1], other]

    def merit(self, words: str) -> float:
        """Return the nats that speak for words here, by the recording and by the language."""
        by_language = _LANGUAGE_WEIGHT * self._language(self.gap.around(words))
        if words.lower() in map(str.lower, self._same_sounding):
            return by_language
        if self._audio is None:
            return by_language - _MOST_BEHIND
        behind = self._by_audio(self._audio, self.gap.old) - self._by_audio(self._audio, words)
        return by_language - min(behind, _MOST_BEHIND)

    def _by_audio(self, score: TextScorer, words: str) -> float:
        before, _, after = self.gap
        return score(joined_text([before, words, " ".join(after.split()[:2])]))

    @cached_property
    def _recorded(self) -> list[str]:
        return in_recording(self.gap, self._samples, self._model)

    @cached_property
    def _same_sounding(self) -> list[str]:
        return same_sounding(self.gap.old, self._model)

    @cached_property
    def _language(self) -> TextScorer:
        return self._model.language_model()

    @cached_property
    def _audio(self) -> TextScorer | None:
        can_judge = len(self._samples) >= SHORTEST_SAMPLES
        return self._model.audio_scorer(levelled(self._samples)) if can_judge else None


def same_sounding(word: str, model: Model) -> list[str]:
    """Return the other words that are said just so, the person's own and the commonest first."""
    found = homophones(word) if model.language == "en" else []
    own = [each for each in model.options.glossary if each.lower() in found]
    return distinct([*own, *_commonest(found, model, _LEAST_ZIPF_OF_SAME_SOUND)])


def in_recording(gap: Gap, samples: Samples, model: Model) -> list[str]:
    """Return what else the search finds for the words in a gap of a recording's text."""
    if len(samples) < SHORTEST_SAMPLES:
        return []
    before, old, after = gap
    span = (len(before), len(before) + len(old))
    others = alternatives(model, levelled(samples), _LOOKED_AT)
    wholes = (grafted("".join(gap), span, each) for each in others)
    return [
        each[len(before) : len(each) - len(after)]
        for each in wholes
        if each.startswith(before) and each.endswith(after)
    ]


def distinct(texts: Iterable[str], but: str = "") -> list[str]:
    """Return the first of the texts that differ only in their case."""
    found: dict[str, str] = {}
    for text in texts:
        found.setdefault(text.casefold(), text)
    return [text for key, text in found.items() if key != but.casefold()]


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


def _commonest(words: Iterable[str], model: Model, least_zipf: float) -> list[str]:
    frequencies = frequencies_of(model.language)
    if not frequencies:
        return []
    known = [each for each in dict.fromkeys(words) if frequencies(each) >= least_zipf]
    return sorted(known, key=frequencies, reverse=True)[:_MOST_OF_A_KIND]
