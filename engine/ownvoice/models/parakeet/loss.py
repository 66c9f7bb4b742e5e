"""The cross-entropy of each next token, carried back over all alignments to the joint's logits.

With plain labels this is the loss of TDT (Xu et al., 2023). As each position is a token, the
targets of KLD and CT apply to it as they do to any token model. Here, `d_x` is the loss's slope
along `x`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ownvoice.models.parakeet.decoder import LEAST_FOR_GIVEN_TEXT, PrefixState, Transducer, landings
from ownvoice.units import Floats, Integers, Posteriors

_LEAST_SHARE = 1e-3  # of a position's weight; a frame that adds less to the gradient is left out

Doubles = NDArray[np.float64]


class LogitErrors(NamedTuple):
    """The slopes at those pairs of a frame and a prefix that matter."""

    frames: Integers
    sums: Floats  # [pairs, width], which the joint network reads
    d_logits: Floats  # [pairs, units + durations]
    posteriors: Posteriors  # [positions, units]


class _Position(NamedTuple):
    """What the way back needs of one prefix. But for `d_posteriors`, arrays are of its frames."""

    node: PrefixState
    token: int  # that comes next
    d_posteriors: Doubles
    blank: Doubles  # the odds of the blank
    written: Doubles  # those of the token, as a share of its posterior
    d_visits: Doubles  # by way of the tokens' posteriors alone
    sway: Doubles  # the same without cancelling


class _Slopes(NamedTuple):
    """At each frame of one prefix: what follows from the token and from the blank, by duration."""

    after_token: Doubles
    after_blank: Doubles


def logit_errors(
    transducer: Transducer, encoded: Floats, tokens: Sequence[int], targets: Posteriors
) -> LogitErrors:
    """A row of `targets` is a distribution times its weight, for each token and for the end."""
    positions = _forward(transducer, encoded, tokens, targets)
    least = _LEAST_SHARE * float(targets.sum(1).mean())
    d_arrivals = np.zeros(len(encoded))
    kept = []
    for position in reversed(positions):
        slopes, d_arrivals = _backward(position, d_arrivals)
        node = position.node
        by_token = position.written * abs(slopes.after_token * node.durations).sum(1)
        by_blank = position.blank * abs(slopes.after_blank * node.durations).sum(1)
        sizes = node.visits * (position.sway + by_token + by_blank)
        kept.append((position, slopes, np.flatnonzero(sizes >= min(least, sizes.max()))))
    frames = np.concatenate([each.node.frames[rows] for each, _, rows in kept])
    predicted = [np.tile(each.node.predicted, (len(rows), 1)) for each, _, rows in kept]
    sums = encoded[frames] + np.concatenate(predicted)
    ends = np.cumsum([len(rows) for _, _, rows in kept])
    odds = np.split(transducer.joint.run({"sums": sums})["units"], ends[:-1])
    d_logits = [_at_logits(*each, own) for each, own in zip(kept, odds, strict=True)]
    posteriors = np.exp([each.node.scores for each in positions])
    return LogitErrors(frames, sums, np.concatenate(d_logits, dtype=np.float32), posteriors)


def _forward(
    transducer: Transducer, encoded: Floats, tokens: Sequence[int], targets: Posteriors
) -> list[_Position]:
    positions = []
    (node,) = transducer.roots([encoded], LEAST_FOR_GIVEN_TEXT)
    for place, target in enumerate(targets):
        (odds,) = transducer.expand([node])
        posteriors = np.exp(node.scores, dtype=np.float64)
        # The sum stands for the normalisation. With it, a position that is right has no slope.
        d_posteriors = target.sum() - target / posteriors
        slopes = np.stack([d_posteriors[:-1], abs(d_posteriors[:-1])], axis=1, dtype=np.float32)
        d_visits, sway = (odds[:, :-1] @ slopes).astype(float).T
        is_last = place == len(tokens)
        token = -1 if is_last else tokens[place]
        written = np.zeros(len(odds)) if is_last else odds[:, token] / posteriors[token]
        blank = odds[:, -1].astype(float)
        positions.append(_Position(node, token, d_posteriors, blank, written, d_visits, sway))
        if not is_last:
            (node,) = transducer.children([node], [token])
    return positions


def _backward(position: _Position, d_next_arrivals: Doubles) -> tuple[_Slopes, Doubles]:
    """Return a prefix's slopes, and those of its arrivals, given those of the next prefix's."""
    node = position.node
    after_token = d_next_arrivals[landings(node)]
    by_tokens = position.d_visits + position.written * (after_token * node.durations).sum(1)
    steps = np.arange(node.durations.shape[1]).clip(1)
    reached = np.minimum(node.frames[:, None] + steps, len(node.encoded))
    d_visits = np.zeros(len(node.encoded) + 1)
    d_visits[-1] = position.d_posteriors[-1]
    moves = position.blank[:, None] * node.durations
    for row in reversed(range(len(node.frames))):
        d_visits[node.frames[row]] = by_tokens[row] + moves[row] @ d_visits[reached[row]]
    return _Slopes(after_token, d_visits[reached]), d_visits[:-1]


def _at_logits(position: _Position, slopes: _Slopes, rows: Integers, odds: Floats) -> Doubles:
    """Return the slopes [rows, units + durations] before the two softmaxes."""
    node = position.node
    durations = node.durations[rows]
    by_token = position.written[rows, None] * slopes.after_token[rows] * durations
    by_blank = position.blank[rows, None] * slopes.after_blank[rows] * durations
    of_units = odds * position.d_posteriors
    of_units[:, -1] = by_blank.sum(1)
    of_units[:, position.token] += by_token.sum(1)
    of_units -= odds * of_units.sum(1, keepdims=True)
    of_durations = by_token + by_blank
    of_durations -= durations * of_durations.sum(1, keepdims=True)
    both: Doubles = np.concatenate([of_units, of_durations], axis=1)
    both *= node.visits[rows, None]
    return both
