"""Lessons for a compact model's student, and what its guard measures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import Clip, general_speech
from ownvoice.frontend.classic import windows_of
from ownvoice.learning.examples import Example
from ownvoice.learning.guard import Guard, Measure, Trial
from ownvoice.learning.labels import Label
from ownvoice.models.adapters import Adapters
from ownvoice.models.compact.lessons import Lesson
from ownvoice.models.compact.model import Compact
from ownvoice.models.compact.student import FrameStudent
from ownvoice.models.compact.supervision import FrameSupervisors
from ownvoice.recipe import Recipe
from ownvoice.units import Floats, Samples

GENERAL_SHARE = 0.25  # of the user's frames
_GENERAL_MARGIN = 0.05


class FrameCoach:
    """Trains a student on a profile's utterances."""

    def __init__(
        self, stock: Compact, recipe: Recipe, start: Adapters, audio: Callable[[int], Samples]
    ) -> None:
        """`start` is empty for a new profile. `audio` gives the samples of an utterance's ID."""
        self._stock, self._recipe, self._audio = stock, recipe, audio
        self._supervisors = FrameSupervisors(stock, recipe)
        self._general: dict[Clip, list[Lesson]] = {}
        self._student = FrameStudent(stock, recipe, start)

    def restart(self, start: Adapters) -> None:
        """Drop what the student has learnt since `start`."""
        self._student.adapters = dict(start)
        self.__dict__.pop("_teacher", None)

    def candidate(self) -> Adapters:
        """What has been learnt, as the adapters of a version."""
        return dict(self._student.adapters)

    def guard(self) -> Guard[Compact]:
        """A guard that counts the frames whose phone is wrong."""
        lessons = [each for clip in general_speech()[1] for each in self._general_lesson(clip)]
        general = [(features, label.tokens) for features, label in lessons]
        measure = Measure(_phone_errors, _GENERAL_MARGIN)
        return Guard(self._stock, general, Measure(_phone_errors), measure, "frame errors")

    def train(self, examples: Iterable[Example], utterances: int, rng: np.random.Generator) -> int:
        """Learn from each example that has a label, and return how many had.

        Halfway, they are labelled again: by then the alignments and the hypotheses are better.
        """
        learnt, drawn = 0, [*examples]
        for half in (drawn[: len(drawn) // 2], drawn[len(drawn) // 2 :]):
            for example in half if learnt else ():
                example.labels = None
            learnt += self._train(half, utterances, rng)
        return learnt

    def _train(self, examples: list[Example], utterances: int, rng: np.random.Generator) -> int:
        features: dict[Example, Floats] = {}
        lessons: list[Lesson] = []
        for example in examples:
            if labels := self.labels(example):
                if example not in features:
                    features[example] = self.cepstra(example)
                # Over the passes, each supervision of an utterance gets its turn.
                turn = (example.stored.id + example.seen) % len(labels)
                lessons.append((features[example], labels[turn]))
        if lessons:
            general = self._rehearsal(GENERAL_SHARE * sum(len(each) for each, _ in lessons), rng)
            self._student.train(lessons, utterances, rng, general)
            self.__dict__.pop("_teacher", None)
        return len(lessons)

    def cepstra(self, example: Example) -> Floats:
        """An utterance as the model hears it."""
        return self._stock.features(self._audio(example.stored.id))

    def labels(self, example: Example) -> list[Label]:
        """Its text's label; or the supervisors', if it has no text or one that does not fit."""
        if example.labels is None:
            stored, samples = example.stored, self._audio(example.stored.id)
            sure = stored.source == "correction"
            found = stored.text and self._supervisors.of_text(
                samples, stored.text, self._teacher, sure=sure
            )
            example.misfit = bool(stored.text) and not found
            example.labels = found or self._supervisors.labels(
                samples, self._teacher, stored.teachers
            )
        return example.labels

    @cached_property
    def _teacher(self) -> Compact:
        return self._stock.merged(self._student.adapters)

    def _rehearsal(self, frames: float, rng: np.random.Generator) -> list[Lesson]:
        """General speech on which the network should go on saying what it said."""
        clips, lessons = general_speech()[0], []
        for index in np.resize(rng.permutation(len(clips)), 10 * len(clips)):
            for features, label in self._general_lesson(clips[index]) if frames > 0 else []:
                lessons.append((features, label))
                frames -= len(features)
        return lessons

    def _general_lesson(self, clip: Clip) -> list[Lesson]:
        if clip not in self._general:
            samples, stock = read_file(clip[0]), self._stock
            self._general[clip] = [
                (stock.features(samples), replace(label, trust=label.trust * 0))
                for label in self._supervisors.of_text(samples, clip[1], stock, sure=True)
            ]
        return self._general[clip]


def _phone_errors(model: Compact, trials: Sequence[Trial]) -> Floats:
    """Each utterance's expected share of frames with the wrong phone."""
    phones, shares = model.units.phones, []
    for features, units in trials:
        posteriors = np.exp(model.run(windows_of(features))[0]) @ phones
        shares.append(1 - (posteriors * phones[list(units)]).sum(1).mean())
    return np.array(shares, np.float32)
