"""Greedy search that checks a draft several tokens at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ownvoice.models.whisper.decoder import Decoder, Ensemble
from ownvoice.models.whisper.inputs import MAX_TOKENS
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.units import Floats, Seconds

_DRAFTED_AT_ONCE = 8
_LOOP_TOKENS = 16  # a repetition may be a loop once it is this long, and
_LOOP_REPEATS = 4  # has come round this often


@dataclass(frozen=True)
class Hypothesis:
    """What the search found."""

    tokens: list[int]
    log_posteriors: list[float]  # one per token
    no_speech: float  # Whisper's probability that nobody speaks
    end_score: float | None  # the end's log posterior; None at the bound
    repeats: bool = False  # it may be a loop, which only the audio can tell
    language: str = ""

    @property
    def score(self) -> float:
        """The log posterior of the whole text."""
        return -np.inf if self.end_score is None else sum(self.log_posteriors) + self.end_score

    @property
    def is_speech(self) -> bool:
        """False for text that Whisper most likely invented on noise, by its authors' rule."""
        return bool(self.tokens) and not (
            self.no_speech > 0.6 and np.mean(self.log_posteriors) < -1
        )

    @property
    def teachable(self) -> bool:
        """Whether it is sound enough to learn from."""
        return self.end_score is not None and self.is_speech and not self.repeats


def token_bound(duration_s: Seconds, table: Tokens) -> int:
    """More tokens than anyone says in that time. Other languages need far more than English."""
    per_second = 10 if table.language == "en" else 30
    return min(int(10 + per_second * duration_s), MAX_TOKENS - len(table.prompt) - 1)


def greedy_search(
    decoder: Decoder | Ensemble,
    table: Tokens,
    bound: int,
    draft: Sequence[int] = (),
    *,
    prefix: Sequence[int] = (),
    watch: Callable[[int, Floats], None] | None = None,
) -> Hypothesis:
    """Take `prefix`, then the best token at each step. The draft changes only the cost.

    A repetition is followed until it ends. One that outlasts the bound is cut to its first round.
    `watch` is shown each position with its log posteriors.
    """
    prompt = len(table.prompt)
    guesses = list(prefix or draft)[:bound]
    rows = decoder.feed([*table.prompt, *guesses], [0, *range(prompt - 1, prompt + len(guesses))])
    no_speech, rows = float(np.exp(rows[0, table.no_speech])), rows[1:]
    tokens: list[int] = []
    scores: list[float] = []
    repeats = False
    while True:
        here = len(tokens)
        best = prefix[here] if here < len(prefix) else _best_token(rows[0], table, here)
        if watch:
            watch(here, rows[0])
        if best == table.end:
            return Hypothesis(tokens, scores, no_speech, float(rows[0, best]), repeats)
        tokens.append(best)
        scores.append(float(rows[0, best]))
        repeated = looped_tokens(tokens)
        repeats = repeats or repeated > 0
        if len(tokens) >= bound:
            kept = len(tokens) - repeated
            return Hypothesis(tokens[:kept], scores[:kept], no_speech, None, repeats)
        if guesses and guesses.pop(0) == best:
            rows = rows[1:]
            continue
        if len(decoder) > prompt + here:
            decoder.rewind(prompt + here)
        guesses = _continuation(draft, tokens)[: bound - len(tokens)]
        rows = decoder.feed([best, *guesses])


def looped_tokens(tokens: Sequence[int]) -> int:
    """How many tokens at the end only repeat a long repetition's first round, if any."""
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


def allowed_scores(scores: Floats, table: Tokens, position: int) -> Floats:
    """Those of the text's tokens and its end, less what Whisper suppresses."""
    allowed = scores[: table.end + 1].copy()
    allowed[table.suppressed] -= table.handicaps if position else np.inf
    return allowed


def _best_token(scores: Floats, table: Tokens, position: int) -> int:
    return int(allowed_scores(scores, table, position).argmax())


def _continuation(draft: Sequence[int], tokens: Sequence[int]) -> list[int]:
    """What the draft has after the last token, where that stands near the same place."""
    here = len(tokens) - 1
    near = [i for i in range(max(0, here - 4), min(len(draft), here + 5)) if draft[i] == tokens[-1]]
    if not near:
        return []
    after = min(near, key=lambda index: abs(index - here)) + 1
    return list(draft[after : after + _DRAFTED_AT_ONCE])
