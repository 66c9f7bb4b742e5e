"""From trained adapters to a version: the guards judge them, and the profile stores them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ownvoice.learning.guard import Guard, Judgement, Trial
from ownvoice.learning.rounds import Round, Verdict
from ownvoice.learning.schedule import Tracked
from ownvoice.learning.word_guard import WordGuard
from ownvoice.models.adaptable import Adaptable
from ownvoice.models.adapters import Adapters, between
from ownvoice.profiles.partner import first_adapters
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.versions import Report, Version

_LEAST_FALL = 0.03  # of the held-out errors, for more training to count as better


@dataclass(frozen=True)
class Footing:
    """The profile as it was when training began. A version is stored only if that still holds."""

    version: Version
    adapters: Adapters  # those of both models
    forgotten: int  # how often something had been deleted or undone
    last_correction: int  # the ID of the latest one that training may have met

    def holds(self, profile: Profile) -> bool:
        """Whether nothing has been taken back since."""
        base, _ = profile.versions.base()
        return (base.number, profile.versions.forgotten()) == (self.version.number, self.forgotten)

    def add(self, profile: Profile, adapters: Adapters, report: Report, findings: str) -> Round:
        """Store the next version."""
        parent = self.version.number
        number = profile.versions.add(
            adapters, parent, report, self.forgotten, self.last_correction
        )
        return Round(Verdict.ACCEPTED, number, findings) if number else Round(Verdict.OVERTAKEN)


@dataclass(frozen=True)
class Candidate:
    """What a student has learnt, and what it is to be judged by."""

    adapters: Adapters
    uses_starter: bool
    own: Sequence[Tracked]  # all that it may have been trained on
    withheld: Sequence[Tracked]
    trials: Sequence[Trial]
    added: Sequence[Tracked] = ()  # the utterances that are new in it
    owed: int = 0  # as in `Report`
    must_gain: bool = False  # to be no worse than the best version is not enough


class Proposals:
    """Offers one profile's candidates to its guards."""

    def __init__(self, stock: Adaptable, profile: Profile, general_margin: float) -> None:
        self._stock = stock
        self._profile = profile
        self._general_margin = general_margin
        self._word_guard = WordGuard(stock, profile)

    def offer(self, candidate: Candidate, footing: Footing) -> Round:
        """Offer the guard a candidate; failing that, a version halfway to it."""
        if not footing.holds(self._profile):
            return Round(Verdict.OVERTAKEN)
        trials = candidate.trials
        best = self._best_version(footing.version)
        before = self._guard.errors_of(best, lambda: self._model_of(best), trials)
        earlier = first_adapters(footing.adapters)
        partners = {name: each for name, each in footing.adapters.items() if name not in earlier}
        for adapters in (candidate.adapters, between(earlier, candidate.adapters, 0.5)):
            merged = self._stock.merged(adapters)
            judgement = self._guard.judge(merged, trials, before)
            fall = 1 - judgement.errors.sum() / max(before.sum(), 1e-9)
            if candidate.must_gain and not (judgement.accepted and fall > _LEAST_FALL):
                return Round(Verdict.NO_GAIN)
            if judgement.accepted:
                report = _report(footing.version.report, candidate, judgement)
                report = replace(report, best=best if fall < 0 else None)
                withheld = [each.stored for each in candidate.withheld]
                report = self._word_guard.judged(report, merged, withheld)
                report = replace(report, is_badly_heard=self._word_guard.is_badly_heard(withheld))
                outcome = footing.add(self._profile, adapters | partners, report, judgement.summary)
                if outcome.version:
                    self._guard.remember(outcome.version, trials, judgement.errors)
                return outcome
            self._profile.versions.refuse(judgement.summary)
        return Round(Verdict.REFUSED, findings=judgement.summary)

    def _best_version(self, current: Version) -> int:
        kept = (each.number for each in self._profile.versions.all())
        return next((each for each in kept if each == current.report.best), current.number)

    def _model_of(self, version: int) -> Adaptable:
        if not version:
            return self._stock
        return self._stock.merged(first_adapters(self._profile.versions.adapters(version)))

    @cached_property
    def _guard(self) -> Guard:
        return Guard(self._stock, self._general_margin)


def last_known(earlier: Report, own: Sequence[Tracked]) -> int:
    """Return the last utterance that a version may know, by which a deletion finds that version."""
    return max([earlier.last_utterance, *(each.stored.id for each in own)])


def _report(earlier: Report, candidate: Candidate, judgement: Judgement) -> Report:
    """Return a version's report. An utterance whose text was not used counts as one without."""
    sources = Counter("heard" if each.misfit else each.stored.source for each in candidate.added)
    added = [each.stored for each in candidate.added]
    unheard = [each for each in added if each.id > earlier.last_utterance]
    is_measured = len(judgement.errors) > 0
    return Report(
        heard=earlier.heard + sources["heard"],
        transcripts=earlier.transcripts + sources["transcript"],
        corrections=earlier.corrections + sources["correction"],
        speech_s=round(earlier.speech_s + sum(each.seconds for each in unheard), 2),
        last_utterance=last_known(earlier, candidate.own),
        guard=judgement.summary,
        errors=round(float(judgement.errors.mean()), 4) if is_measured else None,
        stock_errors=round(float(judgement.stock_errors.mean()), 4) if is_measured else None,
        starter=candidate.uses_starter,
        owed=candidate.owed,
        partner=earlier.partner,
    )
