"""The routes by which the user's own sounds are recorded, listed and deleted."""

from functools import partial

from aiohttp import web

from ownvoice.audio.convert import Converter
from ownvoice.audio.endpoints import Endpointer
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.words.sounds import checked_text
from ownvoice.recognition.own_sounds import RECORDINGS
from ownvoice.units import Samples
from ownvoice_tools.server.page.requests import json_body, learning, rate_of, text_in
from ownvoice_tools.server.service import Service
from ownvoice_tools.server.sockets import Socket, converse


class SoundRoutes:
    """A sound is known by the text that it stands for."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/sounds", self._list),
            web.delete("/api/sounds", self._delete),
            web.get("/api/sounds/record", self._record),
        ]

    async def _list(self, _request: web.Request) -> web.Response:
        sounds = await self._service.run(learning(self._service).personal.profile.sounds.all)
        return web.json_response({"sounds": [each.text for each in sounds]})

    async def _delete(self, request: web.Request) -> web.Response:
        live = learning(self._service)
        text = text_in(await json_body(request), "text")
        await self._service.run(partial(live.personal.profile.sounds.delete, text))
        await self._service.run(live.refresh)
        return await self._list(request)

    async def _record(self, request: web.Request) -> web.WebSocketResponse:
        """Tell the page of each recording, and then whether the sound for `?text=` is kept."""
        service = self._service
        live = learning(service)
        converter = Converter(rate_of(request))

        async def talk(socket: Socket) -> None:
            text = checked_text(request.query.get("text", ""))
            endpointer = await service.run(Endpointer)
            found: list[Samples] = []

            def hear(audio: bytes) -> list[Samples]:
                return [each.samples for each in endpointer.push(converter.push(audio))]

            async for message in socket:
                if isinstance(message, str):
                    return
                if new := await service.run(partial(hear, message)):
                    found = [*found, *new][:RECORDINGS]
                    await socket.send({"recorded": len(found), "needed": RECORDINGS})
                if len(found) == RECORDINGS:
                    try:
                        await service.run(
                            partial(live.sounds.add, live.personal.profile, text, found)
                        )
                    except OwnvoiceError as error:
                        await socket.send({"problem": str(error)})
                    else:
                        await socket.send({"kept": text})
                    return

        return await converse(request, service, talk)
