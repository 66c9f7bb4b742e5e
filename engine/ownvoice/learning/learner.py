"""Rounds of learning on a profile: train on what is new, ask the guard, store a version."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ownvoice.audio.voices import Voice
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.guard import Guard, Trial, Verdict
from ownvoice.learning.schedule import Tracked, draws, held_out, own_voices, owners
from ownvoice.learning.starter import DECIDED_AT, StarterEvidence
from ownvoice.learning.supervision import check_recipe
from ownvoice.learning.teacher import Teacher
from ownvoice.learning.training import Progress, Training
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.learning.word_guard import WordGuard
from ownvoice.models.adaptable import adaptable
from ownvoice.models.adapters import Adapters, halfway
from ownvoice.models.base import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.events import log_event
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import Report, Version
from ownvoice.profiles.vocabulary import search_options
from ownvoice.recipe import Recipe
from ownvoice.text.corrections import described
from ownvoice.text.languages import Languages

_CORRECTION_DRILLS = 6
CORRECTION_TRIES = 3  # rounds; one that is refused so often must not hold the others up
_EAGER_UTTERANCES = 150
_EFFORT_RANGE = (0.25, 1)
_REFUSALS_BEFORE_RESTART = 3
_LULL_SHARE = 4
_LARGEST_ROUND = 100  # new utterances
_LEAST_TO_IMPROVE_BY = 4  # held-out utterances with a true text
_LEAST_FALL = 0.03  # of their errors, for more training to count as better
_LEAST_PUPILS = 16  # utterances that the teacher labels at a time
_MOST_PUPILS = 60
_ROUND_SIZES = (2, 32)  # utterances: rounds come often at first, then less so
_MOST_GUESSED = _ROUND_SIZES[1]  # utterances without a text that a hurried round has time for
COUNTED_UTTERANCES = 2 * _ROUND_SIZES[1]  # a larger store makes rounds no rarer
_OVERTAKEN = "something was taken back meanwhile, so this is learnt again"
_NO_OWNER = "it has heard several voices, and does not know which is yours"


@dataclass(frozen=True)
class Round:
    """How a round ended."""

    version: int | None  # the new one, if there is one
    verdict: str
    utterances: int  # that were new
    other_voices: int = 0  # of those, left out
    misfits: int = 0  # of those, with a transcript that is not what they say
    refused: tuple[int, ...] = ()  # the IDs of the corrections that the guard refused
    doubted: tuple[int, ...] = ()  # and of those that are not of their audio
    changes: tuple[tuple[int, str], ...] = ()  # what each of those corrections changes, by its ID

    def followed_by(self, later: "Round") -> "Round":
        """Return this round and a later one as one."""
        last = later if later.version or not self.version else self
        return Round(
            last.version,
            last.verdict,
            self.utterances + later.utterances,
            self.other_voices + later.other_voices,
            self.misfits + later.misfits,
            later.refused,
            self.doubted + later.doubted,
            self.changes + later.changes,
        )

    def warnings(self) -> list[str]:
        """Return what to tell the user of their voice and their corrections."""
        if self.verdict == _NO_OWNER:
            return [
                "warning: several voices were heard. Correct one of your sentences, or read one "
                "aloud with `ownvoice enroll`, so that yours is known and can be learnt."
            ]
        words = dict(self.changes)
        return [
            f"warning: the correction ({words[each]}) is not learnt, as it made other speech "
            f"worse. It is tried with up to {CORRECTION_TRIES} rounds; check that it is what you "
            "said."
            for each in self.refused
        ] + [
            f"warning: the correction ({words[each]}) sounds nothing like its audio, so only "
            "its spelling is learnt. If it is right, say it again and give the same correction."
            for each in self.doubted
        ]


class _Offer(NamedTuple):
    """What became of a student that was offered to the guard."""

    version: int | None
    verdict: str
    is_refused: bool = False


def round_is_due(stored: Sequence[StoredUtterance], *, lull: bool = False) -> bool:
    """Return whether enough is new for a round. One correction is; in a `lull`, less will do."""
    new = [each for each in stored if each.is_new]
    least = np.clip(len(stored) // 2, *_ROUND_SIZES) / (_LULL_SHARE if lull else 1)
    return bool(len(new) >= least) or any(each.source == "correction" for each in new)


class Learner:
    """The learner of one profile. All that it needs to resume is in the profile."""

    def __init__(
        self, stock: Model, profile: Profile, recipe: Recipe, *, patient: bool = False
    ) -> None:
        """A `patient` learner has the teacher label new speech. Others leave that to `improve`."""
        check_recipe(stock, recipe)
        language = Languages.parse(profile.basis().language).codes[0]
        self._stock = adaptable(stock).with_language(language)
        self._profile, self._recipe = profile, recipe
        self._word_guard = WordGuard(self._stock, profile)
        self._audio = profile.utterances.samples
        self._validator = CorrectionValidator(self._stock, self._audio)
        self._teacher, self._patient = Teacher(self._stock, recipe, self._audio), patient
        self._tracked: dict[int, Tracked] = {}
        self._version: int | None = None  # that the student comes from
        self._refusals = 0  # in a row
        self._forgotten = 0  # the profile's count, when the student last started
        self._last_correction = 0  # the ID of the latest one that the student may have met

    def learn(self, progress: Progress = lambda share: None) -> Round | None:
        """Learn all that is new; None if nothing is.

        A large amount takes several rounds, so that little is lost if it is stopped.
        """
        total = len(self._profile.utterances.waiting())
        count, outcome = math.ceil(total / _LARGEST_ROUND), None
        for done in range(count):
            most = math.ceil(total / count)
            later = self._round(most, partial(_part_of, progress, done, count))
            outcome = outcome.followed_by(later) if outcome and later else outcome or later
        return outcome

    def keep_up(self) -> Round | None:
        """Run one round, which takes little longer than the usual one however much is new.

        Speech without a text gets fewer passes for that. It stays, and later rounds rehearse it.
        """
        return self._round(_LARGEST_ROUND, lambda share: None, _MOST_GUESSED)

    def improve(self, progress: Progress = lambda share: None) -> Round | None:
        """Learn the teacher's labels and the true texts again, and keep that if errors fall.

        None if too little is held out to tell.
        """
        with self._profile.learning_turn():
            tracked, current = self._catch_up(0)
            own = [each for each in tracked if each.stored.text or not each.stored.guest]
            withheld = [each for each in held_out(tracked) if each in own]
            pupils = [e for e in own if not (e.stored.text or e.stored.taught)][-_MOST_PUPILS:]
            if len(pupils) < _LEAST_PUPILS or len(withheld) < _LEAST_TO_IMPROVE_BY:
                pupils = []
            if self._choose_supervision(current, withheld, pupils):
                for each in (each for each in {*pupils, *withheld} if not each.stored.text):
                    each.labels = None
                    each.seen = 0
            else:
                pupils = []
                withheld = [each for each in withheld if each.stored.text]
            true = [each for each in own if each.stored.text]
            trainable = [each for each in (*true, *pupils) if each not in withheld]
            if len(withheld) < _LEAST_TO_IMPROVE_BY or not (current.number and trainable):
                return None
            rng = np.random.default_rng([self._recipe.seed, current.number])
            count = self._recipe.passes * (len(pupils) or min(len(trainable), _LARGEST_ROUND))
            trials = self._trials(withheld)
            self._training.train([*draws(trainable, count, rng)], len(own), rng, progress)
            version, verdict, _ = self._propose(current, withheld, trials, [])
            if verdict != _OVERTAKEN:
                self._profile.utterances.mark_taught([each.stored.id for each in pupils], True)
            return Round(version, verdict, 0)

    def _round(self, most: int, progress: Progress, most_guessed: float = math.inf) -> Round | None:
        with self._profile.learning_turn():
            tracked, current = self._catch_up(most)
            if not any(each.stored.is_new for each in tracked):
                return None
            # Commands are too short for BIC, which would tell their words apart and not voices.
            everyone = self._recipe.all_voices or not self._stock.free_text
            own = tracked if everyone else owners(tracked, self._voice)
            withheld = [each for each in held_out(tracked) if each in own]
            new = [each.stored for each in tracked if not each.stored.learnt]
            fresh = [each for each in own if not each.stored.learnt]
            rng = np.random.default_rng([self._recipe.seed, tracked[-1].stored.id])
            trainable = [each for each in own if each not in withheld]
            for each in own:  # a transcript that did not fit may do so now
                each.labels = None if each.misfit else each.labels
            anew = self._choose_start(own, current) if fresh else False
            is_taught = self._choose_supervision(current, withheld, fresh if self._patient else [])
            pupils = own if anew else fresh
            worth = _worth(pupils, current.report.heard, most_guessed)
            examples = self._examples(trainable, pupils, worth, rng)
            offer = _Offer(None, "there was nothing to learn from" if own else _NO_OWNER)
            trials = self._trials(withheld) if examples else []
            if examples and self._training.train(examples, len(own), rng, progress):
                offer = self._propose(current, withheld, trials, fresh)
            version, verdict, is_refused = offer
            if version and not everyone:
                self._profile.keep_voices(own_voices(own, self._voice))
            if verdict == _OVERTAKEN:  # nothing was judged, and all of it still waits
                return Round(None, verdict, len(new))
            unfit = [each.stored for each in fresh if each.misfit]
            doubted = tuple(each.id for each in unfit if each.source == "correction")
            strangers = set(tracked) - set(own)
            if not own:  # what has been learnt is not learnt again if it was the owner's after all
                strangers = {e for e in strangers if e.stored.guest or not e.stored.learnt}
            guests = [each.stored.id for each in strangers]
            self._profile.utterances.mark_learnt(new, version, guests, doubted, self._forgotten)
            self._profile.utterances.mark_taught([each.id for each in new], is_taught)
        for session in {each.session for each in new if each.session}:
            log_event(session, "learnt", version=version, verdict=verdict)
        corrections = {each.id: each for each in new if each.source == "correction"}
        believed = tuple(each for each in corrections if each not in doubted)
        refused = believed if is_refused else ()
        return Round(
            version,
            verdict,
            len(new),
            len(new) - len(fresh),
            len(unfit) - len(doubted),
            refused,
            doubted,
            tuple(
                (n, described(corrections[n].heard, corrections[n].text)) for n in refused + doubted
            ),
        )

    def _choose_supervision(
        self, current: Version, withheld: Sequence[Tracked], pupils: Sequence[Tracked]
    ) -> bool:
        """Let labels favour the person's words. Return whether a teacher labels the `pupils`."""
        options = search_options(self._profile, self._stock.options, current)
        self._training.words = replace(options, texts=(), is_owner=None)  # it would quote itself
        is_needed = any(not each.stored.text for each in pupils)
        helps = is_needed and self._teacher.helps(current.report, [e.stored for e in withheld])
        self._training.open_teacher = self._teacher.open if helps else None
        return helps

    def _voice(self, utterance: int) -> Voice:
        return Voice.of(self._audio(utterance))

    def _choose_start(self, own: list[Tracked], current: Version) -> bool:
        """Let a young profile drop the starter or take it up. Return whether it learns all anew."""
        learnt = sum(each.stored.learnt for each in own)
        if not self._evidence or not current.report.utterances <= min(learnt, DECIDED_AT - 1):
            return False
        chosen = self._training.uses_starter if current.number else None
        suits = self._evidence.suits([each.stored for each in own], chosen)
        if suits == self._training.uses_starter:
            return False
        self._begin(suits, {})
        self._version = None  # unless the guard lets it pass, the student goes back
        return True

    def _begin(self, starter: bool, adapters: Adapters) -> None:
        evidence = self._evidence
        starter &= evidence is not None and (not adapters or evidence.has_begun(adapters))
        recipe = replace(self._recipe, starter=starter)
        if recipe.starter == self._training.uses_starter:
            self._training.restart(adapters)
            return
        self._training = Training(self._stock, recipe, adapters, self._audio, self._validator)
        for each in self._tracked.values():
            each.labels, each.seen = None, each.seen if adapters else 0

    def _catch_up(self, most_new: int) -> tuple[list[Tracked], Version]:
        """Return the utterances, with so many of the new ones, and the version to build on."""
        if self._profile.basis().fingerprint != self._stock.manifest.fingerprint:
            raise OwnvoiceError("the profile has just moved to another model. Try again.")
        forgotten = self._profile.versions.forgotten()
        stored = [e for e in self._profile.utterances.all() if not e.is_open]
        stored = [each for each in stored if each.refused < CORRECTION_TRIES]
        self._last_correction = self._profile.corrections.last_id()  # after them, so none is missed
        self._validator.stored = stored
        new = sorted((e for e in stored if e.is_new), key=lambda each: each.source != "correction")
        later, known, self._tracked = set(new[most_new:]), self._tracked, {}
        for each in (each for each in stored if each not in later):
            utterance = known.get(each.id)
            if not utterance or (utterance.stored.source, utterance.stored.text) != (
                each.source,
                each.text,
            ):
                utterance = Tracked(each, seen=self._recipe.passes * each.learnt)
            utterance.stored, self._tracked[each.id] = each, utterance
        current, adapters = self._profile.versions.base()
        stale = (current.number, forgotten) != (self._version, self._forgotten)
        if stale or self._refusals >= _REFUSALS_BEFORE_RESTART:
            self._begin(current.report.starter, adapters)
            self._version, self._forgotten, self._refusals = current.number, forgotten, 0
        return [*self._tracked.values()], current

    def _trials(self, withheld: Sequence[Tracked]) -> list[Trial]:
        """Label the held-out speech before training, or the candidate would be its own judge."""
        training = self._training
        return [
            Trial(training.features(e), x.units, e.stored.language)
            for e in withheld
            for x in training.labels(e)[:1]
        ]

    def _examples(
        self, trainable: list[Tracked], fresh: list[Tracked], worth: float, rng: np.random.Generator
    ) -> list[Tracked]:
        if not trainable or not fresh:
            return []
        # A small store is gone through more often, or it would give too few steps to matter.
        passes = self._recipe.passes * (1 + 1 / (1 + len(trainable) / 15))
        examples = list(draws(trainable, math.ceil(passes * worth), rng))
        corrected = [each for each in fresh if each.stored.source == "correction"]
        believed = [each for each in corrected if self._training.labels(each) and not each.misfit]
        for utterance in believed * _CORRECTION_DRILLS:
            examples.insert(rng.integers(len(examples) + 1), utterance)
        return examples

    def _propose(
        self,
        current: Version,
        withheld: Sequence[Tracked],
        trials: Sequence[Trial],
        added: list[Tracked],
    ) -> _Offer:
        """Offer the guard the student; failing that, a version halfway to it.

        Where nothing is `added`, it must be better than the best version, and not only no worse.
        """
        versions, stock = self._profile.versions, self._stock
        base, earlier = versions.base()
        if (base.number, versions.forgotten()) != (current.number, self._forgotten):
            self._version = None
            return _Offer(None, _OVERTAKEN)
        best = next(
            (e.number for e in versions.all() if e.number == current.report.best), current.number
        )
        before = self._guard.errors_of(
            best, lambda: stock.merged(versions.adapters(best)) if best else stock, trials
        )
        learnt = self._training.candidate()
        for candidate in (learnt, halfway(earlier, learnt)):
            verdict = self._guard.judge(merged := stock.merged(candidate), trials, before)
            fall = 1 - verdict.errors.sum() / max(before.sum(), 1e-9)
            if not (added or (verdict.accepted and fall > _LEAST_FALL)):
                self._version = None  # the student starts again from the version in use
                return _Offer(None, "more training does not help")
            if verdict.accepted:
                report = _report(current.report, added, verdict, best if fall < 0 else None)
                report = replace(report, starter=self._training.uses_starter)
                report = self._word_guard.judged(report, merged, [each.stored for each in withheld])
                self._version = versions.add(
                    candidate, current.number, report, self._forgotten, self._last_correction
                )
                self._refusals = 0
                if self._version is None:
                    return _Offer(None, _OVERTAKEN)
                self._guard.remember(self._version, trials, verdict.errors)
                return _Offer(self._version, verdict.summary)
            versions.refuse(verdict.summary)
        self._refusals += 1
        return _Offer(None, f"the guard refused it: {verdict.summary}", is_refused=True)

    @cached_property
    def _training(self) -> Training:
        return Training(self._stock, self._recipe, {}, self._audio, self._validator)

    @cached_property
    def _evidence(self) -> StarterEvidence | None:
        starter = self._stock.trainer(self._recipe).starter()
        return StarterEvidence(self._stock, starter, self._audio) if starter else None

    @cached_property
    def _guard(self) -> Guard:
        return Guard(self._stock, self._training.tuning.general_margin)


def _worth(fresh: Sequence[Tracked], heard: int, most_guessed: float) -> float:
    """Return how many utterances a round's effort is meant for."""
    true = sum(bool(each.stored.text) for each in fresh)
    # Ever less is left to gain from the model's own text, so it gets ever less of the CPU.
    effort = 1 if true else float(np.clip(_EAGER_UTTERANCES / (1 + heard), *_EFFORT_RANGE))
    return true + min(effort * (len(fresh) - true), most_guessed)


def _part_of(progress: Progress, done: int, count: int, share: float) -> None:
    """Report a share of one of several equal parts."""
    progress((done + share) / count)


def _report(earlier: Report, fresh: list[Tracked], verdict: Verdict, best: int | None) -> Report:
    """Return a version's report. An utterance whose text was not used counts as one without."""
    sources = Counter("heard" if each.misfit else each.stored.source for each in fresh)
    added = [each.stored for each in fresh]
    unheard = [each for each in added if each.id > earlier.last_utterance]
    return Report(
        heard=earlier.heard + sources["heard"],
        transcripts=earlier.transcripts + sources["transcript"],
        corrections=earlier.corrections + sources["correction"],
        speech_s=round(earlier.speech_s + sum(each.seconds for each in unheard), 2),
        last_utterance=max([earlier.last_utterance, *(each.id for each in added)]),
        guard=verdict.summary,
        errors=round(float(verdict.errors.mean()), 4) if len(verdict.errors) else None,
        stock_errors=round(float(verdict.stock_errors.mean()), 4) if len(verdict.errors) else None,
        best=best,
    )
