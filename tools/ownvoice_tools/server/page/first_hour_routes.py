"""The routes of the guided first hour. Its readings and its message go by the usual ones."""

from aiohttp import web

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store.first_hour import keep_first_hour, read_first_hour
from ownvoice_tools.enrolment.pace import pause_for
from ownvoice_tools.server.page.requests import json_body, learning, text_in
from ownvoice_tools.server.service import Service

_STEPS = range(1, 8)  # the last says that it is over
_WORDS_BYTES = 200_000


class FirstHourRoutes:
    """All of these need a server that learns."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/first-hour", self._read),
            web.post("/api/first-hour", self._go),
            web.post("/api/first-hour/words", self._add_words),
        ]

    async def _read(self, _request: web.Request) -> web.Response:
        profile = learning(self._service).personal.profile

        def read() -> dict[str, object]:
            pauses_s = read_first_hour(profile.path).pauses_s
            return {
                "measured": len(pauses_s),
                "pause": pause_for(pauses_s),
                "names": len(profile.glossary.all()),
                "phrases": len(profile.phrases.all()),
            }

        return web.json_response(await self._service.run(read))

    async def _go(self, request: web.Request) -> web.Response:
        """To go through it `again` has the pace measured anew."""
        path = learning(self._service).personal.profile.path
        given = await json_body(request)
        if given.get("step") not in _STEPS:
            raise OwnvoiceError("there is no such step. Load the page again.")

        def go() -> None:
            state = read_first_hour(path)._replace(step=int(given["step"]))
            keep_first_hour(path, state._replace(pauses_s=()) if given.get("again") else state)

        await self._service.run(go)
        return web.json_response({})

    async def _add_words(self, request: web.Request) -> web.Response:
        """Take `names` with commas or lines between them, and `phrases` one to a line."""
        live = learning(self._service)
        given = await json_body(request, _WORDS_BYTES)
        names = _lines(text_in(given, "names").replace(",", "\n").replace(";", "\n"))
        phrases = _lines(text_in(given, "phrases"))

        def add() -> None:
            live.personal.profile.glossary.add(names)
            live.personal.profile.phrases.add(phrases)
            live.refresh()

        await self._service.run(add)
        return web.json_response({})


def _lines(text: str) -> list[str]:
    """Return the lines that have words, without the bullets of a pasted list."""
    lines = (line.strip().lstrip("-*\u2022 \t") for line in text.splitlines())
    return [line for line in lines if any(map(str.isalnum, line))]
