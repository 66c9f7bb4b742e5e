"""Whether an edit of a recognised text is what was said, or a rewording.

Each change gets log odds from three things. The audio must not contradict it. The recogniser was
in doubt about the old words, as it is about all of a voice that it hears badly. And the new words
sound like the old. The weights are the family's `EditWeights`, and the same for every voice.
"""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

from rapidfuzz import fuzz
from rapidfuzz.distance import Prefix

from ownvoice.calibration import ChangeWeights, EditWeights
from ownvoice.models.base import Fit, Model, TextScorer
from ownvoice.text.sounds import letters_of, sounds_of
from ownvoice.text.words import bare, differences, is_spaceless, spaced_words, stripped
from ownvoice.units import Samples

_MOST_LETTERS = 30
_LEAST_DOUBT = 0.1  # nats, which keeps its log finite
_CLEAR = 0.15  # nats that words cost which were heard beyond doubt
_CONTRADICTED = -2.5  # log odds by the audio alone
_BESIDE_A_FIX = -2.0  # log odds that are enough in an utterance which is being put right
_WORDS_AFTER = 2  # which must follow the new words as well as they followed the old
_MOST_TYPED_ON = 3  # words after the last
_KEPT_WORD = 1.5  # log odds that each of those was said


class _Change(NamedTuple):
    start: int  # among the words that were heard
    stop: int
    words: tuple[str, ...]


class ChangeEvidence(NamedTuple):
    """What speaks for one change being what was said."""

    kind: Literal["exchanged", "added", "dropped"]  # its field in `EditWeights`
    lead: float  # nats by which the audio prefers the new words
    likeness: float
    doubt: float  # nats that the old words cost

    def odds(self, weights: EditWeights) -> float:
        """Return the log odds. No likeness makes a clear "Tuesday" say "Thursday"."""
        own: ChangeWeights = getattr(weights, self.kind)
        against = own.per_lead * self.lead
        if self.kind == "exchanged" and self.doubt < _CLEAR and against < _CONTRADICTED:
            return against
        return (
            own.bias
            + own.per_lead * self.lead
            + weights.per_likeness * self.likeness
            + math.log(_LEAST_DOUBT + max(0, self.doubt))
        )


def evidence_for(
    model: Model, by_audio: TextScorer, heard: str, edited: str
) -> list[ChangeEvidence]:
    """Return the evidence for each change of an edit by itself, as a calibration needs it."""
    old = _words(heard)
    judge = _Judge(old, by_audio, model.language_model(), model.calibration.edits)
    return [judge.evidence(change, ()) for change in _changes(old, edited)]


def what_was_said(model: Model, samples: Samples, heard: str, edited: str) -> str | None:
    """Return the heard text with the edit's changes that the audio bears out; None if none is."""
    old = _words(heard)
    changes = _changes(old, edited)
    if not (changes and edited.strip() and len(samples)):
        return None
    by_audio = model.audio_scorer(samples)
    if by_audio is None:
        return edited if model.fit(samples, edited) is Fit.CLOSE else None
    judge = _Judge(old, cache(by_audio), cache(model.language_model()), model.calibration.edits)
    kept = [judge.without_typing_on(change, changes) for change in changes]
    while kept:  # one at a time, as a word that is moved looks right in each half of that
        odds = [judge.odds(change, kept) for change in kept]
        spare = [o - _BESIDE_A_FIX * judge.is_within(c) for o, c in zip(odds, kept, strict=True)]
        if min(spare) > 0:
            break
        del kept[spare.index(min(spare))]
    if not kept or max(odds) <= 0:
        return None
    return edited if kept == changes else "".join(_applied(old, kept)).strip()


class _Judge(NamedTuple):
    heard: list[str]
    by_audio: TextScorer
    by_language: TextScorer
    weights: EditWeights

    def odds(self, change: _Change, others: Sequence[_Change]) -> float:
        """Return the log odds that a change is a fix, if the others are."""
        return self.evidence(change, others).odds(self.weights)

    def evidence(self, change: _Change, others: Sequence[_Change]) -> ChangeEvidence:
        """Score the text with a change and without it."""
        before = _applied(self.heard[: change.start], [c for c in others if c.start < change.start])
        whole = _applied(self.heard, [c for c in others if c.start != change.start])
        old = self.heard[change.start : change.stop]
        after = whole[len(before) + len(old) :][:_WORDS_AFTER]
        was, now = ("".join([*before, *words, *after]).strip() for words in (old, change.words))
        if not after:  # so that words which are missing at the end count
            was, now = (
                text if text[-1:] != stripped(text)[-1:] else f"{text}." for text in (was, now)
            )
        doubt = self.by_audio("".join(before).strip()) - self.by_audio(was)
        lead = self.by_audio(now) - self.by_audio(was)
        rarity = self.by_language(was) - self.by_language(now)
        if old and not change.words:  # no audio contradicts a text that merely stops short
            support = self.support("".join(before), "".join(old))
            lead -= max(0, support - self.weights.chance_support)
        lead += max(0, rarity - self.weights.usual_rarity)
        likeness = _likeness("".join(old), "".join(change.words))
        if not old:
            return ChangeEvidence("added", lead, likeness, doubt)
        return ChangeEvidence("exchanged" if change.words else "dropped", lead, likeness, doubt)

    def support(self, before: str, words: str) -> float:
        """Return the nats by which the audio makes words likelier than their language does."""
        first, both = before.strip(), (before + words).strip()
        by_audio, by_language = (s(both) - s(first) for s in (self.by_audio, self.by_language))
        return by_audio - by_language

    def is_within(self, change: _Change) -> bool:
        """Words that are only added at an end may well belong to other text."""
        return change.start < change.stop or 0 < change.start < len(self.heard)

    def without_typing_on(self, change: _Change, others: Sequence[_Change]) -> _Change:
        """Shorten a change in which the user has fixed the last word and gone on typing."""
        extra = len(change.words) - (change.stop - change.start)
        if not (change.start < change.stop == len(self.heard) and extra > 0):
            return change
        cuts = range(min(extra, _MOST_TYPED_ON) + 1)
        ways = [change._replace(words=change.words[: len(change.words) - cut]) for cut in cuts]
        return max(ways, key=lambda way: self.odds(way, others) + _KEPT_WORD * len(way.words))


def _changes(old: list[str], edited: str) -> list[_Change]:
    new = _words(edited)
    found = differences([*map(bare, old)], [*map(bare, new)])
    return [_Change(theirs.start, theirs.stop, tuple(new[ours])) for theirs, ours in found]


def _words(text: str) -> list[str]:
    """Return the words, each with its space and with any mark that stands alone after it."""
    words: list[str] = []
    for word in spaced_words(f" {text}"):
        if stripped(word) or not words:
            words.append(word)
        else:
            words[-1] += word
    return words


def _applied(words: list[str], changes: Sequence[_Change]) -> list[str]:
    words = [*words]
    for change in reversed(changes):
        words[change.start : change.stop] = change.words
    return words


def _likeness(old: str, new: str) -> float:
    """Return over 0 for texts that sound alike, more for longer ones; 0 if letters cannot tell."""
    old, new = letters_of(old), letters_of(new)
    stem = Prefix.similarity(old, new)
    is_inflected = stem >= 3 and max(len(old), len(new)) - stem <= 3  # as by a rewording too
    if not (old and new) or is_inflected or is_spaceless(old + new) or re.search(r"\d", old + new):
        return 0.0
    alike = fuzz.ratio(sounds_of(old), sounds_of(new)) / 100
    return (alike - 0.5) * math.sqrt(min(len(old + new), _MOST_LETTERS))
