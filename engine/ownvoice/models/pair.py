"""Two models of any families that write one text."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Self

from ownvoice.decoding.closed_set import ClosedSearch
from ownvoice.decoding.options import SearchOptions
from ownvoice.models.base import Fit, Listener, Model, TextScorer
from ownvoice.results import Final, Word
from ownvoice.text.disputes import Dispute, Reading, disputes, fitted
from ownvoice.text.languages import Languages
from ownvoice.text.words import bare, joined_text
from ownvoice.units import Floats, Samples, Seconds
from ownvoice.utterance import Recognized

ALWAYS = math.inf
IN_DOUBT = 0.4  # the second model is asked where a word's confidence is below this
_DISPUTED = 0.8  # the most confidence of a word that only one model has heard


class Pair(Model):
    """The first model writes. Where it is in doubt, the second listens too, and both decide.

    All that is not recognition is the first model's. The methods are those of `Model`.
    """

    def __init__(
        self, first: Model, second: Model, asks_below: float = IN_DOUBT, *, defers: bool = False
    ) -> None:
        """If the first `defers`, the second writes alone in the languages that it has."""
        self.first = first
        self.second = second
        self.asks_below = asks_below
        self.defers = defers
        self.manifest = first.manifest
        self.language = first.language
        self.frontend = first.frontend
        self.family = first.family
        self.threads = first.threads
        self.batch_s = first.batch_s
        self.partials_share = first.partials_share
        self.options = first.options
        self.tokenizer = first.tokenizer
        self.calibration = first.calibration

    def listener(self, start_s: Seconds = 0) -> Listener:
        if self._is_seconds_turn():
            return self._second_alone().listener(start_s)
        own = self.first.listener(start_s)

        def listen(samples: Samples, *, partial: bool = False) -> Final:
            heard = own(samples, partial=partial)
            return heard if partial else self.reviewed(heard, samples, start_s)

        return listen

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
        if self._is_seconds_turn():
            return self._second_alone().recognize_all(utterances)
        heard = zip(self.first.recognize_all(utterances), utterances, strict=True)
        return [self.reviewed(final, *utterance) for final, utterance in heard]

    def reviewed(self, heard: Final, samples: Samples, start_s: Seconds = 0) -> Final:
        """Return the first model's text, after the second has had its say where it is wanted."""
        language = heard.language if isinstance(heard, Recognized) else ""
        language = language or self.language
        is_sure = min((word.confidence for word in heard.words), default=0) >= self.asks_below
        if (is_sure and self.options.n_best == 1) or language not in self.second.languages:
            return heard
        first = self.first
        if language != self.language:
            first = first.with_language_prior(language)
        second = self.second.with_language(language)
        other = second.listener(start_s)(samples)
        if not (heard.words and other.words):
            return heard if heard.text else other
        by_first = first.audio_scorer(samples)
        by_second = second.audio_scorer(samples)
        if not (by_first and by_second):
            return heard
        ours = Reading([word.text for word in heard.words], by_first)
        theirs = Reading([word.text for word in other.words], by_second)
        found = disputes(ours, theirs, language)
        return _combined(heard, other, found, language, self.options.n_best)

    def load(self) -> Self:
        return self._of(self.first.load(), self.second.load())

    def with_options(self, options: SearchOptions) -> Self:
        return self._of(self.first.with_options(options), self.second.with_options(options))

    @property
    def languages(self) -> list[str]:
        return self.first.languages

    @property
    def spoken(self) -> Languages:
        return self.first.spoken

    def with_language(self, language: str) -> Self:
        return self._of(self.first.with_language(language), self.second)

    def with_language_prior(self, language: str) -> Self:
        return self._of(self.first.with_language_prior(language), self.second)

    def audio_scorer(self, samples: Samples) -> TextScorer | None:
        return self.first.audio_scorer(samples)

    def hidden_frames(self, samples: Samples) -> Floats:
        return self.first.hidden_frames(samples)

    def closed_search(self, samples: Samples) -> ClosedSearch | None:
        return self.first.closed_search(samples)

    def language_model(self) -> TextScorer:
        return self.first.language_model()

    def keeps_capital(self, word: str) -> bool:
        return self.first.keeps_capital(word)

    def fit(self, samples: Samples, text: str) -> Fit:
        return self.first.fit(samples, text)

    def _of(self, first: Model, second: Model) -> Self:
        return type(self)(first, second, self.asks_below, defers=self.defers)

    def _is_seconds_turn(self) -> bool:
        return self.defers and {*self.spoken.codes} <= {*self.second.languages}

    def _second_alone(self) -> Model:
        return self.second.with_language(str(self.spoken)).with_language_prior(self.language)


def _combined(
    heard: Final, other: Final, found: Sequence[Dispute], language: str, count: int
) -> Recognized:
    """Return the winners' text. Its first alternatives turn one dispute over, the closest first."""

    def text(turned: Dispute | None = None) -> Recognized:
        words = _words(heard.words, other.words, found, turned)
        behind = abs(turned.lead) if turned else 0.0
        written = joined_text(word.text for word in words)
        return Recognized(written, words, language=language, behind=behind)

    best = text()
    closest = sorted(found, key=lambda each: abs(each.lead))
    own = chain.from_iterable(zip_longest(_alternatives(heard), _alternatives(other)))
    others: dict[tuple[str, ...], Recognized] = {_wording(best): best}
    for each in filter(None, chain(map(text, closest), own)):
        others.setdefault(_wording(each), each)
    ended = heard.ended if isinstance(heard, Recognized) else 0.0
    return replace(best, ended=ended, alternatives=tuple(others.values())[1:count])


def _words(
    ours: Sequence[Word], theirs: Sequence[Word], found: Sequence[Dispute], turned: Dispute | None
) -> tuple[Word, ...]:
    """Return our words, with theirs where those have won. In one dispute, the loser may win.

    Agreement about halves a word's doubt, and a dispute doubles it, however clearly it was won.
    """
    words = [replace(word, confidence=round(word.confidence**0.5, 3)) for word in ours]
    for dispute in reversed(found):
        is_lost = (dispute.lead < 0) != (dispute is turned)
        chosen = _taken(ours, theirs, dispute) if is_lost else ours[dispute.first]
        words[dispute.first] = [
            replace(word, confidence=round(_DISPUTED * word.confidence**2, 3)) for word in chosen
        ]
    return tuple(words)


def _taken(ours: Sequence[Word], theirs: Sequence[Word], dispute: Dispute) -> list[Word]:
    """Return their words in a dispute, as they fit between ours in writing and in time."""
    span = dispute.first
    texts = fitted([e.text for e in ours], span, [e.text for e in theirs], dispute.second)
    earliest_s = ours[span.start - 1].end if span.start else 0
    latest_s = ours[span.stop].start if span.stop < len(ours) else math.inf

    def between(time_s: Seconds) -> Seconds:
        return min(max(time_s, earliest_s), latest_s)

    return [
        Word(text, between(word.start), between(word.end), word.confidence)
        for text, word in zip(texts, theirs[dispute.second], strict=True)
    ]


def _alternatives(heard: Final) -> tuple[Recognized, ...]:
    return heard.alternatives if isinstance(heard, Recognized) else ()


def _wording(heard: Final) -> tuple[str, ...]:
    return tuple(map(bare, heard.text.split()))
