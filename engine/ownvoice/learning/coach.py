"""Lessons for the student: it labels utterances as they come up, and mixes in general speech."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.general_speech import general_speech
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.examples import Example
from ownvoice.learning.guard import Guard, whisper_guard
from ownvoice.learning.labels import Label, label_of
from ownvoice.learning.student import Student
from ownvoice.learning.supervision import Supervisors
from ownvoice.models.adapters import Adapters, scaled
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.starter import starter_adapters
from ownvoice.models.whisper.transcripts import is_related, text_tokens
from ownvoice.recipe import Recipe
from ownvoice.units import Cepstra, Samples

_BATCH = 4
_FROM_SCRATCH_RATE = 2.5  # times the recipe's: from the identity, there is further to go
_GENERAL_EVERY = 3  # batches
_GENERAL_TRUST = 0.3  # mostly, the network should go on saying what it said
# Of the student's change, what a version gets. The last fifth does little for the user's voice,
# and harms other speech.
_STRENGTH = 0.8
_TEACHER_LASTS = 16  # steps


class Coach:
    """Trains a student on a profile's utterances."""

    def __init__(
        self, stock: Whisper, recipe: Recipe, start: Adapters, audio: Callable[[int], Samples]
    ) -> None:
        """`start` is empty for a new profile. `audio` gives the samples of an utterance's ID."""
        self._stock, self._recipe, self._audio = stock, recipe, audio
        self._starter = starter_adapters(stock) if recipe.starter else {}
        self._original = stock.merged(self._starter)
        self._supervisors = Supervisors(self._original, recipe)
        self._general = general_speech()[0] if stock.tokens.language == "en" else []
        self._general_lessons: dict[int, tuple[Cepstra, Label]] = {}
        self._present: set[int] = set()
        self._steps = 0
        if not self._starter:
            recipe = replace(recipe, rate=recipe.rate * _FROM_SCRATCH_RATE)
        self._student = Student(stock, recipe, self._student_of(start))

    def restart(self, start: Adapters) -> None:
        """Drop what the student has learnt since `start`."""
        self._student.restart(self._student_of(start))
        self.__dict__.pop("_teacher", None)

    def candidate(self) -> Adapters:
        """What has been learnt, as the adapters of a version."""
        return scaled(self._student.adapters, _STRENGTH)

    def guard(self) -> Guard[Whisper]:
        """The guard of this kind of model."""
        return whisper_guard(self._stock.merged({}))  # a copy, whose encoder is freed again

    def train(self, examples: Iterable[Example], utterances: int, rng: np.random.Generator) -> int:
        """Take a gradient on each example that has a label, and return how many had."""
        batch: list[tuple[Cepstra, Label]] = []
        taught = 0
        for example in examples:
            if labels := self.labels(example):
                # Over the passes, each supervision of an utterance gets its turn.
                label = labels[(example.stored.id + example.seen) % len(labels)]
                batch.append((self._recipe.augmentation.apply(self.cepstra(example), rng), label))
                taught += 1
            if len(batch) == _BATCH:
                self._step(batch, utterances, rng)
                batch = []
        if batch:
            self._step(batch, utterances, rng)
        return taught

    def cepstra(self, example: Example) -> Cepstra:
        """An utterance as the model hears it."""
        return cepstra_of(self._audio(example.stored.id), self._stock.frontend)

    def labels(self, example: Example) -> list[Label]:
        """Its text's label; or the supervisors', if it has no text or one that does not fit."""
        if example.labels is None:
            stored, original = example.stored, self._original
            if stored.text:
                encoded = original.encode(self.cepstra(example))
                corrected = stored.source == "correction"  # its spelling may be its whole point
                tokens = text_tokens(original, encoded, stored.text, respell=not corrected)
                if tokens and (corrected or is_related(original, encoded, tokens)):
                    example.labels = [label_of(original, encoded, tokens)]
            if example.labels is None:
                example.misfit = bool(stored.text)
                samples = self._audio(stored.id)
                example.labels = self._supervisors.labels(samples, self._teacher, stored)
            self._present.update(token for label in example.labels for token in label.tokens)
        return example.labels

    def _student_of(self, version: Adapters) -> Adapters:
        return scaled(version, 1 / _STRENGTH) or self._starter

    @cached_property
    def _teacher(self) -> Whisper:
        """The averaged student, which labels better than the stock model or the last step."""
        return self._stock.merged(self._student.adapters)

    def _step(
        self, batch: Sequence[tuple[Cepstra, Label]], utterances: int, rng: np.random.Generator
    ) -> None:
        self._steps += 1
        if self._general and self._steps % _GENERAL_EVERY == 0:
            batch = [*batch, self._general_lesson(rng)]
        self._student.step(batch, utterances, self._present)
        if self._steps % _TEACHER_LASTS == 0:
            self.__dict__.pop("_teacher", None)

    def _general_lesson(self, rng: np.random.Generator) -> tuple[Cepstra, Label]:
        index = int(rng.integers(len(self._general)))
        if index not in self._general_lessons:
            path, text = self._general[index]
            original = self._original
            cepstra = cepstra_of(read_file(path), original.frontend)
            label = label_of(
                original, original.encode(cepstra), original.tokens.encode(text), _GENERAL_TRUST
            )
            self._general_lessons[index] = cepstra, label
        cepstra, label = self._general_lessons[index]
        return self._recipe.augmentation.apply(cepstra, rng), label
