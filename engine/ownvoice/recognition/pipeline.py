"""From a stream of samples to partial and final text. Every command's audio goes this way."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

from ownvoice.audio.endpoints import FILE_PAUSE_S, LIVE_PAUSE_S, Endpointer
from ownvoice.models.base import Model
from ownvoice.recognition.passes import Passes
from ownvoice.results import Final, Partial
from ownvoice.text.words import joined_text
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Utterance

PARTIAL_EVERY_S = 0.5


class Pipeline:
    """Recognises one stream. It asks for its model anew at the start of each utterance."""

    def __init__(
        self,
        model: Callable[[], Model],
        *,
        partials: bool,
        pause_s: Seconds = LIVE_PAUSE_S,
        in_file: bool = False,
    ) -> None:
        self._newest, self.partials = model, partials
        self._endpointer = Endpointer(pause_s, in_file=in_file)
        self._open: Passes | None = None
        self._background: ThreadPoolExecutor | None = None
        self._last_pass_s = 0.0
        self.language = ""  # of the last utterance
        self.waiting: Utterance | None = None  # recognised, but held back by a subclass

    def work_ahead(self) -> None:
        """Decode in the background from now on, for audio that comes as it is spoken."""
        self._background = self._background or ThreadPoolExecutor(1)

    def open_utterance(self) -> Utterance | None:
        """Return the piece of speech that has not ended yet."""
        return self._endpointer.open_utterance()

    def push(self, samples: Samples) -> Iterator[Utterance | Partial]:
        """Yield the utterances that end in these samples, then at most one partial.

        An utterance's text is empty if it turned out to hold no speech.
        """
        yield from self._recognized(self._endpointer.push(samples))
        if (text := self._partial()) and self.partials:
            yield Partial(joined_text([self.waiting.final.text if self.waiting else "", text]))

    def finish(self) -> Iterator[Utterance]:
        """End the open utterance."""
        yield from self._recognized(self._endpointer.finish())

    def _model(self) -> Model:
        return (
            self._newest().with_language_prior(self.language) if self.language else self._newest()
        )

    def _recognized(self, ended: list[Utterance]) -> Iterator[Utterance]:
        for piece in ended:
            heard = self._passes(piece).recognized(piece)
            if heard.final.text:
                self.language = heard.language
            yield heard

    def _partial(self) -> str:
        if not (self.partials or self._background) or not (utterance := self.open_utterance()):
            return ""
        passes = self._passes(utterance)
        text, self._last_pass_s = passes.news(), passes.last_s or self._last_pass_s
        new_s = (len(utterance.samples) - passes.samples) / SAMPLE_RATE
        due = new_s >= max(PARTIAL_EVERY_S, self._last_pass_s / passes.model.partials_share)
        # A pass during the pause is the final pass too, unless speech resumes.
        pausing = self._endpointer.pausing
        needed = (
            (new_s or passes.is_partial) if pausing else due and self.partials and not passes.busy
        )
        if needed:
            if not self._background:
                return passes.recognized(utterance, partial=not pausing).final.text
            passes.begin(utterance, self._background, partial=not pausing)
        return text

    def _passes(self, utterance: Utterance) -> Passes:
        if self._open is None or self._open.start != utterance.start:
            self._open = Passes(self._model_for_new(), utterance.start)
        return self._open

    def _model_for_new(self) -> Model:
        """Return the model for an utterance that has just begun."""
        return self._model()


def file_pipeline(model: Model, pause_s: Seconds = FILE_PAUSE_S) -> Pipeline:
    """Return one for a recording, whose text nobody waits for."""
    return Pipeline(lambda: model, partials=False, pause_s=pause_s, in_file=True)


def recognized(pipeline: Pipeline, audio: Iterable[Samples]) -> Iterator[Utterance]:
    """Stream one recording, and yield each utterance with a text before the next is recognised."""
    events = chain(chain.from_iterable(map(pipeline.push, audio)), pipeline.finish())
    return (each for each in events if isinstance(each, Utterance) and each.final.text)


def joined_final(finals: Iterable[Final]) -> Final:
    """Join several utterances into one text."""
    parts = [*finals]
    words = tuple(word for each in parts for word in each.words)
    return Final(joined_text(each.text for each in parts), words)
