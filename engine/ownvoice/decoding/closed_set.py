"""A search among the texts of a closed set alone, such as the commands that apply now.

It follows the model's own tokens, and so finds a text in whatever case and with whatever marks the
model would write it. Every score is the log posterior of a whole text, with its end.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ownvoice.decoding.protocols import Decoder, Prefix, Tokenizer
from ownvoice.units import Floats

_WIDTH = 8  # texts that grow at once
_SPREAD = 15.0  # nats behind the best of them, beyond which a text is dropped
_MOST_TRIED = 2000  # tokens at each step
_MOST_TOKENS = 96  # twenty words of a spelling alphabet


class TextSet(Protocol):
    """Texts that need not be listed, and may be without number."""

    def place_of(self, start: str) -> Hashable | None:
        """Return what is the same for starts that can go on alike, or None if no text starts so."""
        ...

    def holds(self, text: str) -> bool:
        """Whether this is a whole text of the set."""
        ...


class ScoredText(NamedTuple):
    """A text with its log posterior."""

    text: str
    score: float


class _Start(NamedTuple):
    tokens: Prefix = ()
    text: str = ""
    score: float = 0.0


class ClosedSearch:
    """The searches of one utterance. What they share is decoded once."""

    def __init__(self, tokenizer: Tokenizer, decoder: Decoder) -> None:
        self._tokenizer = tokenizer
        self._decoder = decoder
        self._rows: dict[Prefix, Floats] = {}

    def score(self, text: str) -> float:
        """Return the score of a text as it is written."""
        tokens = (*self._tokenizer.encode(text)[:_MOST_TOKENS], self._tokenizer.end)
        rows = self._scores([tokens[:n] for n in range(len(tokens))])
        return float(rows[np.arange(len(tokens)), tokens].sum())

    def free_score(self, text: str) -> float:
        """Return the score of a recognised text, or the greedy one's if that fits better.

        A glossary or another model may have given a text which this one finds unlikely.
        """
        end = self._tokenizer.end
        own = self.score(text)
        rows = self._scores([()])
        path: tuple[int, ...] = (int(rows[0, :end].argmax()),)
        greedy = float(rows[0, path[0]])
        while greedy > own and path[-1] != end and len(path) < _MOST_TOKENS:
            (row,) = self._scores([path])
            path = (*path, int(row.argmax()))
            greedy += float(row.max())
        return max(own, greedy)

    def best(self, texts: TextSet, floor: float) -> list[ScoredText]:
        """Return the set's texts that score above the floor, the best first."""
        found = []
        beam = [_Start()]
        while beam and len(beam[0].tokens) < _MOST_TOKENS:
            scores = self._scores([each.tokens for each in beam])
            scores += np.array([[each.score] for each in beam], np.float32)
            for start, score in zip(beam, scores[:, -1].tolist(), strict=True):
                if score > floor and texts.holds(start.text):
                    found.append(ScoredText(start.text.strip(), score))
                    floor = max(floor, score - _SPREAD)
            beam = self._grown(beam, scores[:, :-1], texts, floor)
        return sorted(found, key=lambda each: -each.score)

    def _grown(
        self, beam: Sequence[_Start], scores: Floats, texts: TextSet, floor: float
    ) -> list[_Start]:
        """Return the best starts that are a token longer. `scores` is [beam, tokens]."""
        flat = scores.ravel()
        likely = np.flatnonzero(flat > floor)
        if len(likely) > _MOST_TRIED:
            likely = likely[np.argpartition(-flat[likely], _MOST_TRIED)[:_MOST_TRIED]]
        grown: dict[Hashable, _Start] = {}
        for index in likely[np.argsort(-flat[likely])].tolist():
            score = float(flat[index])
            if len(grown) == _WIDTH or score < floor:
                break
            row, token = divmod(index, scores.shape[1])
            start = beam[row]
            text = start.text + self._tokenizer.spelling([token]).decode(errors="replace")
            ends_in_mark = not text[-1:].isalnum()
            if text == start.text or not any(map(str.isalnum, text[-3:].rjust(3, "a"))):
                continue  # nothing is said by a token without text, or by a run of marks
            place = texts.place_of(text)
            if place is not None:
                grown.setdefault((place, ends_in_mark), _Start((*start.tokens, token), text, score))
                floor = max(floor, score - _SPREAD)
        return [*grown.values()]

    def _scores(self, prefixes: Sequence[Prefix]) -> Floats:
        """Return [prefixes, tokens up to the end]."""
        new = [each for each in prefixes if each not in self._rows]
        if new:
            for prefix, row in zip(new, self._decoder.scores(new), strict=True):
                self._rows[prefix] = row[: self._tokenizer.end + 1]
        return np.array([self._rows[each] for each in prefixes])
