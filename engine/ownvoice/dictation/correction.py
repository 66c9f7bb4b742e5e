"""Correcting one stored utterance, as the desktop's window, the page and `review` all do."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ownvoice.audio.levels import levelled
from ownvoice.dictation.commands.choices import grafted
from ownvoice.dictation.document import Span
from ownvoice.dictation.document.places import spans
from ownvoice.dictation.writer import Dictation
from ownvoice.errors import UnrelatedTextError
from ownvoice.models.base import Model, alternatives
from ownvoice.profiles.adapted import AdaptedModel, listening_for
from ownvoice.profiles.store.corrections import Correction
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.recognition.corrections import repeated_in
from ownvoice.text.corrections import as_spoken, described
from ownvoice.text.sounds import Spellings, letters_of
from ownvoice.text.words import bare, stripped
from ownvoice.units import Samples

MOST_CHOICES = 5
_LOOKED_AT = 10  # of the recording's texts
_LOOKED_AT_FOR_WORDS = 16  # as only some differ in the words that are meant


class Replacement(NamedTuple):
    """A change that has now been made twice, and could always be made."""

    heard: str
    text: str

    @property
    def question(self) -> str:
        """What the user is asked."""
        return (
            f"You have changed \u201c{self.heard}\u201d to \u201c{self.text}\u201d before. "
            "Always write it so?"
        )


class Accepted(NamedTuple):
    """What has come of a correction."""

    correction: Correction
    replacements: list[Replacement]  # to offer
    message: str  # for the user


class CorrectionSession:
    """It offers other texts for an utterance or a `span` of it, and stores the true one."""

    def __init__(
        self,
        personal: AdaptedModel,
        utterance: int,
        text: str = "",
        span: Span | None = None,
        dictation: Dictation | None = None,
    ) -> None:
        """`text` is what stands on a screen, if any. The choices follow `dictation`'s rules."""
        self._personal = personal
        self._dictation = dictation or Dictation(replacements=lambda: personal.replacements)
        stored = personal.profile.utterances.find(utterance)
        self._model = listening_for(personal.current(), stored)
        self._span = span
        self._vouched: set[str] = set()  # texts that need not sound like the recording
        self.utterance = utterance
        self.samples = personal.profile.utterances.samples(utterance)
        # Speech from a file is stored without a text.
        self.text = text or as_written(stored) or self._model.listener()(self.samples).text
        self.turned_down = {wording(self.text)}

    def choices(self) -> list[str]:
        """Return other texts that the recording may be."""
        count = _LOOKED_AT_FOR_WORDS if self._span else _LOOKED_AT
        heard = alternatives(self._adviser(), self.samples, count)
        texts = [self._dictation.alone(each, self._model).strip() for each in heard]
        if self._span:
            texts = [grafted(self.text, self._span, each) for each in texts]
        return self._offered(texts)

    def choices_after(self, repeated: Samples) -> list[str]:
        """Return other texts, now that the words have been said once more."""
        return self._offered(
            said_again(self._adviser(), self.text, self._span, self.samples, repeated)
        )

    def spelt(self, word: str) -> str:
        """Return the text with a spelt word in the place of those that are meant, or the likest."""
        return _put(self.text, self._span or _likest(self.text, word), word, self._model)

    def accept(self, text: str, *, force: bool = False) -> Accepted:
        """Store the true text. One that is unlike the recording is refused the first time."""
        force = force or text == self.text or text in self._vouched
        try:
            correction = self._personal.correct(text, self.utterance, force=force)
        except UnrelatedTextError:
            self._vouched.add(text)
            raise
        repeated = repeated_in(self._personal, self.utterance)
        message = f"Corrected: {described(self.text, text)}."
        return Accepted(correction, [Replacement(*each) for each in repeated], message)

    def answer(self, replacement: Replacement, *, is_wanted: bool) -> str:
        """Store the answer to an offered replacement, and return what the user is told."""
        replacements = self._personal.profile.replacements
        if not is_wanted:
            replacements.decline(*replacement)
            return "That will not be offered again."
        replacements.add(*replacement)
        return f"\u201c{replacement.heard}\u201d is now written as \u201c{replacement.text}\u201d."

    def _adviser(self) -> Model:
        return self._personal.adviser().with_language_prior(self._model.language)

    def _offered(self, texts: Iterable[str]) -> list[str]:
        found: dict[str, str] = {}
        for text in filter(None, texts):
            if wording(text) not in self.turned_down:
                found.setdefault(wording(text), _cased_like(self.text, text))
        choices = list(found.values())[:MOST_CHOICES]
        self._vouched.update(choices)
        return choices


def as_written(stored: StoredUtterance) -> str:
    """Return an utterance as it is read. Its stored correction has the spoken commands in it."""
    if not stored.text:
        return stored.written or stored.heard
    return as_spoken(stored.text, stored.heard, stored.written) if stored.written else stored.text


def wording(text: str) -> str:
    """Return a text without its case and marks."""
    return " ".join(map(bare, text.split()))


def said_again(
    model: Model, text: str, span: Span | None, first: Samples, second: Samples
) -> list[str]:
    """Return texts for words that were said twice, by the sum of both recordings' scores."""
    second = levelled(second)
    words = list(dict.fromkeys(map(stripped, alternatives(model, second, _LOOKED_AT))))
    if not words:
        return []
    span = span or _likest(text, words[0])
    before = text[: span[0]]
    after = text[span[1] :]
    for other in alternatives(model, first, _LOOKED_AT_FOR_WORDS):
        whole = grafted(text, span, other)
        if whole.startswith(before) and whole.endswith(after):
            words.append(whole[len(before) : len(whole) - len(after)])
    texts = {_put(text, span, each, model): each for each in words if each}
    old = model.audio_scorer(first)
    new = model.audio_scorer(second)
    if not (old and new):
        return list(texts)
    return sorted(texts, key=lambda e: -old(e) - new(f"{texts[e][:1].upper()}{texts[e][1:]}."))


def _likest(text: str, words: str) -> Span:
    """Return the run of a text's words that sounds most like these, which may be all of it."""
    places = spans(text, "word")
    longest = len(words.split()) + 2
    runs = [(a, b) for n, (a, _) in enumerate(places) for _, b in places[n : n + longest]]
    if not runs:
        return 0, len(text)
    likeness = Spellings([letters_of(text[a:b]) for a, b in runs]).likeness([letters_of(words)])
    return runs[int(np.argmax(likeness[0]))]


def _put(text: str, span: Span, words: str, model: Model) -> str:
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
