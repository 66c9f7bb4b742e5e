"""The routes by which earlier dictations are found, heard, corrected and deleted."""

import io
import wave

from aiohttp import web

from ownvoice.dictation.writer import Dictation
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.models.base import alternatives
from ownvoice.profiles.adapted import listening_for
from ownvoice.profiles.forgetting import forget, select
from ownvoice.profiles.history import Entry, dictated
from ownvoice.profiles.review import pass_over, worth_correcting
from ownvoice.profiles.utterances import StoredUtterance
from ownvoice.recognition.corrections import Corrections, repeated_in
from ownvoice.text.corrections import as_spoken
from ownvoice.text.phrases import squeezed
from ownvoice.units import SAMPLE_RATE, to_pcm
from ownvoice_tools.server.asking import body_of, learning
from ownvoice_tools.server.drafts import Drafts
from ownvoice_tools.server.service import Service

_AT_ONCE, _MOST = 30, 3000  # utterances of the history
_CHOICES = 5
_ONE = r"/api/utterances/{id:\d{1,18}}"


class HistoryRoutes:
    """All of these need a server that learns."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service, self._drafts = service, drafts

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/utterances", self._list),
            web.get("/api/review", self._worth_correcting),
            web.post(f"{_ONE}/pass", self._pass_over),
            web.get(_ONE, self._one),
            web.get(f"{_ONE}/audio", self._audio),
            web.get(f"{_ONE}/choices", self._choices),
            web.post(f"{_ONE}/text", self._correct),
            web.post(f"{_ONE}/undo", self._undo),
            web.delete(_ONE, self._delete),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        path, asked = learning(self._service).personal.profile.path, request.query.get("most", "")
        most = min(int(asked[:9]), _MOST) if asked.isdecimal() else _AT_ONCE
        matching = request.query.get("matching", "")
        found = await self._service.run(lambda: dictated(path, most + 1, matching))
        entries = [*map(_entry, found[:most])]
        return web.json_response({"utterances": entries, "more": most < min(len(found), _MOST)})

    async def _worth_correcting(self, _request: web.Request) -> web.Response:
        live = learning(self._service)

        def find() -> list[dict[str, object]]:
            live.settle()
            return [{"id": e.id, "text": self._shown(e)} for e in worth_correcting(live.personal)]

        return web.json_response({"utterances": await self._service.run(find)})

    async def _pass_over(self, request: web.Request) -> web.Response:
        profile, number = learning(self._service).personal.profile, int(request.match_info["id"])
        await self._service.run(lambda: pass_over(profile, number))
        return web.json_response({})

    async def _one(self, request: web.Request) -> web.Response:
        number = self._being_corrected(request)
        text = await self._service.run(lambda: self._shown(self._find(number)))
        return web.json_response({"text": text})

    async def _audio(self, request: web.Request) -> web.Response:
        live, number = learning(self._service), self._being_corrected(request)

        def read() -> bytes:
            samples = live.personal.profile.utterances.samples(self._find(number).id)
            with wave.open(buffer := io.BytesIO(), "wb") as file:
                file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
                file.writeframes(to_pcm(samples))
            return buffer.getvalue()

        return web.Response(body=await self._service.run(read), content_type="audio/wav")

    async def _choices(self, request: web.Request) -> web.Response:
        live, number = learning(self._service), self._being_corrected(request)

        def listen_again() -> list[str]:
            stored = self._find(number)
            model, shown = listening_for(live.model(), stored), self._shown(stored)
            samples = live.personal.profile.utterances.samples(stored.id)
            dictation = Dictation(replacements=lambda: live.personal.replacements)
            found = {squeezed(shown): shown}
            for each in alternatives(model, samples, _CHOICES + 1):
                if text := dictation.alone(each, model).strip():
                    found.setdefault(squeezed(text), text)
            return [*found.values()][1 : _CHOICES + 1]

        return web.json_response({"choices": await self._service.run(listen_again)})

    async def _correct(self, request: web.Request) -> web.Response:
        live, number = learning(self._service), self._being_corrected(request)
        text = (await body_of(request, 10_000)).decode(errors="replace")

        def correct() -> list[tuple[str, str]]:
            Corrections(live).give(text, number, force="force" in request.query)
            self._rewrite(number, text.strip())
            return repeated_in(live.personal, number)

        try:
            repeated = await self._service.run(correct)
        except UnrelatedTextError:
            return web.json_response({"fits": False})
        return web.json_response({"fits": True} | ({"repeated": repeated} if repeated else {}))

    async def _undo(self, request: web.Request) -> web.Response:
        """Take an utterance's corrections back. What was typed into the text itself stays."""
        live, number = learning(self._service), self._being_corrected(request)

        def undo() -> None:
            if (undone := Corrections(live).undo(number)).origin == "given":
                self._rewrite(number, _as_written(undone.before))
            live.refresh()

        await self._service.run(undo)
        return web.json_response({})

    async def _delete(self, request: web.Request) -> web.Response:
        live, number = learning(self._service), self._being_corrected(request)

        def delete() -> None:
            live.settle()
            try:
                speech = select(live.personal.profile, [number])
            except OwnvoiceError as error:
                raise OwnvoiceError("that sentence has been deleted already.") from error
            forget(live.personal.profile, speech, at_once=False)
            self._drafts.catch_up()
            live.notify()

        await self._service.run(delete)
        return web.json_response({})

    def _rewrite(self, number: int, text: str) -> None:
        self._drafts.catch_up()
        self._drafts.own.rewrite(number, text)
        self._drafts.keep()

    def _shown(self, stored: StoredUtterance) -> str:
        if text := self._drafts.own.text_of(stored.id) or _as_written(stored):
            return text
        live = learning(self._service)  # speech from a file is stored without a text
        samples = live.personal.profile.utterances.samples(stored.id)
        return listening_for(live.model(), stored).listener()(samples).text

    def _find(self, number: int) -> StoredUtterance:
        (live := learning(self._service)).settle()
        if not live.personal.profile.utterances.separate(number):
            raise OwnvoiceError("that recording is not kept any more. Edit the text instead.")
        return live.personal.profile.utterances.find(number)

    def _being_corrected(self, request: web.Request) -> int:
        """Return the ID of the request's utterance, which no later speech replaces any more."""
        self._service.leave_as_written(number := int(request.match_info["id"]))
        return number


def _as_written(stored: StoredUtterance) -> str:
    """Return an utterance as it is read. Its stored correction has the spoken commands in it."""
    if not stored.text:
        return stored.written or stored.heard
    return as_spoken(stored.text, stored.heard, stored.written) if stored.written else stored.text


def _entry(entry: Entry) -> dict[str, object]:
    stored, states = entry.stored, {}
    states["aside"] = entry.set_aside
    states["doubted"] = stored.doubted
    states["refused"] = bool(stored.refused and not stored.learnt)
    states["corrected"] = stored.source == "correction"
    state = next((name for name, holds in states.items() if holds), "")
    return {"id": stored.id, "text": _as_written(stored), "time": entry.created, "state": state}
