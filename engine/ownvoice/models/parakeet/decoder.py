"""The transducer as a decoder of tokens: each score sums over all the alignments of its prefix.

After a prefix, the transducer stands at some frame. There it writes a token or a blank, and moves
on by a duration. Following the blanks gives the odds of the next token, and those of reaching the
end. So the search, the scorers and the learner need know nothing of frames.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ownvoice.decoding.protocols import Hypothesis, Prefix
from ownvoice.graph.runtime import Session
from ownvoice.models.tokens.network import TimedDecoder
from ownvoice.units import Floats, Integers, Seconds

# A frame is left out where a prefix is less likely than this to stand. A given text may fit its
# audio badly, and then its right alignment can start as a very unlikely one.
LEAST_IN_SEARCH = 1e-3
LEAST_FOR_GIVEN_TEXT = 1e-9
_LOOK_AHEAD_FRAMES = 8  # that are scored at once in a pause
_NEVER = 1e-30  # a probability


@dataclass(frozen=True)
class EncodedFrames:
    """An utterance after the encoder."""

    frames: Floats  # [frames of 80 ms, width]
    times: Floats  # in seconds of the utterance: each frame's start, and then its own end

    @property
    def duration_s(self) -> Seconds:
        """The length of the utterance."""
        return float(self.times[-1])


@dataclass(eq=False)
class PrefixState:
    """What is known after one prefix of one utterance."""

    encoded: Floats  # [frames, width]
    least: float  # the probability of standing at a frame, from which that frame counts
    state: Floats  # of the LSTM
    predicted: Floats
    arrivals: Floats  # [frames]: where the prefix's last token has moved on to
    span: tuple[int, int]  # the first frame of that token, and the one after its last
    # The frames that count, and for each the probability of standing there:
    frames: Integers = field(init=False)
    visits: Floats = field(init=False)
    durations: Floats = field(init=False)  # [frames that count, durations]
    log_totals: Floats = field(init=False)
    scores: Floats = field(init=False)  # the log posteriors of each next token, and of the end


class Transducer:
    """The predictor and the joint network. They take the prefixes of many utterances at once."""

    def __init__(self, predictor: Session, joint: Session) -> None:
        self._predictor = predictor
        self.joint = joint

    def roots(self, utterances: Sequence[Floats], least: float) -> list[PrefixState]:
        """Return each utterance's node of the empty prefix, yet to be expanded."""
        state = np.zeros((1, self._predictor.shapes["state"][1]), np.float32)
        blank = np.array([-1], np.int64)  # the last unit
        step = self._predictor.run({"tokens": blank, "state": state})
        start = step["next_state"][0], step["predicted"][0]
        return [
            PrefixState(each, least, *start, np.eye(1, len(each), dtype=np.float32)[0], (0, 0))
            for each in utterances
        ]

    def children(self, parents: Sequence[PrefixState], tokens: Sequence[int]) -> list[PrefixState]:
        """Return the node after each parent and its token, yet to be expanded."""
        states = np.array([each.state for each in parents])
        step = self._predictor.run({"tokens": np.array(tokens, np.int64), "state": states})
        rows = zip(parents, step["next_state"], step["predicted"], step["head"], strict=True)
        return [
            PrefixState(parent.encoded, parent.least, state, predicted, *_written(parent, head))
            for parent, state, predicted, head in rows
        ]

    def expand(self, nodes: Sequence[PrefixState]) -> list[Floats]:
        """Give the nodes their scores, and return each one's odds [frames that count, units]."""
        walks = [_Walk(node) for node in nodes]
        waiting = walks
        while waiting:
            sums = [each.node.encoded[each.wanted] + each.node.predicted for each in waiting]
            joint = self.joint.run({"sums": np.concatenate(sums)})
            start = 0
            for walk in waiting:
                rows = slice(start, start + len(walk.wanted))
                start = rows.stop
                walk.go_on(joint["units"][rows], joint["durations"][rows], joint["log_total"][rows])
            waiting = [each for each in waiting if each.wanted]
        return [each.finish() for each in walks]


def _written(parent: PrefixState, head: Floats) -> tuple[Floats, tuple[int, int]]:
    """Return where a token moves on to, and its likeliest frames. `head` gives its logit."""
    hidden = np.maximum(parent.encoded[parent.frames] + parent.predicted, 0)
    log_odds = hidden @ head[:-1] - parent.log_totals
    written = parent.visits * np.exp(log_odds - log_odds.max(), dtype=np.float64)
    moves = (written / written.sum())[:, None] * parent.durations
    count = len(parent.encoded)
    arrivals = np.bincount(landings(parent).ravel(), moves.ravel(), count).astype(np.float32)
    best = int(written.argmax())
    first = int(parent.frames[best])
    last = first + max(1, int(parent.durations[best].argmax()))
    return arrivals, (first, last)


def landings(node: PrefixState) -> Integers:
    """Return where each duration leads after a token. As in training, only a blank ends a text."""
    steps = np.arange(node.durations.shape[1])
    reached: Integers = np.minimum(node.frames[:, None] + steps, len(node.encoded) - 1)
    return reached


class _Walk:
    """Follows one node's blanks from frame to frame, as far as the joint network has scored."""

    def __init__(self, node: PrefixState) -> None:
        self.node = node
        self._count = len(node.encoded)
        self._visits: list[float] = [*node.arrivals.tolist(), 0.0]  # the last is of the end
        likely = np.flatnonzero(node.arrivals >= min(node.least, node.arrivals.max()))
        self._least = min(node.least, float(node.arrivals.max()))
        self._frame = int(likely[0])
        self._farthest = int(likely[-1])
        self._scored: dict[int, tuple[Floats, Floats, float]] = {}
        self._counted: list[int] = []
        self._rounds = 0
        self.wanted: list[int] = likely.tolist()

    def go_on(self, units: Floats, durations: Floats, log_totals: Floats) -> None:
        """Take the scores of the `wanted` frames, and walk until one is missing."""
        self._scored.update(zip(self.wanted, zip(units, durations, log_totals.tolist())))  # noqa: B905
        visits = self._visits
        while self._frame <= min(self._farthest, self._count - 1):
            frame = self._frame
            if visits[frame] >= self._least:
                if frame not in self._scored:
                    self._want_more()
                    return
                self._counted.append(frame)
                odds, moves, _ = self._scored[frame]
                blank = visits[frame] * float(odds[-1])
                for step, share in enumerate(moves.tolist()):
                    visits[min(frame + max(1, step), self._count)] += blank * share
                self._farthest = max(self._farthest, frame + len(moves) - 1)
            self._frame += 1
        self.wanted = []

    def _want_more(self) -> None:
        """Ask for the likely frames at first, and in a pause for ever more at once."""
        ahead = self._frame + self._rounds * _LOOK_AHEAD_FRAMES
        self._rounds += 1
        self.wanted = [
            frame
            for frame in range(self._frame, min(max(ahead, self._farthest + 1), self._count))
            if frame not in self._scored and (frame < ahead or self._visits[frame] >= self._least)
        ]

    def finish(self) -> Floats:
        """Fill the node in, and return its odds [frames that count, units]."""
        node = self.node
        odds, durations, log_totals = map(
            np.array, zip(*(self._scored[frame] for frame in self._counted), strict=True)
        )
        node.frames = np.array(self._counted)
        node.visits = np.array([self._visits[frame] for frame in self._counted], np.float32)
        node.durations = durations
        node.log_totals = log_totals
        posteriors = node.visits @ odds
        posteriors[-1] = self._visits[-1]
        node.scores = np.log(np.maximum(posteriors, _NEVER))
        return odds


class TransducerDecoder(TimedDecoder):
    """The transducer at work on one utterance. It keeps the node of each prefix."""

    def __init__(self, transducer: Transducer, encoded: EncodedFrames, least: float) -> None:
        self.transducer = transducer
        self.encoded = encoded
        self.least = least
        self.nodes: dict[Prefix, PrefixState] = {}

    def scores(self, prefixes: Sequence[Prefix]) -> Floats:
        """Return the log posteriors [prefixes, all tokens] of the token after each prefix."""
        reach([(self, prefix) for prefix in prefixes])
        return np.array([self.nodes[prefix].scores for prefix in prefixes])

    def times(self, text: Hypothesis) -> Floats:
        """Return [tokens, 2]: each token's start and end, in seconds from the utterance's start."""
        prefixes = [(*before, token) for before, token in zip(text.contexts, text.tokens)]  # noqa: B905
        reach([(self, prefix) for prefix in prefixes])
        starts, ends = np.reshape([self.nodes[prefix].span for prefix in prefixes], (-1, 2)).T
        starts = np.maximum.accumulate(starts)
        latest = np.append(starts[1:], len(self.encoded.frames))
        frames = np.stack([starts, np.clip(ends, starts, latest)], axis=1).astype(np.int64)
        times: Floats = self.encoded.times[frames]
        return times


def reach(wanted: Sequence[tuple[TransducerDecoder, Prefix]]) -> None:
    """Give decoders of one transducer the nodes of these prefixes, in as few runs as can be."""
    missing: dict[tuple[TransducerDecoder, Prefix], None] = {}
    for decoder, prefix in wanted:
        for length in range(len(prefix), -1, -1):
            if prefix[:length] in decoder.nodes or (decoder, prefix[:length]) in missing:
                break
            missing[decoder, prefix[:length]] = None
    while missing:
        first = next(iter(missing))[0]
        if ready := [(decoder, prefix) for decoder, prefix in missing if not prefix]:
            nodes = first.transducer.roots([each.encoded.frames for each, _ in ready], first.least)
        else:
            ready = [(each, prefix) for each, prefix in missing if prefix[:-1] in each.nodes]
            parents = [decoder.nodes[prefix[:-1]] for decoder, prefix in ready]
            nodes = first.transducer.children(parents, [prefix[-1] for _, prefix in ready])
        first.transducer.expand(nodes)
        for (decoder, prefix), node in zip(ready, nodes, strict=True):
            decoder.nodes[prefix] = node
            del missing[decoder, prefix]
