"""One pass over an utterance: its language, its tokens, and its words with their times."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Hypothesis
from ownvoice.decoding.search import Search
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.inputs import FRAMES_PER_POSITION, POSITIONS_PER_SECOND
from ownvoice.models.whisper.network import Encoded, Network
from ownvoice.models.whisper.timing import token_starts
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.results import Word
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Seconds
from ownvoice.utterance import Recognized

# Whisper misses the first sound of a lone word that has no silence before it: "five" is "bye".
_LEAD_POSITIONS = 15
_LONE_WORD_FRAMES, _ONSET_FRAMES = 150, 15
_LEAN = 6.0  # nats for the language that was spoken last, if there is next to no speech,
_HALF_LEAN_S = 1.1  # and half as many at this length
_UNLISTED = 2.0  # nats against a language that only "auto" allows
_CLOSE, _MOST_CLOSE = 4.0, 3  # nats behind the best; so many languages are told apart by their text


class Begun(NamedTuple):
    """An utterance that has been encoded, and waits for the decoder."""

    search: Search
    decoder: TreeDecoder
    lead: int  # positions of silence that were put before it
    duration_s: Seconds


class Pass(NamedTuple):
    """What one pass has found."""

    best: Hypothesis
    words: tuple[Word, ...]  # none if it is no speech
    language: str
    alternatives: tuple[Recognized, ...] = ()


@dataclass(frozen=True)
class Recognition:
    """A network, the languages that it listens for, and what its search favours."""

    network: Network
    spoken: Languages
    options: SearchOptions
    second_tries: Counter[str] = field(default_factory=Counter)  # by cause; copies share it

    def listening_for(self, spoken: Languages) -> Self:
        """Return the same for other languages, each of which the model must have."""
        first, *_ = (self.network.in_language(code) for code in spoken.codes)
        return replace(self, network=first, spoken=spoken)

    def narrowed(self, beam: int) -> Self:
        """Return the same for a search of this width that wants only the best text."""
        return replace(self, options=replace(self.options, beam=beam, n_best=1))

    def begin(self, cepstra: Cepstra, draft: Sequence[int] = ()) -> Begun:
        """Run the encoder, and choose the language."""
        lead = _LEAD_POSITIONS * _starts_abruptly(cepstra)
        duration_s = len(cepstra) / FRAMES_PER_SECOND
        if lead:
            quiet = self.network.features(np.zeros(1, np.float32))[:1]
            cepstra = np.concatenate([quiet.repeat(FRAMES_PER_POSITION * lead, 0), cepstra])
        encoded = replace(self.network.encode(cepstra), duration_s=duration_s)
        network = self.network.in_language(self._language(encoded))
        table, decoder = network.tokens, network.decoder(encoded)
        scorers = self.options.scorers(table, network.surprise)
        search = Search(decoder, table, table.bound(duration_s), scorers, draft)
        return Begun(search, decoder, lead, duration_s)

    def run(self, cepstra: Cepstra, draft: Sequence[int] = (), start_s: Seconds = 0) -> Pass:
        """Find the likeliest text, and its words with times from `start_s` on."""
        return self.finish(self.begin(cepstra, draft), start_s)

    def finish(self, begun: Begun, start_s: Seconds) -> Pass:
        """Do the rest of `run`."""
        (search, decoder, lead, duration_s), table = begun, begun.decoder.tokens
        best, *others = search.best(self.options.n_best, self.options.beam)
        if not best.is_speech:
            return Pass(best, (), table.language)
        positions = int(duration_s * POSITIONS_PER_SECOND) + 1

        def words(text: Hypothesis) -> tuple[Word, ...]:
            attention = decoder.attention(text.contexts)[:, :, lead : lead + positions]
            starts = np.append(token_starts(attention)[1:], positions) / POSITIONS_PER_SECOND
            times = (start_s + starts.clip(max=duration_s)).round(2).tolist()
            return tuple(_word(text, span, times, table) for span in table.words(text.tokens))

        rivals = (
            Recognized(table.decode(each.tokens), words(each), behind=max(0, best.gain - each.gain))
            for each in others
        )
        return Pass(best, words(best), table.language, tuple(rivals))

    def _language(self, encoded: Encoded) -> str:
        """The decoder's first choice is that of a language."""
        network, listed = self.network, self.spoken.codes
        prompts, last = network.tokens.prompts, network.tokens.language
        codes = [*prompts] if self.spoken.others else listed
        if len(codes) == 1:
            return codes[0]
        scores = network.decoder(encoded).opening()
        lean = _LEAN / (1 + (encoded.duration_s / _HALF_LEAN_S) ** 4)

        def merit(code: str) -> float:
            is_new = code not in (*listed, last)
            return float(scores[prompts[code][1]]) + lean * (code == last) - _UNLISTED * is_new

        ranked = sorted(codes, key=merit, reverse=True)[:_MOST_CLOSE]
        close = [code for code in ranked if merit(code) > merit(ranked[0]) - _CLOSE]
        if len(close) == 1:
            return close[0]
        return max(close, key=lambda c: merit(c) + network.in_language(c).greedy(encoded).score)


def _word(found: Hypothesis, span: slice, times: Sequence[Seconds], table: Tokens) -> Word:
    places = range(span.start, span.stop)
    spoken = [i for i in places if not table.is_punctuation(found.tokens[i])] or [*places]
    confidence = float(np.exp(sum(found.log_posteriors[i] for i in spoken)))
    text = table.decode(found.tokens[span])
    return Word(text, times[spoken[0]], times[spoken[-1] + 1], round(confidence, 3))


def _starts_abruptly(cepstra: Cepstra) -> bool:
    """Whether a short utterance comes within 20 dB of its loudest frame at once."""
    if not 0 < len(cepstra) < _LONE_WORD_FRAMES:
        return False
    bels = cepstra[:, 0] / np.sqrt(cepstra.shape[1])  # the mean of the bands
    return bool(bels[:_ONSET_FRAMES].max() > bels.max() - 2)
