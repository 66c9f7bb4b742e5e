"""The greedy text with the edits that the search has found for it, and their best combinations."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ownvoice.decoding.greedy import Greedy
from ownvoice.decoding.protocols import Hypothesis, Prefix, Scorer, Tokenizer
from ownvoice.text.words import bare


class TokenEdit(NamedTuple):
    """Whole words in the place of the greedy text's tokens `start:end`."""

    gain: float  # in nats, with the scorers' bonuses
    start: int
    end: int
    tokens: Prefix
    scores: Sequence[float]  # to be reported for those tokens


class Lattice:
    """Edits at different places are taken as independent, so each is decoded only once."""

    def __init__(self, greedy: Greedy, tokenizer: Tokenizer, scorers: Sequence[Scorer]) -> None:
        self.tokenizer, self._scorers = tokenizer, scorers
        self.path, self.scores = greedy.path, greedy.scores
        self.steps = [self.scored(self.path[:n], each) for n, each in enumerate(greedy.rivals)]
        taken = (each[token] for each, token in zip(self.steps, self.path, strict=True))
        self.reached = [0.0, *accumulate(taken)]  # the greedy text's score at each length
        self.rivals = greedy.rivals

    def scored(self, prefix: Prefix, scores: dict[int, float]) -> dict[int, float]:
        """Return the scores of these tokens after a prefix, with the scorers' bonuses."""
        tokens, own = [*scores], np.array([*scores.values()], np.float32)
        totals = own + sum(each.bonuses(prefix, tokens, own) for each in self._scorers)
        return dict(zip(tokens, totals.tolist(), strict=True))

    def words(self, tokens: Sequence[int]) -> tuple[str, ...]:
        """Return the words of tokens, without their case and marks."""
        text = self.tokenizer.decode([each for each in tokens if each != self.tokenizer.end])
        return tuple(filter(None, map(bare, text.split())))

    def best(self, greedy: Hypothesis, edits: Iterable[TokenEdit], count: int) -> list[Hypothesis]:
        """Return the best texts that differ in their words, the best first."""
        ways: list[list[tuple[float, tuple[TokenEdit, ...]]]] = [
            [(0.0, ())]
        ]  # by the tokens covered
        ending: dict[int, list[TokenEdit]] = {}
        for edit in edits:
            ending.setdefault(edit.end, []).append(edit)
        for end in range(1, len(self.path) + 1):
            longer = [
                (gain + edit.gain, (*earlier, edit))
                for edit in ending.get(end, ())
                for gain, earlier in ways[edit.start]
            ]
            ways.append(sorted([*ways[-1], *longer], key=lambda way: -way[0])[: 4 * count - 3])
        texts: dict[tuple[str, ...], Hypothesis] = {}
        for gain, taken in ways[-1]:
            text = replace(self._applied(greedy, taken), gain=gain)
            texts.setdefault(self.words(text.tokens), text)
        return [*texts.values()][:count]

    def _applied(self, greedy: Hypothesis, edits: Sequence[TokenEdit]) -> Hypothesis:
        tokens, scores, contexts = [*self.path], [*self.scores], [*greedy.contexts]
        for _, start, end, new, own in reversed(edits):
            tokens[start:end], scores[start:end] = new, own
            contexts[start:end] = [self.path[:start] + new[:n] for n in range(len(new))]
        # The greedy text has shown that somebody speaks, whatever the new words score.
        return Hypothesis(tokens[:-1], scores[:-1], scores[-1], contexts, repeats=greedy.repeats)
