"""One pass over an utterance: its language, its tokens, and its words with their times."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Hypothesis, Scorer, Tokenizer
from ownvoice.decoding.search import Search
from ownvoice.errors import OwnvoiceError
from ownvoice.models.tokens.network import Encoding, TimedDecoder, TokenNetwork
from ownvoice.results import Word
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Seconds
from ownvoice.utterance import Recognized

N = TypeVar("N", bound=TokenNetwork[Any])


class PendingSearch(NamedTuple):
    """An utterance that has been encoded, and waits for the decoder."""

    search: Search
    decoder: TimedDecoder
    tokens: Tokenizer  # of the language that was heard


class Pass(NamedTuple):
    """What one pass has found."""

    best: Hypothesis
    words: tuple[Word, ...]  # none if it is no speech
    language: str
    alternatives: tuple[Recognized, ...] = ()


@dataclass(frozen=True)
class Recognition(Generic[N]):
    """A network, the languages that it listens for, and what its search favours."""

    network: N
    spoken: Languages
    options: SearchOptions
    second_tries: Counter[str] = field(default_factory=Counter)  # by cause; copies share it
    _last: dict[bytes, Encoding] = field(default_factory=dict, init=False, compare=False)

    def listening_for(self, spoken: Languages) -> Self:
        """Return the same for other languages, each of which the network must have."""
        for code in spoken.codes:
            check_language(code, self.network.languages)
        return self._sharing(replace(self.in_language(spoken.codes[0]), spoken=spoken))

    def in_language(self, language: str) -> Self:
        """Return the same, with this as the first guess among its languages."""
        return self._sharing(replace(self, network=self.network.in_language(language)))

    def with_options(self, options: SearchOptions) -> Self:
        """Return the same for another search."""
        return self._sharing(replace(self, options=options))

    def narrowed(self, beam: int) -> Self:
        """Return the same for a search of this width that wants only the best text."""
        return self.with_options(replace(self.options, beam=beam, n_best=1))

    def _sharing(self, other: Self) -> Self:
        """Let a copy with the same encoder know the last encoding."""
        object.__setattr__(other, "_last", self._last)
        return other

    def begin(self, encoded: Encoding, draft: Sequence[int] = ()) -> PendingSearch:
        """Choose an utterance's language, and prepare its search."""
        language = self.spoken.codes[0]
        if self.spoken.several:
            language = self.network.language_heard(encoded, self.spoken)
        network = self.network.in_language(language)
        decoder = network.decoder(encoded)
        bound = network.tokens.bound(encoded.duration_s)
        search = Search(decoder, network.tokens, bound, scorers_for(network, self.options), draft)
        return PendingSearch(search, decoder, network.tokens)

    def encoded(self, features: Cepstra) -> Encoding:
        """Encode an utterance. The last is kept, as other texts for it are often scored next."""
        key = features.tobytes()
        encoded = self._last.get(key)
        if encoded is None:
            self._last.clear()
            (encoded,) = self.network.encode_all([features])
            self._last[key] = encoded
        return encoded

    def run(self, features: Cepstra, draft: Sequence[int] = (), start_s: Seconds = 0) -> Pass:
        """Find the likeliest text, and its words with times from `start_s` on."""
        return self.finish(self.begin(self.encoded(features), draft), start_s)

    def finish(self, pending: PendingSearch, start_s: Seconds) -> Pass:
        """Do what is left of `run` after `begin`."""
        tokens = pending.tokens
        best, *others = pending.search.best(self.options.n_best, self.options.beam)
        if not best.is_speech:
            return Pass(best, (), tokens.language)

        def words(text: Hypothesis) -> tuple[Word, ...]:
            times = (start_s + pending.decoder.times(text).astype(float)).round(2)
            return tuple(_word(text, span, times, tokens) for span in tokens.words(text.tokens))

        alternatives = tuple(
            Recognized(
                tokens.decode(each.tokens), words(each), behind=max(0, best.gain - each.gain)
            )
            for each in others
        )
        return Pass(best, words(best), tokens.language, alternatives)


def scorers_for(network: TokenNetwork[Any], options: SearchOptions) -> list[Scorer]:
    """Return the scorers that these options give a network."""
    return options.scorers(network.tokens, network.surprise, network.calibration)


def check_language(code: str, languages: Sequence[str]) -> None:
    """Refuse a language that a model lacks."""
    if code not in languages:
        raise OwnvoiceError(
            f'this model has no language "{code}". Choose from: {", ".join(sorted(languages))}.'
        )


def _word(text: Hypothesis, span: slice, times: Floats, tokens: Tokenizer) -> Word:
    """A word's marks count neither for its time nor for its confidence."""
    places = [*range(span.start, span.stop)]
    spoken = [n for n in places if not tokens.is_punctuation(text.tokens[n])] or places
    confidence = math.exp(sum(text.log_posteriors[n] for n in spoken))
    start_s = float(times[spoken[0], 0])
    end_s = float(times[spoken[-1], 1])
    return Word(tokens.decode(text.tokens[span]), start_s, end_s, round(confidence, 3))
