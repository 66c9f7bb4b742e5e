"""The routes of Talk: saved phrases, a voice for a browser without one, and keeping from typing."""

import asyncio
import shutil
import subprocess
from contextlib import suppress

from aiohttp import web

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.server.page.requests import json_body, learning, text_in
from ownvoice_tools.server.service import Service
from ownvoice_tools.server.sockets import Socket, converse
from ownvoice_tools.talking import RENEW_S, mark_talking

_PROGRAMS = ("espeak-ng", "espeak")
_WORDS_A_MINUTE = 150  # a little slower than its own pace, which strangers find hard to follow
_MOST_CHARACTERS = 3000
_PATIENCE_S = 60
_NO_VOICE = (
    "there is no voice on this computer for your language, and remote ones are never used. On "
    "Debian or Ubuntu, install one with `sudo apt install espeak-ng`. On Windows or macOS, add one "
    "in the system's speech settings, and start the browser again."
)


class TalkRoutes:
    """The phrases need a server that learns."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._talking = 0  # pages

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/talk", self._bar_typing),
            web.post("/api/speech", self._speech),
            web.get("/api/phrases", self._phrases),
            web.post("/api/phrases", self._add_phrase),
            web.delete("/api/phrases", self._remove_phrase),
        ]

    async def _bar_typing(self, request: web.Request) -> web.WebSocketResponse:
        """For as long as this socket is open, `desktop` and `dictate --type` do not listen."""
        if not self._service.live:  # then there may be no token, and anyone could ask
            raise OwnvoiceError("this server has no profile. Start it with --learn.")

        async def renew() -> None:
            while True:
                with suppress(OSError):  # the home is read-only
                    mark_talking(True)
                await asyncio.sleep(RENEW_S)

        async def talk(socket: Socket) -> None:
            self._talking += 1
            renewing = asyncio.create_task(renew())
            try:
                async for _ in socket:
                    pass
            finally:
                renewing.cancel()
                self._talking -= 1
                with suppress(OSError):
                    mark_talking(self._talking > 0)

        return await converse(request, self._service, talk)

    async def _speech(self, request: web.Request) -> web.Response:
        text = text_in(await json_body(request, 12 * _MOST_CHARACTERS), "text")
        if len(text) > _MOST_CHARACTERS:
            raise OwnvoiceError(f"it speaks {_MOST_CHARACTERS:,} characters at a time. Give fewer.")
        async with self._service.place():
            sound = await self._service.run(lambda: _spoken(text, self._service.model().language))
        return web.Response(body=sound, content_type="audio/wav")

    async def _phrases(self, _request: web.Request) -> web.Response:
        phrases = learning(self._service).personal.profile.phrases
        return web.json_response(await self._service.run(phrases.all))

    async def _add_phrase(self, request: web.Request) -> web.Response:
        phrases = learning(self._service).personal.profile.phrases
        text = text_in(await json_body(request), "text")
        await self._service.run(lambda: phrases.add([text]))
        return web.json_response({})

    async def _remove_phrase(self, request: web.Request) -> web.Response:
        live = learning(self._service)
        text = text_in(await json_body(request), "text")

        def remove() -> None:
            live.personal.profile.phrases.remove(text)
            live.personal.profile.sounds.delete(text)
            live.refresh()

        await self._service.run(remove)
        return web.json_response({})


def _spoken(text: str, language: str) -> bytes:
    """Return a WAV file. The text is piped in, so it is no option and shows in no process list."""
    program = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if not program:
        raise OwnvoiceError(_NO_VOICE)
    done = subprocess.run(
        [program, "--stdin", "--stdout", "-b", "1", "-v", language, "-s", str(_WORDS_A_MINUTE)],
        input=text.replace("[", " ").encode(),  # two brackets would start its phoneme codes
        capture_output=True,
        timeout=_PATIENCE_S,
        check=False,
    )
    if done.returncode or not done.stdout:
        raise OwnvoiceError(f"eSpeak cannot say that in the language {language}. Show it instead.")
    return done.stdout
