"""Rounds of learning on a profile: train on what is new, ask the guard, store a version."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.guard import Guard, Trial, Verdict, expected_errors
from ownvoice.learning.schedule import Tracked, draws, held_out, owners
from ownvoice.learning.supervision import check_recipe
from ownvoice.learning.training import Progress, Training
from ownvoice.learning.voices import moments
from ownvoice.models.adapters import halfway
from ownvoice.models.base import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions import log_event
from ownvoice.profiles.utterances import StoredUtterance
from ownvoice.profiles.versions import Report, Version
from ownvoice.recipe import Recipe

_CORRECTION_DRILLS = 6
CORRECTION_TRIES = 3  # rounds; one that is refused so often must not hold the others up
_EAGER_UTTERANCES = 150
_EFFORT_RANGE = (0.25, 1)
_REFUSALS_BEFORE_RESTART = 3
_ROUND_SIZES = (2, 32)  # utterances: rounds come often at first, then less so


@dataclass(frozen=True)
class Round:
    """How a round ended."""

    version: int | None  # the new one, if there is one
    verdict: str
    utterances: int  # that were new
    other_voices: int = 0  # of those, left out
    misfits: int = 0  # of those, with a transcript that is not what they say
    refused: tuple[int, ...] = ()  # the IDs of the corrections that were not learnt


def not_learnt(correction: int) -> str:
    """What to tell the user of a correction that the guard has refused."""
    return (
        f"the correction of utterance {correction} is not learnt, as it made other speech worse. "
        f"It is tried with up to {CORRECTION_TRIES} rounds; check that it is what you said."
    )


def round_is_due(stored: Sequence[StoredUtterance]) -> bool:
    """Whether enough is new to be worth a round. One correction is."""
    new = [each for each in stored if each.is_new]
    enough = len(new) >= np.clip(len(stored) // 2, *_ROUND_SIZES)
    return bool(enough) or any(each.source == "correction" for each in new)


class Learner:
    """Learns for one profile. All that it needs to resume is in the profile."""

    def __init__(self, stock: Model, profile: Profile, recipe: Recipe) -> None:
        check_recipe(stock, recipe)
        self._stock, self._profile, self._recipe = stock, profile, recipe
        self._tracked: dict[int, Tracked] = {}
        self._version: int | None = None  # that the student comes from
        self._refusals = 0  # in a row
        self._forgotten = 0  # the profile's count, when the student last started

    def learn(self, progress: Progress = lambda share: None) -> Round | None:
        """Run a round on all that is new; None if nothing is."""
        with self._profile.learning_turn():
            if (forgotten := self._profile.versions.forgotten()) != self._forgotten:
                self._forgotten, self._version = forgotten, None
            stored = [e for e in self._profile.utterances.all() if e.refused < CORRECTION_TRIES]
            if not any(each.is_new for each in stored):
                return None
            new = [each for each in stored if not each.learnt]
            tracked = self._track(stored)
            # Commands are too short for BIC, which would tell their words apart and not voices.
            everyone = self._recipe.all_voices or not self._stock.free_text
            own = tracked if everyone else owners(tracked)
            outcome = self._round(tracked, own, progress)
            guests = [each.stored.id for each in tracked if each not in own]
            if self._profile.versions.forgotten() == forgotten:  # or else the round is made again
                self._profile.utterances.mark_learnt(new, outcome.version, guests)
        for session in {each.session for each in new if each.session}:
            log_event(session, "learnt", version=outcome.version, verdict=outcome.verdict)
        return outcome

    def _round(self, tracked: list[Tracked], own: list[Tracked], progress: Progress) -> Round:
        current = self._profile.versions.current()
        if current.number != self._version or self._refusals >= _REFUSALS_BEFORE_RESTART:
            self._resume(current.number)
        withheld = [each for each in held_out(tracked) if each in own]
        fresh = [each for each in own if not each.stored.learnt]
        rng = np.random.default_rng([self._recipe.seed, tracked[-1].stored.id])
        lessons = self._lessons(
            [each for each in own if each not in withheld], fresh, current.report.heard, rng
        )
        training = self._training
        # Labelled now: afterwards the candidate would label them, and be its own judge.
        trials = [
            (training.features(e), label.units)
            for e in withheld
            for label in training.labels(e)[:1]
        ]
        version, verdict = None, "there was nothing to learn from"
        if lessons and training.train(lessons, len(own), rng, progress):
            version, verdict = self._propose(current, trials, fresh)
        new = sum(not each.stored.learnt for each in tracked)
        corrections = tuple(each.stored.id for each in fresh if each.stored.source == "correction")
        misfits = sum(each.misfit for each in fresh)
        return Round(
            version, verdict, new, new - len(fresh), misfits, () if version else corrections
        )

    def _lessons(
        self, trainable: list[Tracked], fresh: list[Tracked], heard: int, rng: np.random.Generator
    ) -> list[Tracked]:
        if not trainable or not fresh:
            return []
        # A small store is gone through more often, or it would give too few steps to matter.
        passes = self._recipe.passes * (1 + 1 / (1 + len(trainable) / 15))
        if not any(each.stored.text for each in fresh):
            # Ever less is left to gain from the model's own text, so it gets ever less of the CPU.
            passes *= np.clip(_EAGER_UTTERANCES / (1 + heard), *_EFFORT_RANGE)
        lessons = list(draws(trainable, math.ceil(passes * len(fresh)), rng))
        corrected = [each for each in fresh if each.stored.source == "correction"]
        for utterance in corrected * _CORRECTION_DRILLS:
            lessons.insert(rng.integers(len(lessons) + 1), utterance)
        return lessons

    def _propose(
        self, current: Version, trials: Sequence[Trial], fresh: list[Tracked]
    ) -> tuple[int | None, str]:
        """Offer the guard the student; failing that, a version halfway to it."""
        versions = self._profile.versions
        in_use, learnt = versions.adapters(current.number), self._training.candidate()
        before = expected_errors(self._stock.merged(in_use) if in_use else self._stock, trials)
        for candidate in (learnt, halfway(in_use, learnt)):
            verdict = self._guard.judge(self._stock.merged(candidate), trials, before)
            if verdict.accepted:
                report = _report(current.report, [each.stored for each in fresh], verdict)
                self._version = versions.add(candidate, current.number, report, self._forgotten)
                self._refusals = 0
                return (
                    self._version,
                    verdict.summary if self._version else "it was rolled back meanwhile",
                )
            versions.refuse(verdict.summary)
        self._refusals += 1
        return None, f"the guard refused it: {verdict.summary}"

    def _resume(self, version: int) -> None:
        start = self._profile.versions.adapters(version)
        if "_training" in vars(self):
            self._training.restart(start)
        else:
            audio = self._profile.utterances.samples
            self._training: Training = Training(self._stock, self._recipe, start, audio)
        self._version, self._refusals = version, 0

    def _track(self, stored: list[StoredUtterance]) -> list[Tracked]:
        known, self._tracked = self._tracked, {}
        for each in stored:
            utterance = known.get(each.id)
            if utterance is None or (utterance.stored.source, utterance.stored.text) != (
                each.source,
                each.text,
            ):
                voice = moments(cepstra_of(self._profile.utterances.samples(each.id), "mfcc"))
                utterance = Tracked(each, voice, seen=self._recipe.passes * each.learnt)
            utterance.stored = each
            self._tracked[each.id] = utterance
        return list(self._tracked.values())

    @cached_property
    def _guard(self) -> Guard:
        return Guard(self._stock, self._training.tuning.general_margin)


def _report(earlier: Report, added: list[StoredUtterance], verdict: Verdict) -> Report:
    sources = Counter(each.source for each in added)
    unheard = [each for each in added if each.id > earlier.last_utterance]
    return Report(
        heard=earlier.heard + sources["heard"],
        transcripts=earlier.transcripts + sources["transcript"],
        corrections=earlier.corrections + sources["correction"],
        speech_s=round(earlier.speech_s + sum(each.seconds for each in unheard), 2),
        last_utterance=max([earlier.last_utterance, *(each.id for each in added)]),
        guard=verdict.summary,
        errors=verdict.errors,
        stock_errors=verdict.stock_errors,
    )
