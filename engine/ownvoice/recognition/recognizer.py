"""The recogniser that `ownvoice.open` returns."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Self

from numpy.typing import ArrayLike

from ownvoice.audio.convert import Converter, to_samples
from ownvoice.audio.files import stream_file
from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.supervision import check_supervisors
from ownvoice.models.base import Model, ModelOptions
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel, utterances_in
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.files import transcribe
from ownvoice.recognition.pipeline import Pipeline
from ownvoice.recognition.recorder import StreamRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice.utterance import Utterance

Audio = str | os.PathLike[str] | ArrayLike | bytes


class Recognizer:
    """Turns speech into text and, with a profile, learns from it. `ownvoice.open` makes one.

    Audio is a file's path, an array [samples] or [samples, channels] of floats, int16 or int32,
    or 16-bit mono bytes.
    """

    _flush_waits = True  # until all that was heard is stored

    def __init__(
        self,
        source: Model | ProfileService,
        *,
        partials: bool = True,
        pipeline: Pipeline | None = None,
    ) -> None:
        """Whoever brings a `pipeline` also gets the finals that have no text."""
        self._live = source if isinstance(source, ProfileService) else None
        self._recorder = StreamRecorder(self._live) if self._live else None
        self._model = newest_model(source)
        self._pipeline = pipeline or Pipeline(self._model, partials=partials)
        self._empty_finals = pipeline is not None
        self._converter: Converter | None = None
        self._stopping = threading.Event()

    @property
    def by_owner(self) -> bool:
        """Whether the stream is surely the voice of the profile's owner, as with a held key."""
        return bool(self._recorder and self._recorder.by_owner)

    @by_owner.setter
    def by_owner(self, is_sure: bool) -> None:
        if self._recorder:
            self._recorder.by_owner = is_sure

    def listen(self, device: int | str | Microphone | None = None) -> Iterator[Partial | Final]:
        """Yield text from a microphone, chosen by number or by a part of its name.

        It ends after `stop`. On Ctrl-C it yields the last words, then raises KeyboardInterrupt.
        """
        interrupted: BaseException | None = None
        self._pipeline.work_ahead()
        with (
            device
            if isinstance(device, Microphone)
            else Microphone(device, patient=True) as microphone
        ):
            try:
                while not self._stopping.is_set():
                    yield from self.push(microphone.read())
            except (KeyboardInterrupt, OwnvoiceError) as error:
                interrupted = error
            self._stopping.clear()
            yield from self.push(microphone.close())
            yield from self.flush()
        if interrupted:
            raise interrupted

    def stop(self) -> None:
        """Make `listen` end after the last words. Any thread or signal handler may call this."""
        self._stopping.set()

    def push(
        self, audio: ArrayLike | bytes, sample_rate: int = SAMPLE_RATE
    ) -> list[Partial | Final]:
        """Take the next piece of a stream, of any length, and return the text that it brings."""
        ended = self.flush() if self._converter and self._converter.rate != sample_rate else []
        self._converter = self._converter or Converter(sample_rate)
        return [*ended, *self._events(self._pipeline.push(self._converter.push(audio)))]

    def flush(self) -> list[Final]:
        """End the stream's open utterance, and return its text."""
        if self._converter is None:
            return []
        rest, self._converter = self._converter.finish(), None
        events = self._events(chain(self._pipeline.push(rest), self._pipeline.finish()))
        if self._recorder and self._flush_waits:
            self._recorder.settle()
        return [event for event in events if isinstance(event, Final)]

    def transcribe(self, audio: Audio, sample_rate: int = SAMPLE_RATE) -> Final:
        """Return the text of a whole recording. Nothing is stored or learnt."""
        return transcribe(self._model(), _blocks(audio, sample_rate))

    def learn(self, audio: Audio, text: str | None = None, sample_rate: int = SAMPLE_RATE) -> None:
        """Hand the background learner a recording, with what it says if that is known."""
        live = self._learning()
        found = utterances_in(live.model(), _blocks(audio, sample_rate), (text or "").strip())
        if not found:
            raise OwnvoiceError(
                "there is no speech in that audio. Check the recording and its rate."
            )
        for utterance in found:
            live.store(utterance)

    def correct(self, text: str, utterance: int | None = None, *, force: bool = False) -> None:
        """Give the true text of the last utterance, or of the one with this `Final.utterance`.

        Raises UnrelatedTextError if the audio does not seem to say that, unless `force` is set.
        """
        Corrections(self._learning()).give(text, utterance, force=force)

    def wait(self) -> None:
        """Return when all that was heard, handed over or corrected is learnt and in use."""
        self._learning().wait()

    def close(self, *, wait: bool = True) -> None:
        """Keep the last words and end the learner; with `wait`, after its last round."""
        try:
            self.flush()
        finally:
            if self._live:
                self._live.close(finish=wait)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self.close(wait=error is None)

    def _events(self, events: Iterable[Utterance | Partial]) -> list[Partial | Final]:
        results: list[Partial | Final] = []
        for event in events:
            if isinstance(event, Partial):
                results.append(event)
            elif (final := self._finished(event)).text or self._empty_finals:
                results.append(final)
        if self._recorder:
            self._keep_unfinished(self._recorder)
        return results

    def _keep_unfinished(self, recorder: StreamRecorder) -> None:
        recorder.keep_unfinished(self._pipeline.open_utterance(), self._pipeline.waiting)

    def _finished(self, heard: Utterance) -> Final:
        number = self._recorder.keep(heard) if self._recorder else None
        return replace(heard.final, utterance=number)

    def _learning(self) -> ProfileService:
        if not (self._live and self._recorder and self._live.learns):
            raise OwnvoiceError(
                'this recogniser does not learn. Use ownvoice.open(profile="name").'
            )
        self._recorder.settle()
        return self._live


def newest_model(source: Model | ProfileService) -> Callable[[], Model]:
    """Return a function that gives a source's model as it is at that moment."""
    return source.model if isinstance(source, ProfileService) else lambda: source


def open(
    profile: str | None = None,
    *,
    model: str | os.PathLike[str] | None = None,
    language: str | None = None,
    frontend: str | None = None,
    threads: int | None = None,
    learn: bool = True,
    record: bool = True,
    partials: bool = True,
    supervisors: Sequence[str] | None = None,
    rho: float | None = None,
    grammar: str | os.PathLike[str] | None = None,
    pronunciations: str | os.PathLike[str] | None = None,
    reject: float | None = None,
) -> Recognizer:
    """Open a recogniser: the stock model, or a profile's, which is created if it is new.

    >>> with ownvoice.open(profile="ada") as recognizer:
    ...     for event in recognizer.listen():
    ...         print(event.text)

    `model` is "parakeet", a Whisper's name or Hugging Face ID, "compact", a model's folder or an
    exported bundle. `language` is like "de", "en-GB", "en,nl" or "auto". They and `frontend`
    default to the profile's own.

    With a profile, streamed speech is learnt from unless `learn` is off, and is
    recorded as a session. With `record` off, no audio outlasts the run. In docs/reference,
    learning.md explains `supervisors` and `rho`, and compact.md the last three arguments.
    """
    name = None if model is None else os.fspath(model)
    options = ModelOptions(
        language=language,
        frontend=frontend,
        threads=threads,
        grammar=Path(grammar) if grammar else None,
        pronunciations=Path(pronunciations) if pronunciations else None,
        reject=reject,
    )
    if profile is None:
        return Recognizer(open_model(name, **options).load(), partials=partials)
    recipe = Profile(profile).recipe()
    recipe = replace(
        recipe,
        supervisors=recipe.supervisors if supervisors is None else tuple(supervisors),
        rho=recipe.rho if rho is None else rho,
    )
    check_supervisors(recipe)
    personal = AdaptedModel(profile, create=True, model=name, **options)
    return Recognizer(
        ProfileService(personal, recipe if learn else None, record=record), partials=partials
    )


def _blocks(audio: Audio, sample_rate: int) -> Iterable[Samples]:
    if isinstance(audio, str | os.PathLike):
        return stream_file(Path(audio))
    return [to_samples(audio, sample_rate)]
