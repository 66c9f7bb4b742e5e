"""The stored utterances as the learner sees them: whose they are, and which comes next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ownvoice.learning.voices import Moments, cluster
from ownvoice.models.lessons import Label
from ownvoice.profiles.utterances import StoredUtterance

_HELD_OUT_EVERY = 10
_MOST_HELD_OUT = 12
_DOMINANT_AMONG = 8  # utterances; with fewer, no voice can be said to dominate
_PRIORITIES = {"heard": 1.0, "transcript": 2.0, "correction": 6.0}


@dataclass(eq=False)
class Tracked:
    """A stored utterance, and what the learner has worked out about it."""

    stored: StoredUtterance
    voice: Moments
    seen: int  # how often it has been trained on
    turn: int = 0  # of its labels
    labels: list[Label] | None = None  # None until needed; empty if there is nothing to learn
    misfit: bool = False  # its transcript is not what it says


def held_out(utterances: Sequence[Tracked]) -> list[Tracked]:
    """The latest of every tenth utterance, which are not trained on. Corrections always are.

    Only the last with each text counts, or someone who goes round ten commands would never have
    the tenth learnt.
    """
    by_text = {
        each.stored.text or each.stored.heard or each.stored.id: each
        for each in utterances
        if each.stored.id % _HELD_OUT_EVERY == 0
    }
    tenths = sorted(by_text.values(), key=lambda each: each.stored.id)
    return [each for each in tenths[-_MOST_HELD_OUT:] if each.stored.source != "correction"]


def owners(utterances: Sequence[Tracked]) -> list[Tracked]:
    """Leave out the utterances of guests and televisions.

    The owner is any voice that has a transcript or a correction. Without those, it is the voice
    that says more than half; and where none does, the profile belongs to the whole group.
    """
    if all(each.stored.text for each in utterances):
        return list(utterances)
    voices = cluster([each.voice for each in utterances])
    known = [voice for voice in voices if any(utterances[index].stored.text for index in voice)]
    if not known and len(utterances) >= _DOMINANT_AMONG and 2 * len(voices[0]) > len(utterances):
        known = voices[:1]
    return [utterances[index] for index in sorted(np.concatenate(known or voices))]


def draws(utterances: Sequence[Tracked], count: int, rng: np.random.Generator) -> Iterator[Tracked]:
    """Choose what to train on: the least seen first, and among those, corrections first."""
    priorities = np.array([_PRIORITIES[each.stored.source] for each in utterances])
    seen = np.array([each.seen for each in utterances], float)
    for _ in range(count):
        weights = priorities / (1 + seen) ** 3
        index = rng.choice(len(utterances), p=weights / weights.sum())
        seen[index] += 1
        utterances[index].seen += 1
        yield utterances[index]
