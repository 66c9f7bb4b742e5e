"""The Wyoming protocol, by which Home Assistant asks for speech to text."""

import asyncio
import json
from contextlib import suppress
from importlib.metadata import version

from wyoming import asr, audio, info, ping
from wyoming.error import Error
from wyoming.event import Event, Eventable, async_read_event, async_write_event

from ownvoice.audio.wav import Wav
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.recognition.pauses import checked_pause
from ownvoice.recognition.pipeline import joined_final
from ownvoice.results import Final, Partial
from ownvoice.text.words import joined_text
from ownvoice.units import Seconds
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.protocols import hints
from ownvoice_tools.server.service import Service, Stream

_LEAST_RATE, _MOST_CHANNELS = 4000, 64


class Connection:
    """One client, which may ask any number of times."""

    def __init__(
        self,
        service: Service,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        *,
        teaches: bool,
    ) -> None:
        self._service, self._reader, self._writer = service, reader, writer
        self._teaches = teaches
        self._own: Model | None = None  # for the language that the next request asked for
        self._favoured: list[str] = []
        self._pause_s: Seconds | None = None
        self._stream: Stream | None = None
        self._finals: list[Final] = []

    async def serve(self) -> None:
        """Until the client leaves, or is sent away with an error."""
        try:
            with suppress(OSError, EOFError):  # it has gone, or timed out
                try:
                    async with self._service.place():
                        while event := await asyncio.wait_for(self._read(), limits.IDLE_S):
                            await self._handle(event)
                except OwnvoiceError as error:
                    await self._refuse(str(error))
                except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
                    await self._refuse("that is no Wyoming event. Check its fields.")
        finally:
            self._writer.transport.abort()

    async def _refuse(self, reason: str) -> None:
        await self._send(Error(reason, "refused"))
        self._writer.write_eof()
        async with asyncio.timeout(2):  # closing on unread input would lose the message
            while await self._reader.read(1 << 16):
                pass

    async def _read(self) -> Event | None:
        """The package's reader would take any length that a header claims."""
        if not (line := await self._reader.readline()):
            return None
        header = json.loads(line)
        lengths = [int(header.get(name) or 0) for name in ("data_length", "payload_length")]
        if not all(0 <= each <= limits.FRAME_BYTES for each in lengths):
            raise OwnvoiceError(
                f"an event may carry {limits.FRAME_BYTES} bytes. Send smaller ones."
            )
        whole = asyncio.StreamReader()
        whole.feed_data(line + await self._reader.readexactly(sum(lengths)))
        whole.feed_eof()
        if (event := await async_read_event(whole)) is None:
            raise ValueError
        return event

    async def _handle(self, event: Event) -> None:
        if info.Describe.is_type(event.type):
            await self._send(_description(self._service.model()))
        elif ping.Ping.is_type(event.type):
            await self._send(ping.Pong(ping.Ping.from_event(event).text))
        elif asr.Transcribe.is_type(event.type):
            asked = asr.Transcribe.from_event(event)
            self._own = await self._service.run(lambda: self._service.model_for(asked.language))
            names = [*(asked.transcript_names or ()), *(asked.transcript_terms or ())]
            self._favoured = await self._service.run(lambda: hints.usable(names))
            pause = (asked.context or {}).get("pause")
            self._pause_s = None if pause is None else checked_pause(pause)
        elif audio.AudioStart.is_type(event.type):
            self._stream = None
            await self._started()
        elif audio.AudioChunk.is_type(event.type):
            await self._hear(audio.AudioChunk.from_event(event))
        elif audio.AudioStop.is_type(event.type):
            last = await (await self._started()).flush()
            text = joined_final(self._finals + last).text
            await self._send(asr.TranscriptChunk(text))
            await self._send(asr.Transcript(text, language=self._language()))
            await self._send(asr.TranscriptStop())
            self._own, self._stream, self._favoured, self._pause_s = None, None, [], None

    async def _started(self) -> Stream:
        if self._stream is None:
            self._stream = Stream(
                self._service,
                self._own,
                teaches=self._teaches,
                favoured=self._favoured,
                pause_s=self._pause_s,
            )
            self._finals = []
            await self._send(asr.TranscriptStart(language=self._language()))
        return self._stream

    async def _hear(self, chunk: audio.AudioChunk) -> None:
        possible = chunk.width in range(1, 5) and 0 < chunk.channels <= _MOST_CHANNELS
        if not possible or chunk.rate < _LEAST_RATE:
            raise OwnvoiceError(f"send PCM of 1 to 4 bytes, at {_LEAST_RATE} Hz or more.")
        stream = await self._started()
        data = stream.whole(chunk.audio, chunk.width * chunk.channels)
        events = await stream.push(
            Wav(chunk.rate, chunk.channels, chunk.width).decoded(data), chunk.rate
        )
        self._finals += [event for event in events if isinstance(event, Final)]
        if events:  # each chunk is the whole text so far
            parts = [each.text for each in self._finals]
            parts += [event.text for event in events if isinstance(event, Partial)]
            await self._send(asr.TranscriptChunk(joined_text(parts)))

    def _language(self) -> str:
        heard = self._stream and self._stream.pipeline.language
        return heard or (self._own or self._service.model()).language

    async def _send(self, message: Eventable) -> None:
        await asyncio.wait_for(async_write_event(message.event(), self._writer), limits.IDLE_S)


def _description(model: Model) -> info.Info:
    ours, name = info.Attribution("ownvoice", ""), model.manifest.name
    listed = info.AsrModel(name, ours, True, name, None, model.languages)
    about = "Offline dictation that keeps learning your voice"
    program = info.AsrProgram("ownvoice", ours, True, about, version("ownvoice"), [listed], True)
    return info.Info(asr=[program])
