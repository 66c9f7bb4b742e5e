"""The one search: the greedy text, the edits of the beam and the scorers, and the n best texts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ownvoice.decoding.beam import Beam
from ownvoice.decoding.greedy import Greedy
from ownvoice.decoding.lattice import Lattice, TokenEdit
from ownvoice.decoding.protocols import Decoder, Hypothesis, Proposal, Scorer, Tokenizer

_CONTEXT_TOKENS = 2  # after a proposal, which must follow it as well as they followed the old words
_CONTEXT_WEIGHT = 0.4
_SLACK, _LEAST_BEAM = 12.0, 8  # where several texts are wanted


class Search:
    """The search for one utterance's texts, which have at most `bound` tokens."""

    def __init__(
        self,
        decoder: Decoder,
        tokenizer: Tokenizer,
        bound: int,
        scorers: Sequence[Scorer] = (),
        draft: Sequence[int] = (),
    ) -> None:
        self.decoder, self._tokenizer, self._bound = decoder, tokenizer, bound
        self._scorers = scorers
        self.greedy = Greedy(tokenizer, bound, draft, [t for e in scorers for t in e.watched])

    def best(self, count: int = 1, beam: int = 1) -> list[Hypothesis]:
        """Return from one to `count` texts, the best first. A beam of 1 tries only proposals."""
        text = self.greedy.finish(self.decoder)
        if text.end_score is None or not text.is_speech:
            return [text]
        proposals = [*self._proposals(text)]
        if not proposals and beam == count == 1:
            return [text]
        lattice = Lattice(self.greedy, self._tokenizer, self._scorers)
        edits = [*self._judged(proposals, lattice)]
        if beam > 1 and not text.repeats:
            edits += Beam(lattice, beam, self._bound).edits(self.decoder)
        (first,) = lattice.best(text, edits, 1)
        if count == 1 or text.repeats:
            return [first]
        # The wider look may find a better text, but what is written must not depend on the count.
        edits += Beam(lattice, max(beam, _LEAST_BEAM), self._bound, _SLACK).edits(self.decoder)
        words = lattice.words(first.tokens)
        others = (e for e in lattice.best(text, edits, count) if lattice.words(e.tokens) != words)
        return [first, *(each for each in others if each.tokens)][:count]

    def _proposals(self, text: Hypothesis) -> Iterator[Proposal]:
        watched = np.array(self.greedy.watched_scores)
        for scorer in self._scorers:
            own, watched = np.hsplit(watched, [len(scorer.watched)])
            for each in scorer.proposals(text, own):
                if each.start + len(each.tokens) + _CONTEXT_TOKENS < self._bound:
                    yield each

    def _judged(self, proposals: Sequence[Proposal], lattice: Lattice) -> Iterator[TokenEdit]:
        """Yield each proposal as an edit. One run of the decoder scores them all."""
        path, reached = lattice.path, lattice.reached
        for start, end, tokens, bonus, _ in proposals:
            if path[start:end] == (*tokens,):  # it is written already, and a rival must beat that
                yield TokenEdit(bonus, start, end, path[start:end], lattice.scores[start:end])
        new = [each for each in proposals if path[each.start : each.end] != (*each.tokens,)]
        texts = [(*path[: e.start], *e.tokens, *path[e.end :][:_CONTEXT_TOKENS]) for e in new]
        wanted = [t[:n] for e, t in zip(new, texts, strict=True) for n in range(e.start, len(t))]
        prefixes = [*dict.fromkeys(wanted)]
        rows = dict(zip(prefixes, self.decoder.scores(prefixes) if new else (), strict=True))
        for (start, end, tokens, bonus, confidence), text in zip(new, texts, strict=True):
            steps = [
                lattice.scored(text[:n], {text[n]: rows[text[:n]][text[n]]})[text[n]]
                for n in range(start, len(text))
            ]
            own, context = steps[: len(tokens)], steps[len(tokens) :]
            followed = sum(context) - reached[end + len(context)] + reached[end]
            gain = sum(own) - reached[end] + reached[start] + _CONTEXT_WEIGHT * followed + bonus
            scores = [math.log(confidence) / len(tokens)] * len(tokens)
            yield TokenEdit(gain, start, end, (*tokens,), scores)
