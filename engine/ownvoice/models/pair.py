"""Two models of any families that write one text."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Self

from ownvoice.decoding.options import SearchOptions
from ownvoice.models.base import Fit, Listener, Model, TextScorer
from ownvoice.results import Final, Word
from ownvoice.text.disputes import Dispute, Reading, disputes, fitted
from ownvoice.text.languages import Languages
from ownvoice.text.words import bare, joined_text
from ownvoice.units import Samples, Seconds
from ownvoice.utterance import Recognized

ALWAYS = math.inf
IN_DOUBT = 0.5  # the second model is asked where a word's confidence is below this
_AGREED_DOUBT = 0.25  # of its doubt, what is left to a word that both models have heard
_LEAD_NATS = 8.0  # with this lead, a disputed word has three quarters of its most confidence
_MOST_CONTESTED = 0.5  # the confidence of a word while the model that lost prefers its own
_MOST_CONCEDED = 0.9  # and once that model prefers the winner's too


class Pair(Model):
    """The first model writes. Where it is in doubt, the second listens too, and both decide.

    All that is not recognition is the first model's. The methods are those of `Model`.
    """

    def __init__(self, first: Model, second: Model, asks_below: float = IN_DOUBT) -> None:
        self.first = first
        self.second = second
        self.asks_below = asks_below
        self.manifest = first.manifest
        self.language = first.language
        self.frontend = first.frontend
        self.family = first.family
        self.threads = first.threads
        self.batch_s = first.batch_s
        self.options = first.options
        self.tokenizer = first.tokenizer
        self.calibration = first.calibration

    def listener(self, start_s: Seconds = 0) -> Listener:
        own = self.first.listener(start_s)

        def listen(samples: Samples, *, partial: bool = False) -> Final:
            heard = own(samples, partial=partial)
            return heard if partial else self.reviewed(heard, samples, start_s)

        return listen

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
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

    def language_model(self) -> TextScorer:
        return self.first.language_model()

    def keeps_capital(self, word: str) -> bool:
        return self.first.keeps_capital(word)

    def fit(self, samples: Samples, text: str) -> Fit:
        return self.first.fit(samples, text)

    def _of(self, first: Model, second: Model) -> Self:
        return type(self)(first, second, self.asks_below)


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
    """Return our words, with theirs where those have won. In one dispute, the loser may win."""
    words = [
        replace(word, confidence=round(1 - _AGREED_DOUBT * (1 - word.confidence), 3))
        for word in ours
    ]
    for dispute in reversed(found):
        is_lost = (dispute.lead < 0) != (dispute is turned)
        chosen = _taken(ours, theirs, dispute) if is_lost else ours[dispute.first]
        confidence = _confidence(dispute)
        words[dispute.first] = [replace(word, confidence=confidence) for word in chosen]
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


def _confidence(dispute: Dispute) -> float:
    is_contested = min(dispute.first_margin, dispute.second_margin) > 0
    most = _MOST_CONTESTED if is_contested else _MOST_CONCEDED
    return round(most * math.tanh(abs(dispute.lead) / _LEAD_NATS), 3)


def _alternatives(heard: Final) -> tuple[Recognized, ...]:
    return heard.alternatives if isinstance(heard, Recognized) else ()


def _wording(heard: Final) -> tuple[str, ...]:
    return tuple(map(bare, heard.text.split()))
