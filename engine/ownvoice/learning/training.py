"""A run of training on a profile's utterances: it labels them, and mixes in general speech."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ownvoice import machine
from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import Clip, general_speech
from ownvoice.learning.guard import Trial
from ownvoice.learning.schedule import Tracked
from ownvoice.learning.student import Student
from ownvoice.learning.supervision import Supervision
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.models.adaptable import Adaptable, Tuning
from ownvoice.models.adapters import Adapters, scaled
from ownvoice.models.base import Model
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.recipe import Recipe
from ownvoice.units import Floats, Samples

Progress = Callable[[float], None]  # is told the share of the work that is done
_PRIOR_POSITIONS = 50
_OF_CORRECTIONS = 0.5  # their errors count for less, as nobody corrects what is right


def rate_scale_for(errors: Sequence[tuple[float, int]], tuning: Tuning) -> float:
    """Someone whom the network gets half wrong needs a far larger change than most people.

    `errors` has the wrong positions and all positions of each true text.
    """
    usual = tuning.usual_errors
    wrong, positions = np.sum([(usual * _PRIOR_POSITIONS, _PRIOR_POSITIONS), *errors], axis=0)
    return float(np.clip((wrong / positions / usual) ** 1.5, 1, tuning.most_rate_scale))


def rate_share_for(labels: Sequence[Label], tuning: Tuning) -> float:
    """Where the network is sure and right, steps of the usual size break more than they mend."""
    if not tuning.least_doubt:
        return 1
    doubts = [
        1 - each.original.dense()[np.arange(len(each.units)), each.units][each.trust > 0]
        for each in labels
    ]
    return min(1, float(np.concatenate(doubts).mean() / tuning.least_doubt) ** 2)


class Training:
    """A training run lasts for as long as its student builds on the version in use."""

    def __init__(
        self,
        stock: Adaptable,
        recipe: Recipe,
        start: Adapters,
        audio: Callable[[int], Samples],
        validator: CorrectionValidator,
    ) -> None:
        """`start` is empty for a new profile. `audio` gives the samples of an utterance's ID."""
        self._stock, self._recipe, self._audio = stock, recipe, audio
        self._validator = validator
        self._trainer = stock.trainer(recipe)
        self.tuning, self._starter = self._trainer.tuning, self._trainer.starter()
        self.uses_starter = bool(self._starter)
        self._supervisions: dict[str, Supervision] = {}  # by language
        self._general: dict[Clip, list[TrainingExample]] = {}
        self._owed_frames = 0.0  # of general speech
        self._errors: dict[int, tuple[float, int]] = {}  # and positions, of each true text by ID
        self.words = stock.options  # what the search for a guessed text favours
        self.open_teacher: Callable[[], Model | None] | None = None  # while there is time for one
        self.restart(start)

    def restart(self, start: Adapters) -> None:
        """Go on from this version, and drop what the student has learnt since."""
        weights = scaled(start, 1 / self.tuning.strength) or self._starter
        self._student = Student(self._stock, self._trainer, self._recipe, weights)
        self._renew_own()

    def run_again(self, learnt: Adapters) -> None:
        """Start where the run that made these adapters did, so that both can be averaged."""
        self._trainer = self._stock.trainer(self._recipe)  # which takes no text for learnt
        self.restart({} if self._starter else scaled(learnt, 0))

    def candidate(self) -> Adapters:
        """Return what has been learnt, as the adapters of a version."""
        return scaled(self._student.adapters, self.tuning.strength)

    def train(
        self,
        drawn: Sequence[Tracked],
        utterances: int,
        rng: np.random.Generator,
        progress: Progress,
    ) -> int:
        """Learn from each drawn utterance that has a label, and return how many had."""

        def tell(first: int, count: int, share: float) -> None:
            progress((first + share * count) / len(drawn))

        size, taught = self.tuning.stage or math.ceil(len(drawn) / 2), 0
        for first in range(0, len(drawn), size):
            stage = drawn[first : first + size]
            for each in stage if taught and self.tuning.realigns else ():
                each.labels = None  # by now the alignments and the hypotheses are better
            if examples := self._examples(stage):
                self._renew_own()
                rate_scale = rate_scale_for([*self._errors.values()], self.tuning)
                share = rate_share_for([each.label for each in examples], self.tuning)
                self._student.rate_scale = share * rate_scale
                # General speech pulls against a large change, and guests get the stock model.
                general = self._rehearsal(
                    sum(len(e.features) for e in examples) / max(1, rate_scale) ** 2, rng
                )
                self._dismiss_teacher()  # or memory would have to hold it beside the gradient
                told = partial(tell, first, len(stage))
                self._student.train(examples, utterances, rng, general, told)
                taught += len(examples)
        self._dismiss_teacher()
        self._trainer.rest()
        return taught

    def trials(self, withheld: Sequence[Tracked]) -> list[Trial]:
        """Label held-out speech. Do so before training, or the candidate is its own judge."""
        return [
            Trial(self.features(each), label.units, each.stored.language)
            for each in withheld
            for label in self.labels(each)[:1]
        ]

    def features(self, utterance: Tracked) -> Floats:
        """Return an utterance as the model hears it."""
        return self._stock.features(self._audio(utterance.stored.id))

    def labels(self, utterance: Tracked) -> list[Label]:
        """Return the label of an utterance's text, or the supervisors' if no text fits."""
        if utterance.labels is None:
            stored, found = utterance.stored, []
            supervision = self._supervision(language := stored.language or self._stock.language)
            if stored.text and not self._validator.doubts(stored, lambda: self._own):
                features, trusted = self.features(utterance), stored.source == "correction"
                label = partial(
                    supervision.of_text,
                    features,
                    stored.text,
                    trusted=trusted,
                    believed=stored.trusted,
                )
                found = [] if self.tuning.realigns else label(supervision.original)
                if not found and (self.tuning.realigns or self._own is not self._original):
                    found = label(self._own.with_language(language))  # it hears this voice better
            if found:
                share = _OF_CORRECTIONS if stored.source == "correction" else 1
                self._errors[stored.id] = share * found[0].errors, len(found[0].units)
            utterance.misfit = bool(stored.text) and not found
            utterance.labels = found or supervision.of_speech(
                self._audio(stored.id),
                self._own.with_language(language).with_options(self.words),
                stored.heard,
                stored.teachers,
                self._teacher,
            )
        return utterance.labels

    @cached_property
    def _original(self) -> Adaptable:
        """Return the model as it was before it met this user."""
        return self._stock.merged(self._starter) if self._starter else self._stock

    def _supervision(self, language: str) -> Supervision:
        if language not in self._supervisions:
            original = self._original.with_language(language)
            self._supervisions[language] = Supervision(original, self._recipe)
        return self._supervisions[language]

    @cached_property
    def _own(self) -> Adaptable:
        """The student's average, which labels better than the stock model or the last step."""
        learnt = self._student.adapters
        untrained = learnt.keys() == self._starter.keys() and all(
            learnt[n] is self._starter[n] for n in learnt
        )
        if untrained:
            return self._original
        self._trainer.rest()  # or memory would have to hold both
        return self._stock.merged(learnt)

    @cached_property
    def _teacher(self) -> Model | None:
        return self.open_teacher() if self.open_teacher else None

    def _dismiss_teacher(self) -> None:
        teacher = vars(self).pop("_teacher", None)
        if teacher:
            teacher.unload()
            del teacher
            machine.give_memory_back()

    def _renew_own(self) -> None:
        vars(self).pop("_own", None)

    def _examples(self, stage: Sequence[Tracked]) -> list[TrainingExample]:
        features = {each: self.features(each) for each in dict.fromkeys(stage) if self.labels(each)}
        examples = []
        for each in stage:
            if labels := self.labels(each):
                each.turn += 1  # over the passes, each supervision of an utterance gets its turn
                label = labels[(each.stored.id + each.turn) % len(labels)]
                examples.append(TrainingExample(features[each], label, each.stored.language))
        return examples

    def _rehearsal(self, own_frames: float, rng: np.random.Generator) -> list[TrainingExample]:
        """Return the general speech that goes with so much of the user's. Its clips are English."""
        clips, examples = general_speech()[0], []
        if self._stock.language == "en":
            self._owed_frames += self.tuning.general_share * own_frames
        for index in np.resize(rng.permutation(len(clips)), 10 * len(clips)):
            for example in self._general_example(clips[index]) if self._owed_frames > 0 else []:
                examples.append(example)
                self._owed_frames -= len(example.features)
        return examples

    def _general_example(self, clip: Clip) -> list[TrainingExample]:
        if clip not in self._general:
            features = self._stock.features(read_file(clip[0]))
            labels = self._supervision("en").of_text(
                features, clip[1], self._original, trusted=True, trust=self.tuning.general_trust
            )
            self._general[clip] = [TrainingExample(features, label) for label in labels]
        return self._general[clip]
