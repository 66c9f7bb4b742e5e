"""What a family of token models must give. The methods that have a body are defaults."""

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar

import numpy as np

from ownvoice.calibration import Calibration
from ownvoice.decoding.greedy import Greedy
from ownvoice.decoding.protocols import Decoder, Hypothesis, Tokenizer
from ownvoice.decoding.word_model import WordListModel, likeliest_language
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import TextScorer
from ownvoice.models.bundles import Manifest
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Samples, Seconds


class Encoding(Protocol):
    """An utterance after the encoder. Only its own family looks further into it."""

    @property
    def duration_s(self) -> Seconds:
        """The length of the utterance."""
        ...


class TimedDecoder(Decoder, Protocol):
    """A decoder that also knows when each token was spoken."""

    def times(self, text: Hypothesis) -> Floats:
        """Return [tokens, 2]: each token's start and end, in seconds from the utterance's start.

        The decoder has scored each of `text.contexts`, though perhaps never the text as a whole.
        """
        ...


E = TypeVar("E", bound=Encoding)


class TokenNetwork(Protocol[E]):
    """Loaded weights, set for one language and front end. It holds no state of an utterance."""

    manifest: Manifest  # its merged versions share this object
    tokens: Tokenizer  # in its language; scorers are cached by this object, so keep one for each
    frontend: str
    threads: int
    calibration: Calibration

    @property
    def languages(self) -> Sequence[str]:
        """The codes that `in_language` takes."""
        ...

    def features(self, samples: Samples) -> Cepstra:
        """Return an utterance's cepstra. Learning augments these, so `encode` normalises them."""
        ...

    def encode(self, features: Cepstra) -> E:
        """Run the encoder on one utterance."""
        ...

    def decoder(self, encoded: E) -> TimedDecoder:
        """Return a decoder for the network's language that has seen no token yet."""
        ...

    def hidden_frames(self, encoded: E) -> Floats:
        """Return [frames, width]: what the encoder makes of the utterance, without any padding."""
        ...

    def in_language(self, language: str) -> Self:
        """Return the same weights for one of `languages`."""
        ...

    def with_frontend(self, frontend: str) -> Self:
        """Return the same weights behind another front end."""
        ...

    def merged(self, adapters: Adapters) -> Self:
        """Return the stock network with these adapters merged in."""
        ...

    def unmerged(self) -> Self | None:
        """Return the stock network, unless this is it."""
        ...

    def load(self) -> None:
        """Load now what would otherwise be loaded at its first use."""
        return

    def unload(self) -> None:
        """Free the memory of what can be loaded again at its next use."""
        return

    def judge(self, encoded: E) -> Decoder:
        """Return a decoder for given texts, which may fit badly and so bear less pruning."""
        return self.decoder(encoded)

    def encode_all(self, utterances: Sequence[Cepstra]) -> list[E]:
        """Encode whole utterances for recognition, by the quickest way."""
        return [self.encode(each) for each in utterances]

    def language_heard(self, encoded: E, spoken: Languages) -> str:
        """Return which of several languages an utterance is in, by the words of its greedy text."""
        text = self.tokens.decode(self.greedy(encoded).tokens)
        others = self.languages if spoken.others else ()
        return likeliest_language(text, self.tokens.language, spoken.codes, others)

    def language_model(self) -> TextScorer:
        """Return a judge of texts by their language alone."""
        return WordListModel(self.tokens.language)

    def language_scores(self, tokens: Sequence[int]) -> Floats:
        """Return the language model's log probability of each token of a text, and of its end."""
        return WordListModel(self.tokens.language).token_scores(tokens, self.tokens)

    def surprise(self, word: Sequence[int]) -> float:
        """Return the nats that a word costs by the language model: how seldom it is written."""
        return -float(self.language_scores(word)[:-1].sum())

    def greedy(self, encoded: E, draft: Sequence[int] = ()) -> Hypothesis:
        """Return the greedy text, without any scorer."""
        bound = self.tokens.bound(encoded.duration_s)
        return Greedy(self.tokens, bound, draft).finish(self.decoder(encoded))

    def text_scores(self, encoded: E, tokens: Sequence[int]) -> Floats:
        """Return the log posterior of each token of a text, and of its end."""
        rows = self.judge(encoded).along(tokens)
        return rows[np.arange(len(rows)), [*tokens, self.tokens.end]]
