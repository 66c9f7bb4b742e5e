"""OpenAI's route for transcriptions. An upload is neither kept nor learnt from."""

import asyncio
import json
import math
import tempfile
import zlib
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import closing
from email.message import Message
from itertools import count
from pathlib import Path
from typing import BinaryIO

from aiohttp import BodyPartReader, web

from ownvoice.audio.endpoints import FILE_PAUSE_S
from ownvoice.audio.files import stream_file
from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model, favouring
from ownvoice.recognition.pauses import checked_pause
from ownvoice.recognition.pipeline import file_pipeline, joined_final
from ownvoice.results import Final
from ownvoice.text.languages import language_code, language_name
from ownvoice.text.words import space_between
from ownvoice.units import SAMPLE_RATE
from ownvoice.utterance import Utterance
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.protocols import hints
from ownvoice_tools.server.service import Service
from ownvoice_tools.subtitles import srt, vtt

_FORMATS = ("json", "text", "srt", "vtt", "verbose_json")
_MOST_FIELDS, _FIELD_BYTES = 2000, 100_000  # each keyword is a field
_MOST_TEXT_BYTES = 5_000_000
_MOST_HOURS = 6
_LEAST_CONFIDENCE = 0.0005  # less is rounded to 0


class TooLargeError(OwnvoiceError):
    """An upload is past the limit."""

    def __init__(self) -> None:
        super().__init__(
            f"an upload may have {limits.UPLOAD_BYTES >> 20} MB. Compress or split it, "
            "or use `ownvoice transcribe`."
        )


class Transcription:
    """One request."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._fields: dict[str, list[str]] = defaultdict(list)
        self._seconds = 0.0
        self._heard: dict[str, None] = {}  # the languages' codes, in their order

    async def answer(self, request: web.Request) -> web.StreamResponse:
        """The fields "model" and "temperature" are accepted, and change nothing."""
        if (request.content_length or 0) > limits.UPLOAD_BYTES + _FIELD_BYTES:
            raise TooLargeError
        async with self._service.place():
            with tempfile.TemporaryFile() as upload:  # it goes even if the server is killed
                await self._receive(request, upload)
                if (form := self._field("response_format") or "json") not in _FORMATS:
                    raise OwnvoiceError(f"response_format must be one of: {', '.join(_FORMATS)}.")
                model = await self._service.run(self._model)
                if self._field("stream").lower() == "true":
                    return await _streamed(request, self._finals(model, upload), self._content)
                finals = [each async for each in self._finals(model, upload)]
            return await self._service.run(lambda: self._response(finals, form, model))

    def _model(self) -> Model:
        languages = ",".join(filter(None, [self._field("language"), *self._fields["languages"]]))
        model = self._service.model_for(languages) or self._service.model()
        prompted = hints.of_prompt(self._field("prompt"), model)
        return favouring(model, hints.usable([*self._fields["keywords"], *prompted]))

    def _field(self, name: str) -> str:
        return "".join(self._fields[name][-1:])

    async def _receive(self, request: web.Request, upload: BinaryIO) -> None:
        has_file = False
        try:
            parts, text_bytes = await request.multipart(), 0
            for number in count(1):
                part = await asyncio.wait_for(parts.next(), limits.IDLE_S)
                if not isinstance(part, BodyPartReader):
                    break
                if number > _MOST_FIELDS or text_bytes > _MOST_TEXT_BYTES:
                    raise OwnvoiceError(
                        f"the form has over {_MOST_FIELDS:,} fields, or {_MOST_TEXT_BYTES:,} bytes "
                        "of text. Send fewer keywords."
                    )
                if (name := _name(part)) == "file":
                    has_file = True
                    upload.truncate(upload.seek(0))
                    async for chunk in _chunks(part, limits.UPLOAD_BYTES, TooLargeError()):
                        upload.write(chunk)
                else:
                    too_long = OwnvoiceError(
                        f'the field "{name[:40]}" has over {_FIELD_BYTES:,} bytes. Shorten it; '
                        'audio belongs in the field "file".'
                    )
                    value = b"".join([each async for each in _chunks(part, _FIELD_BYTES, too_long)])
                    self._fields[name.removesuffix("[]")].append(value.decode())
                    text_bytes += len(value)
        except (AssertionError, KeyError, ValueError) as error:
            raise OwnvoiceError(
                "the request is no whole multipart/form-data. Send that."
            ) from error
        if not has_file:
            raise OwnvoiceError('the form has no field "file". Put the audio there.')

    async def _finals(self, model: Model, upload: BinaryIO) -> AsyncIterator[Final]:
        """Block by block, so that the work ends when the client leaves."""
        pipeline = file_pipeline(model, checked_pause(self._field("pause") or FILE_PAUSE_S))
        ended = False

        def step() -> list[Final]:
            nonlocal ended
            if (samples := next(blocks, None)) is None:
                ended = True
                return [each.final for each in pipeline.finish()]
            self._seconds += len(samples) / SAMPLE_RATE
            if self._seconds > 3600 * _MOST_HOURS:
                raise OwnvoiceError(f"an upload may last {_MOST_HOURS} hours. Split it.")
            return [each.final for each in pipeline.push(samples) if isinstance(each, Utterance)]

        upload.seek(0)
        with closing(stream_file(Path("the upload"), opened=upload)) as blocks:
            while not ended:
                for final in await self._service.run(step):
                    if final.text:
                        self._heard[language_code(pipeline.language or model.language)] = None
                        yield final

    def _content(self, text: str) -> dict[str, object]:
        """A client that has named the possible languages is told which were heard."""
        heard = [{"code": each} for each in self._heard]
        return {"text": text, "languages": heard} if self._fields["languages"] else {"text": text}

    def _response(self, finals: list[Final], form: str, model: Model) -> web.Response:
        whole = joined_final(finals)
        if form in ("text", "srt", "vtt"):
            text = (
                f"{whole.text}\n" if form == "text" else {"srt": srt, "vtt": vtt}[form](whole.words)
            )
            return web.Response(
                text=text, content_type="text/vtt" if form == "vtt" else "text/plain"
            )
        content = self._content(whole.text)
        if form == "verbose_json":
            language = language_name(next(iter(self._heard), model.language))
            content |= {"task": "transcribe", "language": language, "duration": self._seconds}
            content["segments"] = [_segment(*each, model) for each in enumerate(finals)]
            if "word" in self._fields["timestamp_granularities"]:
                content["words"] = [
                    {"word": w.text, "start": w.start, "end": w.end} for w in whole.words
                ]
        return web.json_response(content)


def _segment(number: int, final: Final, model: Model) -> dict[str, object]:
    """Every field that OpenAI's schema requires."""
    tokens = model.tokenizer.encode(final.text) if model.tokenizer else []
    data, words = final.text.encode(), final.words
    log_posterior = sum(math.log(max(word.confidence, _LEAST_CONFIDENCE)) for word in words)
    return {
        "id": number,
        "seek": round(100 * words[0].start),
        "start": words[0].start,
        "end": words[-1].end,
        "text": final.text,
        "tokens": tokens,
        "temperature": 0.0,
        "avg_logprob": log_posterior / len(tokens or words),
        "compression_ratio": len(data) / len(zlib.compress(data)),
        "no_speech_prob": 0.0,  # what was not taken for speech has been left out
    }


def _name(part: BodyPartReader) -> str:
    """aiohttp finds no name where a file's name holds semicolons."""
    header = Message()
    header["Content-Disposition"] = part.headers.get("Content-Disposition", "")
    return str(header.get_param("name", "", "Content-Disposition"))


async def _chunks(part: BodyPartReader, most_bytes: int, past: Exception) -> AsyncIterator[bytes]:
    while not part.at_eof():
        chunk = await asyncio.wait_for(part.read_chunk(1 << 16), limits.IDLE_S)
        if (most_bytes := most_bytes - len(chunk)) < 0:
            raise past
        yield chunk


async def _streamed(
    request: web.Request, finals: AsyncIterator[Final], content: Callable[[str], dict[str, object]]
) -> web.StreamResponse:
    """Server-sent events. They begin with the first text, so a bad file still gets its status."""
    response, text = web.StreamResponse(headers={"Content-Type": "text/event-stream"}), ""

    async def send(**event: object) -> None:
        await response.prepare(request)
        line = f"data: {json.dumps(event)}\n\n".encode()
        await asyncio.wait_for(response.write(line), limits.IDLE_S)

    try:
        async for final in finals:
            text += (delta := space_between(text, final.text) + final.text)
            await send(type="transcript.text.delta", delta=delta)
        await send(type="transcript.text.done", **content(text))
    except OwnvoiceError as error:
        if not response.prepared:
            raise
        await send(error={"message": str(error)})
    return response
