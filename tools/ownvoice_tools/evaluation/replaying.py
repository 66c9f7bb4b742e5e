"""Recordings through the live pipeline, with the learner in step so that a run repeats exactly."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ownvoice.audio.levels import levelled
from ownvoice.learning.learner import Learner, round_is_due
from ownvoice.profiles.adapted import AdaptedModel, pieces_of
from ownvoice.recipe import Recipe
from ownvoice.recognition.pipeline import Heard, Pipeline
from ownvoice.units import Samples


@dataclass(frozen=True)
class Take:
    """One recording, and what the learner may know of it."""

    audio: Iterable[Samples]  # it is gone through more than once
    transcript: str = ""
    correction: str = ""
    teachers: tuple[str, ...] = ()


def recognized(pipeline: Pipeline, audio: Iterable[Samples]) -> Iterator[Heard]:
    """Stream one recording, and yield each utterance before the next is recognised."""
    for samples in audio:
        yield from (e for e in pipeline.push(samples) if isinstance(e, Heard) and e.final.text)
    yield from (heard for heard in pipeline.finish() if heard.final.text)


class Replay:
    """Recognises first, then learns."""

    def __init__(self, personal: AdaptedModel, recipe: Recipe) -> None:
        personal.refresh()
        self._personal = personal
        self._learner = Learner(personal.stock, personal.profile, recipe)
        self._pipeline = Pipeline(personal.current, partials=False)

    def play(self, take: Take) -> str:
        """Return what was recognised before anything was learnt from this take's text."""
        personal, utterances = self._personal, self._personal.profile.utterances
        known = take.transcript or take.correction or take.teachers
        parts = []
        for heard in recognized(self._pipeline, take.audio):
            parts.append(heard.final.text)
            if not known:
                utterances.add(levelled(heard.utterance.samples), heard=heard.final.text)
                self._learn_if_due()
        text = " ".join(parts)
        if take.correction:
            number = utterances.add(levelled(np.concatenate(list(take.audio))), heard=text)
            personal.correct(take.correction, number, force=True)
        elif known:
            personal.add(pieces_of(personal.current(), take.audio, take.transcript, take.teachers))
        self._learn_if_due()
        return text

    def finish(self) -> None:
        """Learn from what is left."""
        self._learner.learn()
        self._personal.refresh()

    def _learn_if_due(self) -> None:
        if round_is_due(self._personal.profile.utterances.all()):
            self.finish()
