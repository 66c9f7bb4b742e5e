"""A beam that grows only where the greedy text is in doubt, until each branch rejoins that text."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ownvoice.decoding.greedy import rivals
from ownvoice.decoding.lattice import Lattice, TokenEdit
from ownvoice.decoding.options import BEAM
from ownvoice.decoding.protocols import Decoder, Prefix

_BEHIND = 6.0  # nats behind the greedy text at the same length, where a branch is dropped
_HORIZON = 4  # tokens, within which the greedy text must lose what a branch is behind
_AVOIDED = 0.5  # the share of that loss which a branch is expected to avoid
_REJOINED = 3  # tokens in common with the greedy text; what follows is taken to score the same
_DRIFT = 4  # tokens by which a branch may be longer or shorter than what it replaces
_LEAST_PROMISE = -1.0  # nats that it is then expected to gain
_STEPS = 16
_TOKENS_PER_BEAM = 16  # a longer text has more doubtful places, which grow side by side
_RUN_COST = 7  # of reading a Whisper decoder's weights, in the prefixes that cost as much
_SPARE_STEPS = 2  # so that a branch of a one-word text can reach its end


class _Branch(NamedTuple):
    promise: float
    score: float  # of the whole prefix, with bonuses
    prefix: Prefix
    start: int  # where it left the greedy text
    scores: tuple[float, ...]  # of its tokens from there on, without bonuses


class Beam:
    """Follows the tokens that came second, all of them in each run of the decoder."""

    def __init__(self, lattice: Lattice, width: int, bound: int, slack: float = 0.0) -> None:
        """With `slack`, it also looks for edits that lose up to so many nats."""
        self._lattice, self._bound, self._slack = lattice, bound, slack
        self._width = round(width * max(1, len(lattice.path) / _TOKENS_PER_BEAM))
        self._effort = width / BEAM
        self._edits: list[TokenEdit] = []
        # A scorer may charge for a word only once it is complete, so no horizon ends within one.
        last, starts_word = len(lattice.path), lattice.tokenizer.starts_word
        ends = [n + 1 for n, token in enumerate(lattice.path) if starts_word(token)]
        self._horizons = [
            min(max(n + _HORIZON, ends[min(bisect_right(ends, n), len(ends) - 1)]), last)
            for n in range(last + 1)
        ]

    def edits(self, decoder: Decoder) -> list[TokenEdit]:
        """Return the edits that change words, and not only case or marks."""
        lattice, tokenizer = self._lattice, self._lattice.tokenizer
        waiting: list[_Branch] = []
        for n, taken in enumerate(lattice.path[:-1]):
            is_mark = tokenizer.is_punctuation(taken)  # one mark for another is worth no branch
            steps = {
                token: score
                for token, score in lattice.steps[n].items()
                if token != taken and not (is_mark and tokenizer.is_punctuation(token))
            }
            trunk = _Branch(0, lattice.reached[n], lattice.path[:n], n, ())
            waiting += self._grown(trunk, steps, lattice.rivals[n])
        budget = self._budget(decoder)
        for _ in range(_STEPS):
            waiting = heapq.nlargest(3 * self._width, filter(self._is_alive, waiting))
            growing, waiting = waiting[: self._width], waiting[self._width :]
            if not growing or budget <= 0:
                break
            budget -= _RUN_COST + len(growing)
            for each, row in zip(growing, decoder.scores([e.prefix for e in growing]), strict=True):
                own = rivals(row, tokenizer, len(each.prefix))
                waiting += self._grown(each, lattice.scored(each.prefix, own), own)
        return self._edits

    def _budget(self, decoder: Decoder) -> float:
        """Return the decoder's work to spend, in prefixes: about what the greedy text has cost.

        In noisy speech every token is in doubt. A wider beam, or a look for several texts, is
        asked for, and gets more.
        """
        if not decoder.is_dear or self._slack:
            return math.inf
        greedy_cost = (len(self._lattice.path) + _SPARE_STEPS) * (_RUN_COST + 1)
        return greedy_cost * max(1, self._effort)

    def _grown(
        self, parent: _Branch, steps: dict[int, float], own: dict[int, float]
    ) -> Iterator[_Branch]:
        """Yield the branches that may still win. Those that have rejoined become edits."""
        reached, last = self._lattice.reached, len(self._lattice.path)
        place = min(len(parent.prefix) + 1, last)
        here, ahead = reached[place], reached[self._horizons[place]]
        for token, step in steps.items():
            score = parent.score + step
            if score + self._slack <= max(ahead, here - _BEHIND):
                continue
            promise = score - here + _AVOIDED * (here - ahead)
            prefix, scores = (*parent.prefix, token), (*parent.scores, own[token])
            branch = _Branch(promise, score, prefix, parent.start, scores)
            is_short = len(prefix) < min(self._bound, last + _DRIFT)
            if not self._rejoins(branch) and is_short and promise + self._slack > _LEAST_PROMISE:
                yield branch

    def _is_alive(self, branch: _Branch) -> bool:
        """Whether a branch may still beat the edits that have been found for its place."""
        reached = self._lattice.reached
        ahead = self._horizons[min(len(branch.prefix), len(self._lattice.path))]
        gains = (e.gain for e in self._edits if e.start <= branch.start < e.end <= ahead)
        return branch.score + self._slack - reached[ahead] > max(gains, default=0)

    def _rejoins(self, branch: _Branch) -> bool:
        """Note the edit of a branch that has ended, or has come back to the greedy text."""
        lattice, prefix, start = self._lattice, branch.prefix, branch.start
        path, starts_word = lattice.path, lattice.tokenizer.starts_word
        if prefix[-1] == path[-1]:
            end, shared = len(path), 1
        else:
            tail = prefix[start:][-_REJOINED:]
            near = range(max(start + _REJOINED, len(prefix) - _DRIFT), len(prefix) + _DRIFT + 1)
            ends = [n for n in near if path[n - _REJOINED : n] == tail]
            if not (ends and any(map(starts_word, tail))):
                return False
            end = min(ends, key=lambda n: abs(n - len(prefix)))
            shared = _REJOINED - [*map(starts_word, tail)].index(True)
        places = (n for n in range(start, 0, -1) if all(map(starts_word, (path[n], prefix[n]))))
        first, gain = next(places, 0), branch.score - lattice.reached[end]
        scores = (*lattice.scores[first:start], *branch.scores)
        shared -= end - shared == first  # an insertion must take up a place too
        tokens, end = prefix[first : len(prefix) - shared], end - shared
        is_news = gain + self._slack > 0 and lattice.words(tokens) != lattice.words(path[first:end])
        if is_news and lattice.words(prefix):  # marks alone are no rival for a doubtful word
            self._edits.append(TokenEdit(gain, first, end, tokens, scores[: len(tokens)]))
        return True
