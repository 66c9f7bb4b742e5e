"""From a stream of samples to partial and final text. Every command's audio goes this way."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

from ownvoice.audio.endpoints import FILE_PAUSE_S, LIVE_PAUSE_S, Endpointer
from ownvoice.models.base import Model
from ownvoice.recognition.passes import Passes
from ownvoice.recognition.sentences import Sentences
from ownvoice.results import Final, Partial
from ownvoice.text.words import joined_text
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Utterance

PARTIAL_EVERY_S = 0.5
_PARTIALS_SHARE = 0.35  # of a core, at most: on a slow or busy machine they come less often


class Pipeline:
    """Recognises one stream. It asks for its model anew at the start of each utterance."""

    def __init__(
        self,
        model: Callable[[], Model],
        *,
        partials: bool,
        pause_s: Seconds = LIVE_PAUSE_S,
        in_file: bool = False,
        sentences: Sentences | None = None,
    ) -> None:
        """With `sentences`, those decide what a pause means."""
        self._newest, self._partials, self.sentences = model, partials, sentences
        self._endpointer = Endpointer(
            sentences.piece_pause_s if sentences else pause_s, in_file=in_file
        )
        self._open: Passes | None = None
        self._background: ThreadPoolExecutor | None = None
        self._last_pass_s = 0.0
        self.language = ""  # of the last utterance

    def work_ahead(self) -> None:
        """For audio that comes as it is spoken: passes run beside it, and give way to the last."""
        self._background = self._background or ThreadPoolExecutor(1)

    def open_utterance(self) -> Utterance | None:
        """The piece of speech that has not ended yet."""
        return self._endpointer.open_utterance()

    def push(self, samples: Samples) -> Iterator[Utterance | Partial]:
        """Yield the utterances that end in these samples, then at most one partial.

        An utterance's text is empty if it turned out to hold no speech.
        """
        yield from self._recognized(self._endpointer.push(samples))
        if self.sentences:
            yield from self.sentences.pass_time(self._endpointer.quiet_until)
        if (text := self._partial()) and self._partials:
            waiting = self.sentences and self.sentences.waiting
            yield Partial(joined_text([waiting.final.text if waiting else "", text]))

    def finish(self) -> Iterator[Utterance]:
        """End the open utterance."""
        yield from self._recognized(self._endpointer.finish())
        if self.sentences:
            yield from self.sentences.end(self._model)

    def _model(self) -> Model:
        return (
            self._newest().with_language_prior(self.language) if self.language else self._newest()
        )

    def _recognized(self, ended: list[Utterance]) -> Iterator[Utterance]:
        if self.sentences:
            yield from self.sentences.catch_up(self._model)
        for piece in ended:
            heard = self._passes(piece).recognized(piece)
            if heard.final.text:
                self.language = heard.language
            yield from self.sentences.add(heard, self._model) if self.sentences else [heard]

    def _partial(self) -> str:
        if not (self._partials or self._background) or not (utterance := self.open_utterance()):
            return ""
        passes = self._passes(utterance)
        text, self._last_pass_s = passes.news(), passes.last_s or self._last_pass_s
        new_s = (len(utterance.samples) - passes.samples) / SAMPLE_RATE
        due = new_s >= max(PARTIAL_EVERY_S, self._last_pass_s / _PARTIALS_SHARE)
        # A pass during the pause is the final pass too, unless speech resumes.
        if (new_s and self._endpointer.pausing) or (due and self._partials and not passes.busy):
            if not self._background:
                return passes.recognized(utterance).final.text
            passes.begin(utterance, self._background)
        return text

    def _passes(self, utterance: Utterance) -> Passes:
        if self._open is None or self._open.start != utterance.start:
            self._open = Passes(self._model(), utterance.start)
        return self._open


def file_pipeline(model: Model, pause_s: Seconds = FILE_PAUSE_S) -> Pipeline:
    """For a recording, whose text nobody waits for."""
    return Pipeline(lambda: model, partials=False, pause_s=pause_s, in_file=True)


def transcribe(model: Model, recording: Iterable[Samples]) -> Final:
    """The text of a whole recording."""
    pipeline = file_pipeline(model)
    events = chain(chain.from_iterable(map(pipeline.push, recording)), pipeline.finish())
    return joined_final(each.final for each in events if isinstance(each, Utterance))


def joined_final(finals: Iterable[Final]) -> Final:
    """Several utterances as one text."""
    parts = [*finals]
    words = tuple(word for each in parts for word in each.words)
    return Final(joined_text(each.text for each in parts), words)
