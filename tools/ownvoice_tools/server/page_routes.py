"""What the page asks of the server. These routes are the page's own, and may change with it."""

import asyncio
import io
import json
import shutil
import tempfile
import wave
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from aiohttp import web

from ownvoice.audio.convert import to_samples
from ownvoice.audio.endpoints import utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.dictation.page import Page
from ownvoice.dictation.stream import DictationStream
from ownvoice.dictation.writer import Dictated, Dictation
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.models.base import Model
from ownvoice.profiles.transfer import export_profile
from ownvoice.profiles.utterances import StoredUtterance, StoreOptions
from ownvoice.recognition.corrections import Corrections, repeated_in
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Partial
from ownvoice.units import SAMPLE_RATE, to_pcm
from ownvoice_tools.enrolment import judged, sentences_for
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.service import Service, Stream
from ownvoice_tools.server.sockets import Socket, converse

_SHOWN_UTTERANCES = 30
_LONGEST_READING_S = 25


class PageRoutes:
    """To change the profile, or to read its speech, they need a server that was told to learn."""

    def __init__(self, service: Service, desktop: Callable[[], object] | None = None) -> None:
        """`desktop` gives what the page shows of `ownvoice desktop`."""
        self._service, self._desktop, self._exporting = service, desktop, asyncio.Lock()
        self._sentences: tuple[int, list[str]] = (-1, [])

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/state", self._state),
            web.get("/api/listen", self._listen),
            web.get(r"/api/utterances/{id:\d{1,18}}/audio", self._audio),
            web.post(r"/api/utterances/{id:\d{1,18}}/text", self._correct),
            web.post("/api/replacements", self._replace),
            web.post("/api/readings", self._enrol),
            web.post(r"/api/versions/{number:\d{1,18}}", self._roll_back),
            web.post("/api/exports/{format:onnx|hf|ggml|profile}", self._export),
        ]

    async def _state(self, _request: web.Request) -> web.Response:
        def read() -> dict[str, object]:
            model, live = self._service.model(), self._service.live
            state: dict[str, object] = {"model": model.manifest.name, "learns": False}
            stored = live.personal.profile.utterances.all() if live and live.learns else []
            state |= {"dictates": model.free_text, "sentences": self._to_read(model, stored)}
            if live:
                profile = live.personal.profile
                said = [each for each in stored if each.heard and each.source != "transcript"]
                state |= {
                    "profile": profile.name,
                    "learns": live.learns,
                    "version": profile.versions.current().number,
                    "versions": [*map(asdict, profile.versions.all())],
                    "waiting": sum(each.is_new for each in stored),
                    "utterances": [*map(asdict, said[-_SHOWN_UTTERANCES:])],
                }
            return state | {"desk": self._desktop()} if self._desktop else state

        return web.json_response(await self._service.run(read))

    def _to_read(self, model: Model, stored: list[StoredUtterance]) -> list[str]:
        """The page asks for its state often, so they are chosen anew only after a true text."""
        if (count := sum(bool(each.text) for each in stored)) != self._sentences[0]:
            self._sentences = count, sentences_for(model, stored=stored)
        return self._sentences[1]

    async def _listen(self, request: web.Request) -> web.WebSocketResponse:
        rate, service, live = _rate(request), self._service, self._service.live

        async def talk(socket: Socket) -> None:
            dictation = Dictation(replacements=lambda: live.personal.replacements if live else {})
            dictating = await service.run(
                lambda: DictationStream(
                    service.source, dictation, partials=True, pause_s=service.pause_s
                )
            )
            stream, page = Stream(service, dictation=dictating), Page()
            service.dictating.add(dictating)
            try:
                async for message in socket:
                    audio = None if isinstance(message, str) else stream.whole(message)
                    heard = stream.flush() if audio is None else stream.push(audio, rate)
                    for event in await heard:
                        await socket.send(_message(event, page))
                    if audio is None:
                        break
            finally:
                service.dictating.discard(dictating)
            if live:  # the page asks for the profile's state next
                await service.run(live.settle)

        return await converse(request, self._service, talk)

    async def _audio(self, request: web.Request) -> web.Response:
        live, number = self._live(), self._being_corrected(request)  # its form asks for this first

        def read() -> bytes:
            live.settle()
            stored = live.personal.profile.utterances
            samples = stored.samples(stored.find(number).id)
            with wave.open(buffer := io.BytesIO(), "wb") as file:
                file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
                file.writeframes(to_pcm(samples))
            return buffer.getvalue()

        return web.Response(body=await self._service.run(read), content_type="audio/wav")

    async def _correct(self, request: web.Request) -> web.Response:
        live, number = self._live(), self._being_corrected(request)
        text = (await _body(request, 10_000)).decode(errors="replace")

        def correct() -> list[tuple[str, str]]:
            Corrections(live).give(text, number, force="force" in request.query)
            return repeated_in(live.personal, number)

        try:
            repeated = await self._service.run(correct)
        except UnrelatedTextError:
            return web.json_response({"fits": False})
        return web.json_response({"fits": True} | ({"repeated": repeated} if repeated else {}))

    async def _replace(self, request: web.Request) -> web.Response:
        live, given = self._live(), await json_body(request)

        def add() -> None:
            heard, text = (str(given.get(name, "")) for name in ("heard", "text"))
            live.personal.profile.replacements.add(heard, text)
            live.refresh()

        await self._service.run(add)
        return web.json_response({})

    async def _enrol(self, request: web.Request) -> web.Response:
        live, rate, text = self._live(), _rate(request), request.query.get("text", "")
        data = await _body(request, 2 * rate * _LONGEST_READING_S)

        def take() -> dict[str, object]:
            model, samples = live.model(), to_samples(data, rate)
            if not (parts := [*utterances_of([samples])]):
                return {"fits": False, "heard": ""}
            speech = levelled(np.concatenate([each.samples for each in parts]))
            stored, again = live.personal.profile.utterances.all(), "again" in request.query
            reading, believed = judged(model, speech, text, stored, again=again)
            if not (believed or "trust" in request.query):
                return {"fits": False, "heard": reading.final.text}
            live.store(reading, StoreOptions(trusted=True))
            return {"fits": True}

        return web.json_response(await self._service.run(take))

    async def _roll_back(self, request: web.Request) -> web.Response:
        live = self._live()

        def roll_back() -> None:
            live.personal.profile.versions.roll_back(int(request.match_info["number"]))
            live.refresh()

        await self._service.run(roll_back)
        return web.json_response({})

    async def _export(self, request: web.Request) -> web.StreamResponse:
        if self._exporting.locked():
            raise OwnvoiceError("an export is running. Wait for its end.")
        async with self._exporting:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                form = request.match_info["format"]
                path = await self._service.run(lambda: self._exported(form, Path(folder)))
                response = web.StreamResponse(headers={"X-Suffix": path.suffix})
                response.content_length = path.stat().st_size
                await response.prepare(request)
                with path.open("rb") as file:
                    while chunk := file.read(1 << 20):
                        await asyncio.wait_for(response.write(chunk), limits.IDLE_S)
                return response

    def _exported(self, form: str, folder: Path) -> Path:
        from ownvoice_export.package import (  # it loads `onnx`, which is slow
            Form,
            export,
            export_personal,
        )

        if form == "profile":
            export_profile(self._live().personal.profile, out := folder / "profile.ownvoice")
            return out
        live, out = self._service.live, folder / "model.bin"
        wanted = Form(form, lexicon=form == "onnx")
        if live:
            export_personal(live.personal, out, wanted)
        else:
            export(self._service.model(), out, wanted)
        return Path(shutil.make_archive(str(folder / "model"), "zip", out)) if out.is_dir() else out

    def _being_corrected(self, request: web.Request) -> int:
        """Return the ID of the request's utterance, which no later speech replaces any more."""
        number = int(request.match_info["id"])
        for stream in self._service.dictating:
            stream.leave_as_written(number)
        return number

    def _live(self) -> ProfileService:
        live = self._service.live
        if live is None or not live.learns:
            raise OwnvoiceError(
                "this server does not learn. Start it with `ownvoice serve --learn`."
            )
        return live


def _message(event: Partial | Final, page: Page) -> dict[str, object]:
    """A dictated utterance comes with the old and the new text of each part that it changes."""
    message = {"type": type(event).__name__.lower(), **asdict(event)}
    if isinstance(event, Dictated):
        old = page.parts()
        page(event)
        new = page.parts()
        parts = ((start, old.get(start, ""), new.get(start, "")) for start in old | new)
        message["parts"] = [p for p in parts if p[1] != p[2] or p[0] == event.start]
    return message


def _rate(request: web.Request) -> int:
    rate = request.query.get("rate", "")[:9]
    if not (rate.isdecimal() and 8000 <= int(rate) <= 192_000):
        raise OwnvoiceError("give ?rate= from 8000 to 192000.")
    return int(rate)


async def json_body(request: web.Request) -> dict[str, Any]:
    """A small object."""
    try:
        found = json.loads(await _body(request, 20_000) or "{}")
        json.dumps(found, ensure_ascii=False).encode()  # half a surrogate pair cannot be stored
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise OwnvoiceError("that is no JSON object. Load the page again.")
    return found


async def _body(request: web.Request, most_bytes: int) -> bytes:
    if request.content_length is None or request.content_length > most_bytes:
        raise OwnvoiceError("that is too long. Keep it to one sentence.")
    return await asyncio.wait_for(
        request.content.readexactly(request.content_length), limits.IDLE_S
    )
