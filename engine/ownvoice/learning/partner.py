"""The second model's lessons, and the choice of which model writes the person's text."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ownvoice.learning.guard import Guard, expected_errors
from ownvoice.learning.proposals import Footing, last_known
from ownvoice.learning.rounds import Round
from ownvoice.learning.schedule import Tracked, draws
from ownvoice.learning.starter import StarterEvidence
from ownvoice.learning.training import Progress, Training
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.models.adaptable import Adaptable
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Model
from ownvoice.models.loading import partner_of, teachers_of
from ownvoice.models.pair import Pair
from ownvoice.profiles.partner import first_adapters, joined, open_partner, second_adapters
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.progress import LEAST_SENTENCES
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import STOCK, Partnership, Report, Writer
from ownvoice.profiles.vocabulary import search_options
from ownvoice.recipe import AUTO, Recipe
from ownvoice.text.words import normalized, word_errors

_LEAST_GAIN = 2  # words; one may be chance
_STANDARD_ERRORS = 1.3  # which chance exceeds one time in ten
_LEAST_NEW = 8  # utterances, before a partner that does not write is tried again,
_GROWTH = 0.5  # and this share of those that it knows
_LARGEST_LESSON = 100  # utterances


def may_gain(report: Report) -> bool:
    """Whether a second model could come to write, by the held-out sentences."""
    has_room = report.is_badly_heard or report.wrong_words >= _LEAST_GAIN
    return report.sentences >= LEAST_SENTENCES and has_room


def best_writer(errors: dict[Writer, list[int]], presumed: Writer) -> Writer:
    """Choose by the wrong words in each sentence. The `presumed` stays unless clearly beaten."""
    chosen = presumed
    for other in (Writer.FIRST, Writer.BOTH, Writer.SECOND):
        gains = np.subtract(errors[chosen], errors[other])
        noise = gains.std(ddof=1) * np.sqrt(len(gains))
        if gains.sum() >= max(_LEAST_GAIN, _STANDARD_ERRORS * noise):
            chosen = other
    return chosen


class PartnerLessons:
    """The partner learns what the first model has learnt, and has that one as its teacher."""

    def __init__(self, stock: Adaptable, profile: Profile, recipe: Recipe) -> None:
        self._stock = stock
        self._profile = profile
        self._is_wanted = AUTO in recipe.supervisors
        self._recipe = replace(recipe, adapters=(), supervisors=(AUTO,))  # those are the first's

    def give(
        self,
        own: Sequence[Tracked],
        withheld: Sequence[Tracked],
        footing: Footing,
        progress: Progress,
    ) -> Round | None:
        """Store a version in which the partner has caught up; None if that is not due."""
        report = footing.version.report
        true = [each.stored for each in withheld if each.stored.text and not each.misfit]
        name = partner_of(self._stock) if self._is_wanted else None
        if name is None or len(true) < LEAST_SENTENCES or not _is_due(report, name):
            return None
        second = open_partner(name, self._stock)
        if second is None:
            return None
        earlier = report.partner if report.partner and report.partner.name == name else None
        own_adapters = first_adapters(footing.adapters)
        first = self._stock.merged(own_adapters)
        first.unload()
        lessons = [_lesson(each.stored, earlier) for each in own if each not in withheld]
        start = second_adapters(footing.adapters) if earlier else {}
        worth = min(report.utterances - (earlier.utterances if earlier else 0), _LARGEST_LESSON)
        learnt = self._trained(second, first, start, lessons, worth, true, progress)
        errors = self._errors(first, second.merged(learnt) if learnt else second, true)
        report = replace(report, last_utterance=last_known(report, own))
        partnership = Partnership(
            name,
            report.utterances,
            report.last_utterance,
            best_writer(errors, self._presumed(report, name)),
            len(true),
            sum(len(normalized(each.text, each.language)) for each in true),
            tuple(sum(errors[each]) for each in Writer),
        )
        report = replace(report, partner=partnership)
        return footing.add(self._profile, joined(own_adapters, learnt), report, report.guard)

    def _presumed(self, report: Report, name: str) -> Writer:
        """Two good models hear a hard voice better than one, which a few sentences cannot show."""
        best = next(each.name for each in teachers_of(self._stock) if each.is_partner)
        return Writer.BOTH if report.is_badly_heard and name == best else Writer.FIRST

    def _trained(
        self,
        second: Adaptable,
        first: Model,
        start: Adapters,
        lessons: Sequence[Tracked],
        worth: int,
        true: Sequence[StoredUtterance],
        progress: Progress,
    ) -> Adapters:
        """Return the partner's new adapters or, if its guard refuses those, the earlier ones."""
        if not lessons:
            return start
        training = self._training(second, start, [each.stored for each in lessons])
        training.open_teacher = lambda: first
        trials = training.trials([*map(Tracked, true)])
        rng = np.random.default_rng([self._recipe.seed, lessons[-1].stored.id])
        examples = [*draws(lessons, self._recipe.passes * worth, rng)]
        if not training.train(examples, len(lessons), rng, progress):
            return start
        learnt = training.candidate()
        general_margin = training.tuning.general_margin
        del training  # which holds merged models
        before = expected_errors(second.merged(start) if start else second, trials)
        judgement = Guard(second, general_margin).judge(second.merged(learnt), trials, before)
        return learnt if judgement.accepted else start

    def _training(
        self, second: Adaptable, start: Adapters, stored: list[StoredUtterance]
    ) -> Training:
        audio = self._profile.utterances.samples
        starter = second.trainer(self._recipe).starter()
        evidence = StarterEvidence(second, starter, audio)
        suits = bool(starter) and (
            evidence.has_begun(start) if start else evidence.suits(stored, None)
        )
        validator = CorrectionValidator(second, audio)
        validator.stored = stored
        return Training(second, replace(self._recipe, starter=suits), start, audio, validator)

    def _errors(
        self, first: Model, second: Model, true: Sequence[StoredUtterance]
    ) -> dict[Writer, list[int]]:
        """The search knows none of what was said, as that includes these sentences."""
        options = search_options(self._profile, self._stock.options, STOCK)
        errors: dict[Writer, list[int]] = {each: [] for each in Writer}
        for each in true:
            samples = self._profile.utterances.samples(each.id)
            language = each.language or first.language
            pair = Pair(first.with_language(language), second.with_language(language))
            pair = pair.with_options(options)
            heard = pair.first.listener()(samples)
            finals = {
                Writer.FIRST: heard,
                Writer.SECOND: pair.second.listener()(samples),
                Writer.BOTH: pair.reviewed(heard, samples),
            }
            for writer, final in finals.items():
                errors[writer].append(word_errors(each.text, final.text, language))
        return errors


def _is_due(report: Report, name: str) -> bool:
    """A partner that writes must know every correction. Another is tried ever more seldom."""
    earlier = report.partner
    if earlier is None or earlier.name != name:
        return may_gain(report)
    new = report.utterances - earlier.utterances
    if earlier.writer is not Writer.FIRST:
        return new > 0
    return may_gain(report) and new >= max(_LEAST_NEW, _GROWTH * earlier.utterances)


def _lesson(stored: StoredUtterance, earlier: Partnership | None) -> Tracked:
    """What the partner has met before is drawn less often. A correction may be of any age."""
    is_known = earlier and stored.id <= earlier.last_utterance and stored.source != "correction"
    return Tracked(stored, seen=Recipe.passes if is_known else 0)
