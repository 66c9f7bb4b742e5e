"""Viterbi search over a grammar's states, frame by frame as they arrive."""

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ownvoice.models.compact.grammar import Arc, WordGraph
from ownvoice.models.compact.phones import SILENT_UNIT, Units
from ownvoice.text.words import bare
from ownvoice.units import Floats, Integers

_PAUSE = [SILENT_UNIT] * 3  # 30 ms at least
_GRAMMAR_SCALE = 4.0  # frames are not independent, so their sum overstates the sound's evidence
_WORD_COST = 12.0
_ANYTHING_COST = 3.0


@dataclass(frozen=True)
class Alignment:
    """The best path."""

    units: Integers  # of each frame
    spans: list[tuple[str, slice]]  # each word and its frames; a pause is the word ""

    @property
    def text(self) -> str:
        """The words."""
        return " ".join(word for word, _ in self.spans if word)


class StateGraph:
    """A grammar as chains of states, one for each way to say each arc's word.

    Each state may repeat or move on, at the same cost. Every junction may hold a pause.
    """

    def __init__(self, grammar: WordGraph, units: Units) -> None:
        self.ends = np.array(grammar.ends, np.int64)
        self.junctions = 1 + max((max(arc[:2]) for arc in grammar.arcs), default=0)
        said = {
            word: [*filter(None, map(units.of, ways))]
            for word, ways in grammar.pronunciations.items()
        }
        chains = [(Arc(junction, junction, ""), _PAUSE) for junction in range(self.junctions)]
        chains += [(arc, chain) for arc in grammar.arcs for chain in said[bare(arc.word)]]
        chains.sort(key=lambda each: each[0].target)
        self.arcs = [arc for arc, _ in chains]
        self.units = np.concatenate([chain for _, chain in chains])
        lengths = np.array([len(chain) for _, chain in chains])
        self.lasts = lengths.cumsum() - 1
        self.firsts = self.lasts + 1 - lengths
        # The chains that end in each junction start at these places, and reach to the next.
        self.arrivals = np.searchsorted([a.target for a in self.arcs], range(self.junctions + 1))
        self.sources = np.array([arc.source for arc in self.arcs])
        self.gains = np.array(
            [_GRAMMAR_SCALE * arc.log_weight - _WORD_COST * bool(arc.word) for arc in self.arcs],
            np.float32,
        )


class ViterbiSearch:
    """One utterance's search. It is exact: nothing is pruned."""

    def __init__(self, graph: StateGraph) -> None:
        self._graph = graph
        self._states = np.full(len(graph.units), -np.inf, np.float32)
        self._junctions = np.full(graph.junctions, -np.inf, np.float32)
        self._junctions[0] = 0
        self._moved: list[NDArray[np.bool_]] = []  # by frame: the states that were just entered
        self._leaving: list[Floats] = []  # by frame: the score of each chain's last state

    def fork(self) -> "ViterbiSearch":
        """A search that goes on from here and leaves this one as it is."""
        other = copy.copy(self)
        other._moved, other._leaving = [*self._moved], [*self._leaving]
        return other

    def push(self, scores: Floats) -> None:
        """Take the scaled log likelihoods [frames, units] of the next frames."""
        graph, states, junctions = self._graph, self._states, self._junctions
        arrivals, entering = graph.arrivals[:-1], np.empty_like(states)
        for row in scores:
            entering[1:] = states[:-1]
            entering[graph.firsts] = junctions[graph.sources] + graph.gains
            self._moved.append(entering > states)
            states = np.maximum(states, entering)
            states += row[graph.units]
            self._leaving.append(leaving := states[graph.lasts])
            junctions = np.maximum.reduceat(leaving, arrivals)
        self._states, self._junctions = states, junctions

    def best(self) -> Alignment | None:
        """The best whole sentence so far; None if no sentence fits in so few frames."""
        graph = self._graph
        junction = graph.ends[self._junctions[graph.ends].argmax()]
        if not np.isfinite(self._junctions[junction]):
            return None
        frame = len(self._moved)
        path, spans = np.empty(frame, np.int64), []
        while frame:
            low, high = graph.arrivals[junction : junction + 2]
            chain = low + self._leaving[frame - 1][low:high].argmax()
            state, first, end = int(graph.lasts[chain]), int(graph.firsts[chain]), frame
            while state >= first:
                frame -= 1
                path[frame] = state
                state -= bool(self._moved[frame][state])
            spans.append((graph.arcs[chain].word, slice(frame, end)))
            junction = graph.sources[chain]
        return Alignment(graph.units[path], spans[::-1])


def with_anything(scores: Floats) -> Floats:
    """Add the score of an unknown word's frames: a little below the best unit of speech."""
    return np.column_stack([scores, scores[:, SILENT_UNIT + 1 :].max(1) - _ANYTHING_COST])


def best_path(graph: StateGraph, scores: Floats) -> Alignment | None:
    """Search a whole utterance."""
    search = ViterbiSearch(graph)
    search.push(scores)
    return search.best()
