"""What the search works with: a model's decoder and tokenizer, and any scorers."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.decoding.names import likely_has_capital
from ownvoice.units import Floats, Seconds

Prefix = tuple[int, ...]  # the first tokens of a text
# By its characters, from none on: about what Whisper's pieces of English words have
_PIECE_ZIPF = (5.9, 5.9, 5.3, 4.3, 4.0, 3.7)
WORD_OVER_TOKEN_ZIPF = 0.3  # as a word's uses are spread over its cases, and a text has more tokens


class Decoder(Protocol):
    """A model at work on one utterance."""

    no_speech: float = 0.0  # the probability that nobody speaks, once it has scored anything
    is_dear: bool = False  # it takes much of the time, so the beam gets a budget

    def scores(self, prefixes: Sequence[Prefix]) -> Floats:
        """Return the log posteriors [prefixes, all tokens] of the token after each prefix."""
        ...

    def along(self, tokens: Sequence[int]) -> Floats:
        """Return the log posteriors [len(tokens) + 1, all tokens] at each token and at the end."""
        return self.scores([tuple(tokens[:n]) for n in range(len(tokens) + 1)])


class Tokenizer(Hashable, Protocol):
    """A model's tokens in one language."""

    language: str
    end: int  # ends a text; no later token is written
    most_tokens: int = sys.maxsize  # that the decoder can score, with the end

    def __hash__(self) -> int:
        return id(self)  # scorers are cached by their tokenizer

    def encode(self, text: str) -> list[int]:
        """Return the tokens of a text as the model writes it."""
        ...

    def spelling(self, tokens: Sequence[int]) -> bytes:
        """Return the UTF-8 bytes of tokens, which may end inside a character."""
        ...

    def decode(self, tokens: Sequence[int]) -> str:
        """Return the text of tokens."""
        return self.spelling(tokens).decode(errors="ignore").strip()

    def bound(self, duration_s: Seconds) -> int:
        """Return more tokens than anyone says in that time. English needs the fewest by far."""
        per_second = 10 if self.language == "en" else 30
        return min(int(10 + per_second * duration_s), self.most_tokens - 1)

    def is_name(self, word: str) -> bool:
        """Whether a word is better known with a capital, as "Honolulu" or "I"."""
        return likely_has_capital(word, self.language)

    def zipf(self, token: int) -> float:
        """Return a token's Zipf frequency: that of its word, or of any piece of its length."""
        text = self.decode([token]) if token < self.end else ""
        as_piece = _PIECE_ZIPF[min(len(text), len(_PIECE_ZIPF) - 1)]
        frequencies = frequencies_of(self.language)
        if frequencies is None or not self.starts_word(token):
            return as_piece
        return max(as_piece, frequencies(text) - WORD_OVER_TOKEN_ZIPF)

    def allowed(self, scores: Floats, position: int) -> Floats:
        """Return the scores up to the end's, less what the model must not write there."""
        return scores[: self.end + 1]

    def starts_word(self, token: int) -> bool:
        """Whether the word before a token is complete, as it is before the end."""
        return token == self.end or self.spelling([token])[:1].isspace()

    def is_punctuation(self, token: int) -> bool:
        """Whether a token has no letter or digit, nor a part of one."""
        text = self.spelling([token]).decode(errors="replace")
        return not any(character.isalnum() or character == "\ufffd" for character in text)

    def words(self, tokens: Sequence[int]) -> list[slice]:
        """Return the span of each word's tokens, punctuation included."""
        starts = [n for n, token in enumerate(tokens) if not n or self.starts_word(token)]
        spans = map(slice, starts, [*starts[1:], len(tokens)])
        return [span for span in spans if self.decode(tokens[span])]


@dataclass(frozen=True)
class Hypothesis:
    """A text that the search has found."""

    tokens: list[int]
    log_posteriors: list[float]  # one per token, without any bonus
    end_score: float | None  # the end's log posterior; None if the text ran into its bound
    contexts: list[Prefix]  # after which the decoder scored each token, and the end
    no_speech: float = 0.0
    repeats: bool = False  # it may be a loop, which only the audio can tell
    gain: float = 0.0  # in nats over the greedy text, with the scorers' bonuses

    @property
    def score(self) -> float:
        """The log posterior of the whole text."""
        return -np.inf if self.end_score is None else sum(self.log_posteriors) + self.end_score

    @property
    def is_speech(self) -> bool:
        """False for text that was most likely invented on noise, by Whisper's authors' rule."""
        return bool(self.tokens) and not (
            self.no_speech > 0.6 and np.mean(self.log_posteriors) < -1
        )

    @property
    def teachable(self) -> bool:
        """Whether the text is sound enough to learn from."""
        return self.end_score is not None and self.is_speech and not self.repeats


class Proposal(NamedTuple):
    """Tokens that a scorer would put in the place of the greedy text's `start:end`."""

    start: int
    end: int
    tokens: list[int]
    bonus: float  # in nats
    confidence: float  # of the new words, as the decoder underrates them


class Scorer(Protocol):
    """Adds to a text's score, in nats. A scorer writes either method, or both."""

    watched: Sequence[int] = ()  # the tokens whose scores `proposals` needs

    def bonuses(self, prefix: Prefix, tokens: Sequence[int], scores: Floats) -> Floats | float:
        """Return what each token earns after a prefix. The beam follows these bonuses.

        `scores` are the decoder's. A bonus must leave its token's score below zero.
        """
        return 0.0

    def proposals(self, text: Hypothesis, watched: Floats) -> Iterable[Proposal]:
        """Return words that the decoder finds too unlikely for the beam ever to reach them.

        `watched` is [positions of the greedy text, watched tokens].
        """
        return ()
