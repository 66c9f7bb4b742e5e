"""Rounds of learning on a profile: which speech is trained on, how much, and from where."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce

import numpy as np

from ownvoice.audio.voices import Voice
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.partner import PartnerLessons
from ownvoice.learning.proposals import Candidate, Footing, Proposals
from ownvoice.learning.rounds import CORRECTION_TRIES, USUAL_ROUND, Round, Verdict
from ownvoice.learning.schedule import Tracked, draws, held_out, own_voices, owners
from ownvoice.learning.starter import DECIDED_AT, StarterEvidence
from ownvoice.learning.supervision import check_recipe
from ownvoice.learning.teacher import Teacher
from ownvoice.learning.training import Progress, Training
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.models.adaptable import adaptable
from ownvoice.models.adapters import Adapters, between
from ownvoice.models.base import Model
from ownvoice.profiles.partner import first_adapters
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.events import log_event
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import Version
from ownvoice.profiles.vocabulary import search_options
from ownvoice.recipe import Recipe
from ownvoice.text.corrections import described
from ownvoice.text.languages import Languages

_CORRECTION_DRILLS = 6
_EAGER_UTTERANCES = 150  # without a text; after so many, each gets less training
_LEAST_EFFORT = 0.25
_SMALL_STORE = 15  # utterances, which get half as many passes again
_REFUSALS_BEFORE_RESTART = 3
_LARGEST_ROUND = 100  # new utterances
_MOST_GUESSED = USUAL_ROUND  # utterances without a text that a hurried round has time for
_LEAST_TO_IMPROVE_BY = 4  # held-out utterances
_LEAST_PUPILS = 16  # utterances that the teacher labels at a time
_MOST_PUPILS = 60
_MOST_FOR_ANOTHER_RUN = 300  # true texts; with more, the student goes on instead
_SURE_RUNS = 3  # whose mean helps a badly heard voice, though a few sentences cannot show it
_MOST_REVISIONS = 5  # while somebody waits for them


def _untold(share: float) -> None:
    """The progress of a round that nobody watches."""


class Learner:
    """The learner of one profile. All that it needs to resume is in the profile."""

    def __init__(
        self, stock: Model, profile: Profile, recipe: Recipe, *, patient: bool = False
    ) -> None:
        """A `patient` learner has the teacher label new speech. Others leave that to `improve`."""
        check_recipe(stock, recipe)
        language = Languages.parse(profile.basis().language).codes[0]
        self._stock = adaptable(stock).with_language(language)
        self._profile = profile
        self._recipe = recipe
        self._patient = patient
        self._audio = profile.utterances.samples
        self._validator = CorrectionValidator(self._stock, self._audio)
        self._teacher = Teacher(self._stock, recipe, profile)
        self._partner = PartnerLessons(self._stock, profile, recipe)
        self._tracked: dict[int, Tracked] = {}
        self._origin: tuple[int, int] | None = None  # the student's version, and `forgotten` then
        self._refusals = 0  # in a row
        self._runs = 1  # of which the version in use is the mean
        self._is_spent = False  # more training on the same speech has not helped

    def learn(self, progress: Progress = _untold) -> Round | None:
        """Learn all that is new; None if nothing is.

        A large amount takes several rounds, so that little is lost if it is stopped.
        """
        total = len(self._profile.utterances.waiting())
        count = math.ceil(total / _LARGEST_ROUND)
        rounds = [
            self._round(math.ceil(total / count), partial(_part_of, progress, done, count))
            for done in range(count)
        ]
        return _as_one(rounds)

    def keep_up(self) -> Round | None:
        """Run one round, which takes little longer than the usual one however much is new.

        Speech without a text gets fewer passes for that, and `improve` makes them up.
        """
        return self._round(_LARGEST_ROUND, _untold, _MOST_GUESSED)

    def improve(self, progress: Progress = _untold) -> Round | None:
        """Use spare time: learn the stored speech again or, once that is spent, teach the partner.

        None if there is nothing to do.
        """
        revised = None if self._is_spent else self._revise(progress)
        if revised and revised.verdict in (Verdict.ACCEPTED, Verdict.OVERTAKEN):
            return revised
        self._is_spent = True
        return self.teach_partner(progress) or revised

    def persevere(self, progress: Progress = _untold) -> Round | None:
        """Go on learning a badly heard voice while its held-out errors fall; None for others."""
        if not self._profile.versions.current().report.is_badly_heard:
            return None
        rounds = []
        for done in range(_MOST_REVISIONS):
            outcome = self._revise(partial(_part_of, progress, done, _MOST_REVISIONS))
            if not (outcome and outcome.version):
                break
            rounds.append(outcome)
        return _as_one(rounds)

    def teach_partner(self, progress: Progress = _untold) -> Round | None:
        """Train the second model and settle who writes, if that is due."""
        with self._profile.learning_turn():
            tracked, footing = self._catch_up(0)
            return self._partner.give(*_of_owner(tracked), footing, progress)

    def _round(self, most: int, progress: Progress, most_guessed: float = math.inf) -> Round | None:
        with self._profile.learning_turn():
            tracked, footing = self._catch_up(most)
            if not any(each.stored.is_new for each in tracked):
                return None
            self._is_spent = False
            self._runs = 1
            # A grammar's commands are too short to tell voices apart.
            everyone = self._recipe.all_voices or not self._stock.free_text
            own = tracked if everyone else owners(tracked, self._voice)
            new = [each.stored for each in tracked if not each.stored.learnt]
            fresh = [each for each in own if not each.stored.learnt]
            outcome = self._train_on(tracked, own, footing, most_guessed, progress)
            if outcome.verdict is Verdict.OVERTAKEN:  # nothing was judged, and all of it waits
                return replace(outcome, utterances=len(new))
            if own and not everyone:
                self._profile.keep_voices(own_voices(own, self._voice))
            outcome = _with_details(outcome, new, fresh)
            utterances = self._profile.utterances
            guests = _guests(tracked, own)
            utterances.mark_learnt(new, outcome.version, guests, outcome.doubted, footing.forgotten)
            is_taught = self._training.open_teacher is not None
            utterances.mark_taught([each.id for each in new], is_taught)
        for session in {each.session for each in new if each.session}:
            log_event(session, "learnt", version=outcome.version, verdict=outcome.reason)
        return outcome

    def _train_on(
        self,
        tracked: list[Tracked],
        own: list[Tracked],
        footing: Footing,
        most_guessed: float,
        progress: Progress,
    ) -> Round:
        """Train on the owner's new utterances among the earlier ones, and offer the result."""
        current = footing.version
        withheld = [each for each in held_out(tracked) if each in own]
        trainable = [each for each in own if each not in withheld]
        fresh = [each for each in own if not each.stored.learnt]
        for each in own:
            if each.misfit:  # a transcript that did not fit may do so now
                each.labels = None
        is_anew = bool(fresh) and self._choose_start(own, current)
        self._choose_supervision(current, withheld, fresh if self._patient else [])
        if not (trainable and fresh):
            return Round(Verdict.NO_LABELS if own else Verdict.NO_OWNER)
        true, guessed = _worth(own if is_anew else fresh, current.report.heard)
        skipped = max(0, guessed - most_guessed)
        rng = np.random.default_rng([self._recipe.seed, tracked[-1].stored.id])
        examples = self._examples(trainable, fresh, true + guessed - skipped, rng)
        trials = self._training.trials(withheld)
        if not self._training.train(examples, len(own), rng, progress):
            return Round(Verdict.NO_LABELS)
        candidate = Candidate(
            self._training.candidate(),
            self._training.uses_starter,
            own,
            withheld,
            trials,
            added=fresh,
            owed=current.report.owed + round(skipped),
        )
        return self._offer(candidate, footing)

    def _revise(self, progress: Progress) -> Round | None:
        """Learn the teacher's labels, skipped passes or the true texts; None if none can be.

        Skipped passes need only do no harm, as in their round. Others must lower held-out errors.
        For true texts, the mean of several runs may be taken (Wortsman et al., 2022).
        """
        with self._profile.learning_turn():
            tracked, footing = self._catch_up(0)
            current = footing.version
            own, withheld = _of_owner(tracked)
            pupils = self._choose_pupils(own, withheld, current)
            owed = current.report.owed
            trainable, withheld, worth = _to_revise(own, withheld, pupils, owed)
            can_tell = len(withheld) >= _LEAST_TO_IMPROVE_BY
            if not (current.number and trainable and (owed or can_tell)):
                return None
            rng = np.random.default_rng([self._recipe.seed, current.number])
            trials = self._training.trials(withheld)
            is_small = len(trainable) <= _MOST_FOR_ANOTHER_RUN
            is_another_run = (
                self._training.tuning.averages_runs and is_small and not (pupils or owed)
            )
            earlier = first_adapters(footing.adapters)
            if is_another_run:
                self._training.run_again(earlier)
                self._runs += 1
                worth = len(trainable)
            examples = [*draws(trainable, self._recipe.passes * worth, rng)]
            self._training.train(examples, len(own), rng, progress)
            learnt = self._training.candidate()
            is_early_run = is_another_run and self._runs <= _SURE_RUNS
            is_sure_gain = is_early_run and current.report.is_badly_heard
            candidate = Candidate(
                between(earlier, learnt, 1 / self._runs) if is_another_run else learnt,
                self._training.uses_starter,
                own,
                withheld,
                trials,
                owed=max(0, owed - worth),
                must_gain=not (owed or is_sure_gain),
            )
            outcome = self._offer(candidate, footing)
            if is_another_run:
                self._origin = None  # the student is one run, and must go on from the mean
            if outcome.verdict is not Verdict.OVERTAKEN:
                self._profile.utterances.mark_taught([each.stored.id for each in pupils], True)
            return outcome

    def _offer(self, candidate: Candidate, footing: Footing) -> Round:
        """A student that is refused new speech goes on. Else it follows the version in use."""
        outcome = self._proposals.offer(candidate, footing)
        if outcome.version:
            self._origin = outcome.version, footing.forgotten
            self._refusals = 0
        elif outcome.verdict is Verdict.REFUSED and candidate.added:
            self._refusals += 1
        else:
            self._origin = None
        return outcome

    def _choose_pupils(
        self, own: Sequence[Tracked], withheld: Sequence[Tracked], current: Version
    ) -> list[Tracked]:
        """Return the speech that the teacher is to label anew, and drop its earlier labels."""
        untaught = [each for each in own if not (each.stored.text or each.stored.taught)]
        pupils = untaught[-_MOST_PUPILS:]
        if len(pupils) < _LEAST_PUPILS or len(withheld) < _LEAST_TO_IMPROVE_BY:
            pupils = []
        if not self._choose_supervision(current, withheld, pupils):
            return []
        for each in (*pupils, *withheld):
            if not each.stored.text:
                each.labels = None
                each.seen = 0
        return pupils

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
        if not self._evidence or current.report.utterances > min(learnt, DECIDED_AT - 1):
            return False
        chosen = self._training.uses_starter if current.number else None
        suits = self._evidence.suits([each.stored for each in own], chosen)
        if suits == self._training.uses_starter:
            return False
        self._begin(suits, {})
        self._origin = None  # unless the guard lets it pass, the student goes back
        return True

    def _begin(self, starter: bool, adapters: Adapters) -> None:
        evidence = self._evidence
        if evidence is None or (adapters and not evidence.has_begun(adapters)):
            starter = False
        if starter == self._training.uses_starter:
            self._training.restart(adapters)
            return
        recipe = replace(self._recipe, starter=starter)
        self._training = Training(self._stock, recipe, adapters, self._audio, self._validator)
        for each in self._tracked.values():
            each.labels = None
            if not adapters:
                each.seen = 0

    def _catch_up(self, most_new: int) -> tuple[list[Tracked], Footing]:
        """Return the utterances, with so many of the new ones, and what to build on."""
        profile = self._profile
        if profile.basis().fingerprint != self._stock.manifest.fingerprint:
            raise OwnvoiceError("the profile has just moved to another model. Try again.")
        forgotten = profile.versions.forgotten()
        stored = [each for each in profile.utterances.all() if not each.is_open]
        stored = [each for each in stored if each.refused < CORRECTION_TRIES]
        last_correction = profile.corrections.last_id()  # after them, so that none is missed
        self._validator.stored = stored
        new = sorted((e for e in stored if e.is_new), key=lambda each: each.source != "correction")
        later = set(new[most_new:])
        self._tracked = {each.id: self._track(each) for each in stored if each not in later}
        current, adapters = profile.versions.base()
        origin = current.number, forgotten
        if origin != self._origin or self._refusals >= _REFUSALS_BEFORE_RESTART:
            self._begin(current.report.starter, first_adapters(adapters))
            self._origin = origin
            self._refusals = 0
        return [*self._tracked.values()], Footing(current, adapters, forgotten, last_correction)

    def _track(self, stored: StoredUtterance) -> Tracked:
        """What has been worked out about an utterance holds for as long as its text does."""
        known = self._tracked.get(stored.id)
        if known and (known.stored.source, known.stored.text) == (stored.source, stored.text):
            known.stored = stored
            return known
        return Tracked(stored, seen=self._recipe.passes if stored.learnt else 0)

    def _examples(
        self, trainable: list[Tracked], fresh: list[Tracked], worth: float, rng: np.random.Generator
    ) -> list[Tracked]:
        # A small store is gone through more often, or it would give too few steps to matter.
        passes = self._recipe.passes * (1 + 1 / (1 + len(trainable) / _SMALL_STORE))
        examples = list(draws(trainable, math.ceil(passes * worth), rng))
        corrected = [each for each in fresh if each.stored.source == "correction"]
        believed = [each for each in corrected if self._training.labels(each) and not each.misfit]
        for utterance in believed * _CORRECTION_DRILLS:
            examples.insert(rng.integers(len(examples) + 1), utterance)
        return examples

    @cached_property
    def _training(self) -> Training:
        return Training(self._stock, self._recipe, {}, self._audio, self._validator)

    @cached_property
    def _evidence(self) -> StarterEvidence | None:
        starter = self._stock.trainer(self._recipe).starter()
        return StarterEvidence(self._stock, starter, self._audio) if starter else None

    @cached_property
    def _proposals(self) -> Proposals:
        return Proposals(self._stock, self._profile, self._training.tuning.general_margin)


def _to_revise(
    own: list[Tracked], withheld: list[Tracked], pupils: list[Tracked], owed: int
) -> tuple[list[Tracked], list[Tracked], int]:
    """Return what to train on, what to judge by, and for how many utterances the effort is."""
    trainable = [each for each in own if each not in withheld]
    if pupils:
        lessons = [each for each in trainable if each.stored.text or each in pupils]
        return lessons, withheld, len(pupils)
    if owed:
        return trainable, withheld, min(owed, _LARGEST_ROUND)
    true = [each for each in trainable if each.stored.text]
    return true, [each for each in withheld if each.stored.text], min(len(true), _LARGEST_ROUND)


def _of_owner(tracked: Sequence[Tracked]) -> tuple[list[Tracked], list[Tracked]]:
    """Return what earlier rounds took for the owner's speech, and the held-out part of that."""
    own = [each for each in tracked if each.stored.text or not each.stored.guest]
    return own, [each for each in held_out(tracked) if each in own]


def _guests(tracked: Sequence[Tracked], own: Sequence[Tracked]) -> list[int]:
    """Return the IDs of other people's utterances."""
    strangers = [each.stored for each in set(tracked) - set(own)]
    if not own:  # what has been learnt is not learnt again if it was the owner's after all
        strangers = [each for each in strangers if each.guest or not each.learnt]
    return [each.id for each in strangers]


def _worth(fresh: Sequence[Tracked], heard: int) -> tuple[int, float]:
    """Return how many utterances a round's effort is meant for: with a text, and without."""
    true = sum(bool(each.stored.text) for each in fresh)
    # Ever less is left to gain from the model's own text, so it gets ever less of the CPU.
    effort = 1 if true else float(np.clip(_EAGER_UTTERANCES / (1 + heard), _LEAST_EFFORT, 1))
    return true, effort * (len(fresh) - true)


def _with_details(
    outcome: Round, new: Sequence[StoredUtterance], fresh: Sequence[Tracked]
) -> Round:
    """Add what became of a round's `new` utterances, of which the `fresh` are the owner's."""
    unfit = [each.stored for each in fresh if each.misfit]
    doubted = tuple(each.id for each in unfit if each.source == "correction")
    corrections = {each.id: each for each in new if each.source == "correction"}
    believed = tuple(each for each in corrections if each not in doubted)
    refused = believed if outcome.verdict is Verdict.REFUSED else ()
    named = (corrections[number] for number in refused + doubted)
    return replace(
        outcome,
        utterances=len(new),
        other_voices=len(new) - len(fresh),
        misfits=len(unfit) - len(doubted),
        refused=refused,
        doubted=doubted,
        changes=tuple((each.id, described(each.heard, each.text)) for each in named),
    )


def _as_one(rounds: Sequence[Round | None]) -> Round | None:
    held = [each for each in rounds if each]
    return reduce(Round.followed_by, held) if held else None


def _part_of(progress: Progress, done: int, count: int, share: float) -> None:
    """Report a share of one of several equal parts."""
    progress((done + share) / count)
