"""The one judge of voices: for what is learnt, for guests, and for what dictation holds back.

Embeddings are scored by two-covariance PLDA (Ioffe, 2006). `scripts/voice_judge.py` fits that to
real speakers through simulated microphones, and the thresholds come from speakers that it left out.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from operator import add
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from ownvoice.audio.pitch import log_pitch
from ownvoice.audio.voice_encoder import embedded
from ownvoice.units import Floats, Samples, Seconds

PLDA_PATH = Path(__file__).with_name("voice_plda.safetensors")
DIMENSIONS = 120

# In nats of `likeness`
_ALIKE = 9.0  # one speaker's sentences reach this 99 times in 100, through a known microphone
_LEAST_ALIKE = -7.0  # and this through any
_BEHIND_BEST = 10.0  # more than this, a voice is not taken for the owner's for want of a better one
_ONE_CLUSTER = 11.0
_SHORT_SLACK = 6.0  # for the shortest speech that is judged

_SAME_PITCH = 0.1  # of its logarithm
_TOO_SHORT_S = 1.0
_LONG_ENOUGH_S = 2.0
_MOST_COUNTED = 4  # utterances; they share a room and a day, so more of them tell little more
_AT_ONCE = 64  # utterances that join the clusters so far; comparing all pairs would be quadratic
_RECENT = 12  # of the owner's utterances in a stream


@dataclass(frozen=True, eq=False)
class Voice:
    """How one or more utterances sound. Voices add up."""

    total: Floats  # [DIMENSIONS], of their projected embeddings
    seconds: Seconds
    count: int = 1
    sure: int = 0  # of those utterances, how many are surely the owner's
    log_pitches: tuple[float, ...] = ()  # a whisper has none

    @classmethod
    def of(cls, samples: Samples) -> "Voice":
        """Measure an utterance."""
        embedding, seconds = embedded(samples)
        projected = (embedding - _plda()["mean"]) @ _plda()["projection"]
        pitch = log_pitch(samples)
        return cls(projected, seconds, log_pitches=(pitch,) if pitch else ())

    def __add__(self, other: "Voice") -> "Voice":
        return Voice(
            self.total + other.total,
            self.seconds + other.seconds,
            self.count + other.count,
            self.sure + other.sure,
            self.log_pitches + other.log_pitches,
        )


def pooled(voices: Iterable[Voice]) -> Voice:
    """Return one or more voices as one."""
    return reduce(add, voices)


def likeness(one: Voice, others: Sequence[Voice]) -> Floats:
    """Return the log-likelihood ratio that a voice is each of the others, and not somebody else."""
    counts = np.array([[each.count] for each in (one, *others)], np.float32)
    counted = np.minimum(counts, _MOST_COUNTED)
    totals = np.array([each.total for each in (one, *others)]) * counted / counts
    apart = _evidence(totals, counted)
    together = _evidence(totals[0] + totals[1:], counted[0] + counted[1:])
    ratios: Floats = together - apart[0] - apart[1:]
    return ratios


def sounds_like(known: Sequence[Voice], voice: Voice) -> bool:
    """Whether a voice is one of these. A word or two always is."""
    return _merit(known, voice) >= _ALIKE


def may_be(known: Voice, voice: Voice) -> bool:
    """Whether a voice could be a known one through a microphone that leaves little but pitch."""
    if not (known.log_pitches and voice.log_pitches):
        return False
    step = abs(np.median(known.log_pitches) - np.median(voice.log_pitches))
    return bool(step < _SAME_PITCH) and _merit([known], voice) >= _LEAST_ALIKE


def summary(utterances: Sequence[Voice]) -> list[Voice]:
    """Return how somebody sounds: a voice for each microphone or mood, and one for the rest."""
    groups = cluster(utterances)
    rest = [index for group in groups if len(group) < _MOST_COUNTED for index in group]
    groups = [group for group in groups if len(group) >= _MOST_COUNTED]
    return [pooled(utterances[index] for index in group) for group in (*groups, rest) if group]


class Conversation:
    """Tells the owner from others in one stream, which may come through an unknown microphone.

    The recent utterance that is most like the known voices shows how the owner sounds now. A voice
    that is unlike both that and the known ones must fit the known ones nearly as well as that does.
    """

    def __init__(self) -> None:
        self._recent: deque[Voice] = deque(maxlen=_RECENT)
        self._claimed: deque[Voice] = deque(maxlen=_RECENT)

    def claim(self, voice: Voice) -> None:
        """Take the user's word that this is the owner."""
        self._claimed.append(voice)

    def is_owner(self, known: Sequence[Voice], voice: Voice) -> bool:
        """Judge the stream's next utterance."""
        if voice.seconds < _TOO_SHORT_S:
            return True
        known = [*known, *self._claimed]
        least = _LEAST_ALIKE
        now = []
        if self._recent:
            merits = [float(likeness(each, known).max()) for each in self._recent]
            best = self._recent[int(np.argmax(merits))]
            least = max(least, max(merits) - _BEHIND_BEST)
            now = [pooled(e for e in self._recent if e is best or sounds_like([best], e))]
        is_owner = _merit(known, voice) >= least or sounds_like([*known, *now], voice)
        if is_owner:
            self._recent.append(voice)
        return is_owner


def cluster(utterances: Sequence[Voice]) -> list[list[int]]:
    """Return the indices of each voice's utterances, the largest cluster first."""
    clusters: list[list[int]] = []
    for first in range(0, len(utterances), _AT_ONCE):
        clusters += [[index] for index in range(first, min(first + _AT_ONCE, len(utterances)))]
        voices = [pooled(utterances[index] for index in each) for each in clusters]
        clusters = _agglomerate(dict(enumerate(clusters)), voices)
    return sorted(map(sorted, clusters), key=len, reverse=True)


def _agglomerate(members: dict[int, list[int]], voices: list[Voice]) -> list[list[int]]:
    """Merge the closest pair until all differ."""
    ratios = np.array([likeness(each, voices) for each in voices])
    np.fill_diagonal(ratios, -np.inf)
    while ratios.max() > _ONE_CLUSTER:
        kept, merged = divmod(int(ratios.argmax()), len(voices))
        voices[kept] += voices[merged]
        members[kept] += members.pop(merged)
        ratios[merged] = ratios[:, merged] = -np.inf
        others = [index for index in members if index != kept]
        ratios[kept, others] = ratios[others, kept] = likeness(voices[kept], voices)[others]
    return list(members.values())


def _merit(known: Sequence[Voice], voice: Voice) -> float:
    """Return the best likeness, with the benefit of the doubt for short speech.

    Several utterances are judged by their mean, as one that is typical of them.
    """
    if voice.seconds < _TOO_SHORT_S:
        return np.inf
    slack = np.interp(voice.seconds, (_TOO_SHORT_S, _LONG_ENOUGH_S), (_SHORT_SLACK, 0))
    typical = Voice(voice.total / np.float32(voice.count), voice.seconds)
    return float(likeness(typical, known).max() + slack)


def _evidence(totals: Floats, counts: Floats) -> Floats:
    """Return the log-likelihood that each row has one speaker, but for terms that cancel."""
    variances = _plda()["variances"]  # between speakers; within one, they are 1
    precisions = 1 + counts * variances
    evidence: Floats = (totals**2 * variances / precisions - np.log(precisions)).sum(-1) / 2
    return evidence


@cache
def _plda() -> dict[str, Floats]:
    return load_file(PLDA_PATH)
