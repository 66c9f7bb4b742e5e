"""The stored utterances as the learner sees them: whose they are, and which comes next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ownvoice.audio.voices import Moments, Voice, cluster, same_pitch
from ownvoice.models.examples import Label
from ownvoice.profiles.store.utterances import StoredUtterance

_HELD_OUT_EVERY = 10
_MOST_HELD_OUT = 12  # and half as many again, where some have a true text and some have none
_DOMINANT_AMONG = 8  # utterances; with fewer, no voice can be said to dominate
_SECOND_VOICE = 3  # utterances; fewer may be the owner's cough or shout
_CLUSTERED = 150  # of the utterances that are surely the owner's, and of the others
_MOST_VOICES = 40
_STRETCH = 4  # utterances in a row
_MOST_CHANGES = 5  # from one microphone to another, among the clustered utterances
_PRIORITIES = {"heard": 1.0, "transcript": 2.0, "correction": 6.0}


@dataclass(eq=False)
class Tracked:
    """A stored utterance, and what the learner has worked out about it."""

    stored: StoredUtterance
    seen: int = 0  # how often it has been trained on
    turn: int = 0  # of its labels
    voice: Voice | None = None  # None until needed
    labels: list[Label] | None = None  # None until needed; empty if there is nothing to learn
    misfit: bool = False  # its transcript is not what it says


def held_out(utterances: Sequence[Tracked]) -> list[Tracked]:
    """Return what the guard judges by, and is not trained on. Corrections always are trained on.

    These are the utterances that were stored for it, and every tenth but for enrolment's, which
    holds out its own. The first transcripts among
    them stay for good; of those without a text, the latest count. Only the last with each text
    counts, or someone who goes round ten commands would never have the tenth learnt.
    """
    if len(languages := {each.stored.language for each in utterances}) > 1:  # each has its own
        apart = ([e for e in utterances if e.stored.language == name] for name in sorted(languages))
        return [each for some in apart for each in held_out(some)]
    by_text = {
        each.stored.text or each.stored.heard or each.stored.id: each
        for each in utterances
        if each.stored.held
        or (each.stored.id % _HELD_OUT_EVERY == 0 and not each.stored.is_reading)
    }
    tenths = sorted(by_text.values(), key=lambda each: each.stored.id)
    true = [each for each in tenths if each.stored.source == "transcript"][:_MOST_HELD_OUT]
    guessed = [each for each in tenths if each.stored.source == "heard"]
    return true + guessed[-max(_MOST_HELD_OUT - len(true), _MOST_HELD_OUT // 2) :]


def owners(utterances: Sequence[Tracked], voice_of: Callable[[int], Voice]) -> list[Tracked]:
    """Leave out the utterances of guests and televisions; all, if the owner cannot be told.

    Another microphone sounds like another voice, but it has the owner's pitch, is used for a
    stretch, and does not take turns with them. Older utterances stay with whom they were
    found to be.
    """
    sure = [each for each in utterances if _is_sure(each)]
    unsure = [each for each in utterances if not _is_sure(each)]
    if not unsure:
        return list(utterances)
    latest = {*unsure[-_CLUSTERED:], *sure[-_CLUSTERED:]}
    recent = [each for each in utterances if each in latest]
    for each in recent:
        each.voice = each.voice or voice_of(each.stored.id)
    voices = [each.voice for each in recent if each.voice]
    groups = cluster([each.moments for each in voices])
    known = _known_voices(groups, recent, voices)
    if not known:
        return []
    known += [
        group
        for group in groups
        if any(b - a < _STRETCH for a, b in zip(group, group[_STRETCH - 1 :], strict=False))
        and any(same_pitch([voices[i] for i in group], [voices[i] for i in own]) for own in known)
        and not any(_take_turns(group, own) for own in known)
    ]
    own = {recent[index] for group in known for index in group}
    return [
        each
        for each in utterances
        if (each in own if each in latest else _is_sure(each) or not each.stored.guest)
    ]


def _is_sure(utterance: Tracked) -> bool:
    return bool(utterance.stored.text or utterance.stored.by_owner)


def _take_turns(one: list[int], other: list[int]) -> bool:
    """Return whether two clusters alternate more often than somebody changes microphones."""
    order = [index in one for index in sorted({*one, *other})]
    return sum(a != b for a, b in pairwise(order)) > _MOST_CHANGES


def _known_voices(
    groups: list[list[int]], recent: Sequence[Tracked], voices: Sequence[Voice]
) -> list[list[int]]:
    """Return the clusters that are known to be the owner. Talking most at a microphone is no sign.

    They are those with a true text, or that were spoken with a held key. Without any, it is the
    voice of most of the owner's files, or else all voices in those. Without files either, it is the
    only voice that has been heard, if there is only one.
    """
    if sure := [group for group in groups if any(_is_sure(recent[index]) for index in group)]:
        return sure
    if files := {index for index, each in enumerate(recent) if not each.stored.heard}:
        in_files = [group for group in groups if files.intersection(group)]
        most = [group for group in in_files if 2 * len(files.intersection(group)) > len(files)]
        return most if most and len(files) >= _DOMINANT_AMONG else in_files
    first = [voices[index] for index in groups[0]]
    others = [
        group
        for group in groups[1:]
        if not same_pitch([voices[index] for index in group], first)
        or (len(group) > _STRETCH and _take_turns(group, groups[0]))
    ]
    if sum(map(len, others)) >= _SECOND_VOICE:
        return []
    return [group for group in groups if group not in others]


def own_voices(own: Sequence[Tracked], voice_of: Callable[[int], Voice]) -> list[Moments]:
    """Return how the owner sounds: one cluster for each microphone or mood."""
    recent = [*own[: _CLUSTERED // 3], *own[_CLUSTERED // 3 :][-_CLUSTERED:]]
    for each in recent:
        each.voice = each.voice or voice_of(each.stored.id)
    found = [each.voice.moments for each in recent if each.voice]
    return [np.sum([found[i] for i in group], axis=0) for group in cluster(found)[:_MOST_VOICES]]


def draws(utterances: Sequence[Tracked], count: int, rng: np.random.Generator) -> Iterator[Tracked]:
    """Choose what to train on: the least seen first, and among those, corrections first.

    However large the store, what has been learnt before gets only so much of the draws as it
    would in a store of a few hundred.
    """
    priorities = np.array([_PRIORITIES[each.stored.source] for each in utterances])
    old = np.array([each.stored.learnt for each in utterances])
    priorities[old] *= min(1, 2 * _CLUSTERED / max(1, old.sum()))
    seen = np.array([each.seen for each in utterances], float)
    for _ in range(count):
        weights = priorities / (1 + seen) ** 3
        index = rng.choice(len(utterances), p=weights / weights.sum())
        seen[index] += 1
        utterances[index].seen += 1
        yield utterances[index]
