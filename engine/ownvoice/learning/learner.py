"""Rounds of learning on a profile: train on what is new, ask the guard, store a version."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.coach import Coach
from ownvoice.learning.examples import Example, draws, held_out, owners
from ownvoice.learning.guard import Guard, Trial, Verdict
from ownvoice.learning.voices import moments
from ownvoice.models.adapters import halfway
from ownvoice.models.compact.coach import FrameCoach
from ownvoice.models.compact.model import Compact
from ownvoice.models.loading import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions import log_event
from ownvoice.profiles.utterances import Stored
from ownvoice.profiles.versions import Report, Version
from ownvoice.recipe import Recipe

_CORRECTION_DRILLS = 6
_EAGER_UTTERANCES = 150
_EFFORT_RANGE = (0.25, 1)
_REFUSALS_BEFORE_RESTART = 3
_ROUND_SIZES = (2, 32)  # utterances: rounds come often at first, then less so

Progress = Callable[[Iterable[Example], int], Iterable[Example]]


@dataclass(frozen=True)
class Round:
    """How a round ended."""

    version: int | None  # the new one, if there is one
    verdict: str
    utterances: int  # that were new
    other_voices: int = 0  # of those, left out
    misfits: int = 0  # of those, with a transcript that is not what they say


def round_is_due(stored: Sequence[Stored]) -> bool:
    """Whether enough is new to be worth a round. One correction is."""
    new = [each for each in stored if not each.learnt]
    enough = len(new) >= np.clip(len(stored) // 2, *_ROUND_SIZES)
    return bool(enough) or any(each.source == "correction" for each in new)


class Learner:
    """Learns for one profile. All that it needs to resume is in the profile."""

    def __init__(self, stock: Model, profile: Profile, recipe: Recipe) -> None:
        recipe.check_for(stock)
        self._stock, self._profile, self._recipe = stock, profile, recipe
        self._examples: dict[int, Example] = {}
        self._version: int | None = None  # that the student comes from
        self._refusals = 0  # in a row
        self._forgotten = 0  # the profile's count, when the student last started

    def learn(self, progress: Progress = lambda lessons, _: lessons) -> Round | None:
        """Run a round on all that is new; None if nothing is."""
        with self._profile.learning_turn():
            if (forgotten := self._profile.versions.forgotten()) != self._forgotten:
                self._forgotten, self._version = forgotten, None
            stored = self._profile.utterances.all()
            new = [each for each in stored if not each.learnt]
            if not new:
                return None
            examples = self._as_examples(stored)
            # Commands are too short for BIC, which would tell their words apart and not voices.
            everyone = self._recipe.all_voices or isinstance(self._stock, Compact)
            own = examples if everyone else owners(examples)
            outcome = self._round(examples, own, progress)
            guests = [each.stored.id for each in examples if each not in own]
            if self._profile.versions.forgotten() == forgotten:  # or else the round is made again
                self._profile.utterances.mark_learnt(new, outcome.version, guests)
        for session in {each.session for each in new if each.session}:
            log_event(session, "learnt", version=outcome.version, verdict=outcome.verdict)
        return outcome

    def _round(self, examples: list[Example], own: list[Example], progress: Progress) -> Round:
        current = self._profile.versions.current()
        if current.number != self._version or self._refusals >= _REFUSALS_BEFORE_RESTART:
            self._resume(current.number)
        withheld = [each for each in held_out(examples) if each in own]
        fresh = [each for each in own if not each.stored.learnt]
        rng = np.random.default_rng([self._recipe.seed, examples[-1].stored.id])
        lessons = self._lessons(
            [each for each in own if each not in withheld], fresh, current.report.heard, rng
        )
        coach = self._coach
        # Labelled now: afterwards the candidate would label them, and be its own judge.
        trials = [
            (coach.cepstra(e), label.tokens) for e in withheld for label in coach.labels(e)[:1]
        ]
        version, verdict = None, "there was nothing to learn from"
        if lessons and coach.train(progress(lessons, len(lessons)), len(own), rng):
            version, verdict = self._propose(current, trials, fresh)
        new = sum(not each.stored.learnt for each in examples)
        return Round(version, verdict, new, new - len(fresh), sum(each.misfit for each in fresh))

    def _lessons(
        self, trainable: list[Example], fresh: list[Example], heard: int, rng: np.random.Generator
    ) -> list[Example]:
        if not trainable or not fresh:
            return []
        # A small store is gone through more often, or it would give too few steps to matter.
        passes = self._recipe.passes * (1 + 1 / (1 + len(trainable) / 15))
        if not any(each.stored.text for each in fresh):
            # Ever less is left to gain from the model's own text, so it gets ever less of the CPU.
            passes *= np.clip(_EAGER_UTTERANCES / (1 + heard), *_EFFORT_RANGE)
        lessons = list(draws(trainable, math.ceil(passes * len(fresh)), rng))
        corrected = [each for each in fresh if each.stored.source == "correction"]
        for example in corrected * _CORRECTION_DRILLS:
            lessons.insert(rng.integers(len(lessons) + 1), example)
        return lessons

    def _propose(
        self, current: Version, trials: Sequence[Trial], fresh: list[Example]
    ) -> tuple[int | None, str]:
        """Offer the guard the student; failing that, a version halfway to it."""
        versions = self._profile.versions
        in_use, learnt = versions.adapters(current.number), self._coach.candidate()
        incumbent = self._stock.merged(in_use)
        for candidate in (learnt, halfway(in_use, learnt)):
            verdict = self._guard.judge(self._stock.merged(candidate), incumbent, trials)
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
        if "_coach" in vars(self):
            self._coach.restart(start)
        else:
            given = self._recipe, start, self._profile.utterances.samples
            self._coach: Coach | FrameCoach = (
                FrameCoach(self._stock, *given)
                if isinstance(self._stock, Compact)
                else Coach(self._stock, *given)
            )
        self._version, self._refusals = version, 0

    def _as_examples(self, stored: list[Stored]) -> list[Example]:
        known, self._examples = self._examples, {}
        for each in stored:
            example = known.get(each.id)
            if example is None or (example.stored.source, example.stored.text) != (
                each.source,
                each.text,
            ):
                voice = moments(cepstra_of(self._profile.utterances.samples(each.id), "mfcc"))
                example = Example(each, voice, seen=self._recipe.passes * each.learnt)
            example.stored = each
            self._examples[each.id] = example
        return list(self._examples.values())

    @cached_property
    def _guard(self) -> Guard[Any]:
        return self._coach.guard()


def _report(earlier: Report, added: list[Stored], verdict: Verdict) -> Report:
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
