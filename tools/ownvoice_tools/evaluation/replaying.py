"""Recordings through the live pipeline, with the learner in step so that a run repeats exactly."""

from collections.abc import Iterable, Sequence

import numpy as np

from ownvoice.learning.learner import Learner
from ownvoice.learning.rounds import round_is_due
from ownvoice.profiles.adapted import AdaptedModel, utterances_in
from ownvoice.recognition.pipeline import Pipeline, recognized
from ownvoice.results import Final
from ownvoice.text.words import joined_text
from ownvoice.units import Samples
from ownvoice.utterance import Utterance


class Replay:
    """Recognises first, then learns."""

    def __init__(self, personal: AdaptedModel, learner: Learner) -> None:
        personal.refresh()
        self._personal, self._learner = personal, learner
        self._pipeline = Pipeline(personal.current, partials=False)

    def play(
        self,
        audio: Iterable[Samples],
        text: str = "",
        teachers: Sequence[str] = (),
        *,
        corrected: bool = False,
    ) -> str:
        """Return what was recognised before anything was learnt from the recording's `text`.

        The audio is gone through more than once.
        """
        personal, parts = self._personal, list[str]()
        for utterance in recognized(self._pipeline, audio):
            parts.append(utterance.final.text)
            if not (text or teachers):
                personal.store(utterance)
                self._learn_if_due()
        heard = joined_text(parts)
        if text and corrected:
            whole = np.concatenate([*audio])
            personal.store(
                Utterance(
                    whole,
                    text,
                    corrected=True,
                    final=Final(heard),
                    language=self._pipeline.language,
                )
            )
        elif text or teachers:
            for utterance in utterances_in(personal.current(), audio, text, teachers):
                personal.store(utterance)
        self._learn_if_due()
        return heard

    def finish(self) -> None:
        """Learn from what is left."""
        self._learner.learn()
        self._personal.refresh()

    def _learn_if_due(self) -> None:
        if round_is_due(self._personal.profile.utterances.all()):
            self.finish()
