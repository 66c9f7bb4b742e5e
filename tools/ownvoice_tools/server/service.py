"""What all protocols share: one model, the places for clients, and threads that recognise."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import TypeVar

from numpy.typing import ArrayLike

from ownvoice.dictation.sentences.pipeline import Sentences
from ownvoice.dictation.stream import DictationStream
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model, favouring
from ownvoice.recognition.pauses import Pauses
from ownvoice.recognition.pipeline import Pipeline
from ownvoice.recognition.recognizer import Recognizer, newest_model
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.text.languages import Languages
from ownvoice.text.spelling import spelling_of
from ownvoice.units import Seconds

FRAME_BYTES = 1 << 20
UPLOAD_BYTES = 100 << 20
IDLE_S = 60.0  # for which a client may neither send nor read

Result = TypeVar("Result")
Drop = Callable[[], None]  # disconnects one client


class BusyError(OwnvoiceError):
    """Every place is taken."""


class Service:
    """Each client runs one job at a time, on a thread of its own, so none waits for another."""

    def __init__(
        self,
        source: Model | ProfileService,
        most_clients: int,
        pause_s: Seconds | None = None,
        command: str = "ownvoice desktop",
    ) -> None:
        """`command` starts this server again. The page shows it, so it must hold no secret."""
        self.command = command
        self.source, self.pause_s, self.model = source, pause_s, newest_model(source)
        self.live = source if isinstance(source, ProfileService) else None
        self._most_clients, self._clients = most_clients, 0
        self.unanswering: list[Drop] = []  # the longest silent first
        self.dictating: set[DictationStream] = set()  # the streams whose text is on a screen
        self._threads = ThreadPoolExecutor(most_clients + 8)  # the rest serve the page

    def model_for(self, language: str | None) -> Model | None:
        """Return the model for another language than the server's; None if it is the same."""
        model, given = self.model(), str(language or "").strip()
        asked = Languages.parse(given, model.language)
        # A bare code keeps the server's spelling of that language.
        asked = replace(asked, tags=tuple(map(model.spoken.tag, asked.tags)))
        same = [*map(spelling_of, asked.tags)] == [*map(spelling_of, model.spoken.tags)]
        if not given or (same and asked.others == model.spoken.others):
            return None
        return model.with_language(str(asked))

    def leave_as_written(self, utterance: int) -> None:
        """Have no stream join later speech to an utterance, as the user is correcting it."""
        for stream in [*self.dictating]:
            stream.leave_as_written(utterance)

    async def run(self, job: Callable[[], Result]) -> Result:
        """Do something slow. A job cannot be stopped, so a cancelled caller waits for its end."""
        running = asyncio.get_running_loop().run_in_executor(self._threads, job)
        try:
            return await asyncio.shield(running)
        except asyncio.CancelledError:
            await asyncio.gather(running, return_exceptions=True)
            raise

    @asynccontextmanager
    async def place(self) -> AsyncIterator[None]:
        """Hold a place while a client is served."""
        if self._clients >= self._most_clients:
            if not self.unanswering:
                raise BusyError(
                    f"the server has {self._most_clients} clients. "
                    "Try again, or raise --max-clients."
                )
            self.unanswering.pop(0)()
        self._clients += 1
        try:
            yield
        finally:
            self._clients -= 1

    def close(self) -> None:
        """Wait for the running jobs."""
        self._threads.shutdown()


class Stream:
    """One client's audio. It is stored and learnt if it `teaches`, and has no model of its own."""

    def __init__(
        self,
        service: Service,
        own: Model | None = None,
        *,
        teaches: bool = False,
        dictation: DictationStream | None = None,
        favoured: Sequence[str] = (),
        pause_s: Seconds | None = None,
        n_best: int = 1,
    ) -> None:
        self._service, self._rest = service, b""

        def model() -> Model:
            found = favouring(own or service.model(), favoured)
            return found.with_options(replace(found.options, n_best=max(1, n_best)))

        self.pipeline = Pipeline(model, partials=True)
        if set_s := pause_s or service.pause_s:  # a longer pause than usual lies within a sentence
            self.pipeline = Sentences(model, Pauses(set_s), partials=True)
        source = own or (service.source if teaches else service.model())
        self._recognizer = dictation or Recognizer(source, pipeline=self.pipeline)

    def whole(self, data: bytes, size: int = 2) -> bytes:
        """Return whole samples of `size` bytes. A client may cut its frames anywhere."""
        joined = self._rest + data
        end = len(joined) - len(joined) % size
        self._rest = joined[end:]
        return joined[:end]

    async def push(self, audio: ArrayLike | bytes, rate: int) -> list[Partial | Final]:
        """As `Recognizer.push`."""
        return await self._service.run(lambda: self._recognizer.push(audio, rate))

    async def flush(self) -> list[Final]:
        """As `Recognizer.flush`."""
        self._rest = b""
        return await self._service.run(self._recognizer.flush)
