"""The search's first stage: the best token at each step, with a draft checked in few runs."""

from collections.abc import Sequence

import numpy as np

from ownvoice.decoding.protocols import Decoder, Hypothesis, Prefix, Tokenizer
from ownvoice.units import Floats

_DRAFTED_AT_ONCE = 8
_LOOP_TOKENS = 16  # a repetition may be a loop once it is this long, and
_LOOP_REPEATS = 4  # has come round this often
_RIVALS, _RIVALS_BEHIND = 12, 12.0  # at most so many at a position, and so many nats behind


class Greedy:
    """The greedy text as it grows, with what the later stages need of each position."""

    def __init__(
        self,
        tokenizer: Tokenizer,
        bound: int,
        draft: Sequence[int] = (),
        watched: Sequence[int] = (),
    ) -> None:
        """The text has at most `bound` tokens. A draft changes only the cost."""
        self._tokenizer, self._bound, self._draft = tokenizer, bound, draft
        self._watched, self._repeats = np.array(watched, np.int64), False
        self.path: Prefix = ()  # with the end, once that is reached
        self.scores: list[float] = []
        self.rivals: list[dict[int, float]] = []
        self.watched_scores: list[Floats] = []

    @property
    def is_done(self) -> bool:
        """Whether the text has ended, or has run into its bound."""
        return self.path[-1:] == (self._tokenizer.end,) or len(self.path) >= self._bound

    def take(self, scores: Floats) -> None:
        """Go on by one token, given the decoder's scores after the text so far."""
        self.rivals.append(rivals(scores, self._tokenizer, len(self.path)))
        self.path += (next(iter(self.rivals[-1])),)
        self.scores.append(float(scores[self.path[-1]]))
        self.watched_scores.append(scores[self._watched])
        self._repeats = self._repeats or looped_tokens(self.path) > 0

    def finish(self, decoder: Decoder) -> Hypothesis:
        """Decode the rest. A repetition that outlasts the bound is cut to its first round."""
        while not self.is_done:
            guesses = _continuation(self._draft, self.path) if self.path else self._draft
            count = min(len(guesses) + 1, self._bound - len(self.path))
            prefixes = [(*self.path, *guesses[:n]) for n in range(count)]
            for prefix, scores in zip(prefixes, decoder.scores(prefixes), strict=True):
                if prefix == self.path and not self.is_done:
                    self.take(scores)
        ended = self.path[-1] == self._tokenizer.end
        kept = len(self.path) - (1 if ended else looped_tokens(self.path))
        return Hypothesis(
            [*self.path[:kept]],
            self.scores[:kept],
            self.scores[-1] if ended else None,
            [self.path[:n] for n in range(min(kept + 1, len(self.path)))],
            decoder.no_speech,
            self._repeats,
        )


def rivals(scores: Floats, tokenizer: Tokenizer, position: int) -> dict[int, float]:
    """Return the likeliest tokens with their scores, the best first.

    The end is the only one or is not among them. So the search neither cuts a text short for its
    better score, nor lets a bonus add a word to it.
    """
    allowed, end = tokenizer.allowed(scores, position), tokenizer.end
    if (best := allowed.argmax()) == end:
        return {end: float(scores[end])}
    near = np.flatnonzero(allowed[:end] >= allowed[best] - _RIVALS_BEHIND)
    if len(near) > _RIVALS:
        near = np.sort(near[np.argpartition(-allowed[near], _RIVALS)[:_RIVALS]])
    near = near[np.argsort(-allowed[near], kind="stable")]
    return dict(zip(near.tolist(), allowed[near].tolist(), strict=True))


def looped_tokens(tokens: Sequence[int]) -> int:
    """Return how many tokens at the end only repeat a long repetition's first round, if any."""
    for period in range(1, len(tokens) // _LOOP_REPEATS + 1):
        rounds = max(_LOOP_REPEATS, -(-_LOOP_TOKENS // period))
        if list(tokens[-period * rounds :]) == list(tokens[-period:]) * rounds:
            count = period * (rounds - 1)
            while (
                count + period < len(tokens) and tokens[-count - 1] == tokens[-count - period - 1]
            ):
                count += 1
            return count - count % period
    return 0


def _continuation(draft: Sequence[int], tokens: Sequence[int]) -> list[int]:
    """Return what the draft has after the last token, where that stands near the same place."""
    here = len(tokens) - 1
    near = [i for i in range(max(0, here - 4), min(len(draft), here + 5)) if draft[i] == tokens[-1]]
    if not near:
        return []
    after = min(near, key=lambda index: abs(index - here)) + 1
    return list(draft[after : after + _DRAFTED_AT_ONCE])
