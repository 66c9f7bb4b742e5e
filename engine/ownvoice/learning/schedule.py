"""The stored utterances as the learner sees them: whose they are, and which comes next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ownvoice.audio.voices import Voice, cluster, may_be, pooled, sounds_like, summary
from ownvoice.models.examples import Label
from ownvoice.profiles.store.utterances import StoredUtterance

_HELD_OUT_EVERY = 10
_MOST_HELD_OUT = 12  # and half as many again, where some have a true text and some have none
_DOMINANT_AMONG = 8  # utterances; with fewer, no voice can be said to dominate
_SECOND_VOICE = 3  # utterances; fewer may be the owner's cough or shout
_CLUSTERED = 150  # of the utterances that are surely the owner's, and of the others
_STRETCH = 4  # utterances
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

    Speech is judged by the cluster, which tells more than one utterance. Older utterances stay with
    whom they were found to be.
    """
    sure = [each for each in utterances if _is_sure(each)]
    recent = [each for each in utterances if not _is_sure(each)][-_CLUSTERED:]
    if not recent:
        return list(utterances)
    voices = _voices(recent, voice_of)
    groups = {pooled(voices[i] for i in g): [recent[i] for i in g] for g in cluster(voices)}
    known = summary(_voices(sure[-_CLUSTERED:], voice_of)) or _likely_voices(groups)
    if not known:
        return []
    known += [each for each in groups if each.count >= _SECOND_VOICE and sounds_like(known, each)]
    others = [each for each in groups if not (each in known or sounds_like(known, each))]
    strangers = {each for voice in others for each in groups[voice]}
    own = [each for each in (*sure, *recent) if each not in strangers]
    for voice in others:
        if _is_stretch(groups[voice], own) and any(may_be(each, voice) for each in known):
            strangers -= set(groups[voice])
    return [
        each
        for each in utterances
        if each not in strangers and (_is_sure(each) or not each.stored.guest or each in recent)
    ]


def own_voices(own: Sequence[Tracked], voice_of: Callable[[int], Voice]) -> list[Voice]:
    """Return how the owner sounds, by their first and their latest utterances."""
    first = _CLUSTERED // 3
    return summary(_voices([*own[:first], *own[first:][-_CLUSTERED:]], voice_of))


def _is_sure(utterance: Tracked) -> bool:
    return bool(utterance.stored.text or utterance.stored.by_owner)


def _is_stretch(group: Sequence[Tracked], own: Sequence[Tracked]) -> bool:
    """Whether utterances came as they do from another microphone: with no owner between them."""
    between = range(group[0].stored.id, group[-1].stored.id)
    return len(group) >= _STRETCH and not any(each.stored.id in between for each in own)


def _voices(utterances: Sequence[Tracked], voice_of: Callable[[int], Voice]) -> list[Voice]:
    voices = []
    for each in utterances:
        each.voice = each.voice or voice_of(each.stored.id)
        voices.append(replace(each.voice, sure=int(_is_sure(each))))
    return voices


def _likely_voices(groups: dict[Voice, list[Tracked]]) -> list[Voice]:
    """Return the owner's voices where no speech is surely theirs. Talking most is no sign.

    It is the voice of most of the owner's files, or else all voices in those. Without files, it is
    the only voice that has been heard, if there is only one.
    """
    files = {voice: sum(not each.stored.heard for each in own) for voice, own in groups.items()}
    if total := sum(files.values()):
        most = [voice for voice in groups if 2 * files[voice] > total >= _DOMINANT_AMONG]
        return most or [voice for voice in groups if files[voice]]
    first, *rest = groups
    others = sum(voice.count for voice in rest if not sounds_like([first], voice))
    return [first] if others < _SECOND_VOICE else []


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
