"""What may be said: a graph of words, with the ways to say each."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ownvoice.errors import OwnvoiceError
from ownvoice.models.compact.dictionary import Pronunciations, pronounce
from ownvoice.models.compact.phones import ANYTHING, Pronunciation
from ownvoice.text.words import bare

START, END = 0, 1
MOST_ARCS = 50_000
_LONG_WORDS = 12


class Arc(NamedTuple):
    """A word between two junctions."""

    source: int
    target: int
    word: str
    log_weight: float = 0.0


@dataclass(frozen=True)
class WordGraph:
    """A sentence is a path from junction 0 to one of the ends."""

    arcs: list[Arc]
    ends: list[int]
    pronunciations: dict[str, list[Pronunciation]] = field(default_factory=dict)  # by bare word

    @classmethod
    def of(cls, arcs: list[Arc], ends: list[int], own: Pronunciations) -> "WordGraph":
        """Look the words up. An unknown one gets no pronunciation."""
        words = dict.fromkeys([*own, *(bare(arc.word) for arc in arcs)])
        return cls(arcs, ends, {word: pronounce(word, own) for word in words})

    @classmethod
    def of_sentence(cls, words: Sequence[str], own: Pronunciations) -> "WordGraph":
        """The grammar of a forced alignment. An unknown word matches any speech."""
        arcs = [Arc(place, place + 1, word) for place, word in enumerate(words)]
        ways = {bare(word): pronounce(word, own) or [ANYTHING] for word in words}
        return cls(arcs, [len(arcs)], ways)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "WordGraph":
        """The inverse of `dataclasses.asdict`, after a trip through JSON."""
        ways = {word: [*map(tuple, each)] for word, each in fields["pronunciations"].items()}
        return cls([Arc(*arc) for arc in fields["arcs"]], fields["ends"], ways)

    def sentences(self, count: int) -> list[str]:
        """Sentences to read aloud, the same every time, that spread over the words."""
        leaving, to_end = defaultdict(list), dict.fromkeys(self.ends, 0)
        arriving = defaultdict(list)
        for arc in self.arcs:
            arriving[arc.target].append(arc)
        for junction in (waiting := [*self.ends]):
            for arc in arriving[junction]:
                leaving[arc.source].append(arc)
                if arc.source not in to_end:
                    to_end[arc.source] = to_end[junction] + 1
                    waiting.append(arc.source)
        rng, used, sentences = random.Random(0), Counter[str](), []
        for _ in range(count):
            junction, words = START, list[str]()
            while not (words and junction in self.ends and rng.random() < len(words) / 6):
                if not (ways := rng.sample(leaving[junction], len(leaving[junction]))):
                    break
                long = len(words) >= _LONG_WORDS
                arc = min(ways, key=lambda way: to_end[way.target] if long else used[way.word])
                junction = arc.target
                words.append(arc.word)
                used[arc.word] += 1
            sentences.append(" ".join(words))
        return sentences

    def require_known(self, source: object) -> "WordGraph":
        """Return the grammar if every word has a pronunciation."""
        if unknown := [word for word, ways in self.pronunciations.items() if not ways]:
            more = f" and {len(unknown) - 10} more" if len(unknown) > 10 else ""
            raise OwnvoiceError(
                f"{source} has words that the dictionary lacks: {', '.join(unknown[:10])}{more}. "
                'Put each in a file for --pronunciations, on a line like "tomato T AH M AA T OW".'
            )
        return self


class WordGraphBuilder:
    """A grammar under construction, from START to END. An arc with no word takes no time."""

    def __init__(self, source: object) -> None:
        self._source = source
        self._leaving: dict[int, list[Arc]] = defaultdict(list)
        self._junctions = 2
        self._work = 0

    def junction(self) -> int:
        """A new junction."""
        self._count()
        self._junctions += 1
        return self._junctions - 1

    def add(self, source: int, target: int, words: Sequence[str], log_weight: float = 0) -> None:
        """A path that says these words, or nothing."""
        for word in words[:-1]:
            self._leaving[source].append(Arc(source, source := self.junction(), word, log_weight))
            log_weight = 0
        self._count()
        self._leaving[source].append(Arc(source, target, "".join(words[-1:]), log_weight))

    def finish(self, own: Pronunciations) -> WordGraph:
        """Return the same sentences, without empty arcs and without what cannot be reached."""
        numbers, waiting = {START: 0}, [START]
        arcs: list[Arc] = []
        ends = []
        for junction in waiting:
            within_reach = self._without_a_word(junction)
            if END in within_reach:
                ends.append(numbers[junction])
            for arc in self._words(within_reach):
                if arc.target not in numbers:
                    numbers[arc.target] = len(numbers)
                    waiting.append(arc.target)
                arcs.append(arc._replace(source=numbers[junction], target=numbers[arc.target]))
                self._refuse_if(len(arcs) > MOST_ARCS)
        if not any(ends):  # no arc leads back to the start, so an end there is the empty sentence
            raise OwnvoiceError(f"{self._source} allows nothing to be said. Add a phrase.")
        return WordGraph.of(arcs, ends, own).require_known(self._source)

    def _words(self, junctions: dict[int, float]) -> Iterable[Arc]:
        for junction, log_weight in junctions.items():
            for arc in self._leaving[junction]:
                if arc.word:
                    yield arc._replace(log_weight=arc.log_weight + log_weight)

    def _without_a_word(self, start: int) -> dict[int, float]:
        """The junctions that empty arcs lead to, with the best weight of the way."""
        best, waiting = {start: 0.0}, [start]
        for junction in waiting:
            for arc in self._leaving[junction]:
                self._count()
                weight = best[junction] + arc.log_weight
                if not arc.word and weight > best.get(arc.target, float("-inf")):
                    best[arc.target] = weight
                    waiting.append(arc.target)
        return best

    def _count(self) -> None:
        self._work += 1
        self._refuse_if(self._work > 10 * MOST_ARCS)

    def _refuse_if(self, too_large: bool) -> None:
        if too_large:
            raise OwnvoiceError(
                f"{self._source} has over {MOST_ARCS:,} words once its rules are written out. "
                "Make it smaller, or use a Whisper model, which needs no grammar."
            )
