"""A beam that grows only where the greedy text was in doubt."""

import heapq
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ownvoice.models.whisper.decoder import Decoder, Tree
from ownvoice.models.whisper.ngrams import Ngrams
from ownvoice.models.whisper.search import Hypothesis, allowed_scores
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.units import Floats

_WIDTH = 8
_BEHIND = 6.0  # nats behind the greedy text at the same length, where a branch is dropped
_CONSIDERED, _MOST_CONSIDERED = 7.0, 12  # nats behind the best token, before any bonus
# Of a token's surprise. What Whisper expects anyway earns nothing, or long words would win.
_MOST_FORGIVEN = 0.6
_HORIZON = 6  # tokens, within which the greedy text must lose what a branch is behind
_SPARE_STEPS, _SPARE_TOKENS = 16, 6


class _Step(NamedTuple):
    token: int
    score: float  # with its bonus


class _Branch(NamedTuple):
    lead: float
    score: float
    tokens: list[int]
    nodes: list[int]  # in the tree, of the prompt and of all tokens but the last
    since: int  # the position where it left the greedy text


class Beam:
    """It watches the greedy search, and then follows the tokens that came second.

    A text ends only where the end is the best token, and no bonus can postpone that. So the beam
    neither cuts a text short for its better score, nor adds a word to it.
    """

    def __init__(self, table: Tokens, ngrams: Ngrams | None) -> None:
        self._table, self._ngrams = table, ngrams
        self._seen: list[dict[int, float]] = []

    def watch(self, position: int, scores: Floats) -> None:
        """For `greedy_search`."""
        self._seen[position:] = [self._likeliest(scores, position)]

    def better(self, plain: Hypothesis, decoder: Decoder, bound: int) -> list[int] | None:
        """The tokens of a text that scores higher, if one is found."""
        end, prompt = self._table.end, len(self._table.prompt)
        if not plain.teachable:
            return None
        path = [*plain.tokens, end]
        steps = [self._steps(path[:n], seen) for n, seen in enumerate(self._seen)]
        taken = [next(s for s in some if s.token == t) for some, t in zip(steps, path, strict=True)]
        reached = [0.0, *accumulate(each.score for each in taken)]
        best: tuple[float, list[int] | None] = (reached[-1], None)

        def grown(parent: _Branch, step: _Step) -> list[_Branch]:
            tokens, score = [*parent.tokens, step.token], parent.score + step.score
            place = min(len(tokens), len(path))
            if score <= max(best[0], reached[min(place + _HORIZON, len(path))]):
                return []
            if len(tokens) >= min(bound, len(path) + _SPARE_TOKENS):
                return []
            if len(tokens) > parent.since + 2 and _is_outdone(tokens, score, path, reached):
                return []
            lead = score - reached[place]
            return [_Branch(lead, score, tokens, parent.nodes, parent.since)] * (lead > -_BEHIND)

        waiting = [
            branch
            for n, some in enumerate(steps)
            for step in some
            if step.token != path[n] and self._is_other_word(step.token, path[n])
            for branch in grown(_Branch(0, reached[n], path[:n], [*range(prompt + n)], n), step)
        ]
        if not waiting:
            return None
        decoder.hold([*self._table.prompt, *path])
        tree = Tree(decoder)
        for _ in range(len(path) + _SPARE_STEPS):
            waiting = heapq.nlargest(3 * _WIDTH, waiting)
            if not (growing := waiting[:_WIDTH]):
                break
            first, waiting = tree.size, waiting[_WIDTH:]
            rows = tree.grow([e.tokens[-1] for e in growing], [e.nodes for e in growing])
            for node, (each, row) in enumerate(zip(growing, rows, strict=True), first):
                parent = each._replace(nodes=[*each.nodes, node])
                for step in self._steps(each.tokens, self._likeliest(row, len(each.tokens))):
                    if step.token != end:
                        waiting += grown(parent, step)
                    elif each.score + step.score > best[0]:
                        best = each.score + step.score, each.tokens
        return best[1]

    def _likeliest(self, scores: Floats, position: int) -> dict[int, float]:
        allowed, end = allowed_scores(scores, self._table, position), self._table.end
        if allowed.argmax() == end:
            return {end: float(scores[end])}
        near = np.flatnonzero(allowed[:end] >= allowed.max() - _CONSIDERED)
        near = near[np.argsort(-allowed[near], kind="stable")[:_MOST_CONSIDERED]]
        return dict(zip(near.tolist(), allowed[near].tolist(), strict=True))

    def _steps(self, history: Sequence[int], scores: dict[int, float]) -> list[_Step]:
        tokens, bonuses = np.array([*scores]), [0.0] * len(scores)
        if self._ngrams and self._table.end not in scores:
            most = -_MOST_FORGIVEN * np.array([*scores.values()])
            bonuses = np.minimum(self._ngrams.bonuses(history, tokens), most).tolist()
        return [_Step(t, s + b) for (t, s), b in zip(scores.items(), bonuses, strict=True)]

    def _is_other_word(self, token: int, taken: int) -> bool:
        """One mark for another is not worth a branch."""
        return not (self._table.is_punctuation(token) and self._table.is_punctuation(taken))


def _is_outdone(
    tokens: Sequence[int], score: float, path: Sequence[int], reached: Sequence[float]
) -> bool:
    """Whether a branch has come back to the greedy text, and is behind it there."""
    places = range(max(2, len(tokens) - 3), min(len(path), len(tokens) + 4))
    return any([*path[n - 2 : n]] == [*tokens[-2:]] and score <= reached[n] for n in places)
