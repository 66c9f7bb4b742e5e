"""The routes that only `ownvoice desktop` has. They are the page's own, and may change with it."""

import asyncio
import json
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from aiohttp import web

from ownvoice_tools.server.page.requests import json_body
from ownvoice_tools.server.service import Service
from ownvoice_tools.server.sockets import Socket, converse

_DRAW_S = 0.05


class DesktopView(Protocol):
    """Dictation at this machine's desktop."""

    def view(self) -> dict[str, object]:
        """Return what the page shows of it."""
        ...

    def window(self) -> dict[str, object] | None:
        """Return what the correction window shows, if that should be open."""
        ...

    def words(self) -> dict[str, object]:
        """Return what the small view shows."""
        ...

    def act(self, action: str, given: Mapping[str, Any]) -> dict[str, object]:
        """Do what is asked."""
        ...


class DesktopRoutes:
    """The routes of the desktop's state and of its windows."""

    def __init__(self, service: Service, app: DesktopView) -> None:
        self._service = service
        self.app = app

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/window", self._window),
            web.get("/api/words", self._words),
            web.post("/api/desk/{action}", self._act),
        ]

    async def _act(self, request: web.Request) -> web.Response:
        action, given = request.match_info["action"], await json_body(request)
        return web.json_response(await self._service.run(lambda: self.app.act(action, given)))

    async def _window(self, request: web.Request) -> web.WebSocketResponse:
        return await self._drawn(request, self.app.window, None, "closed")

    async def _words(self, request: web.Request) -> web.WebSocketResponse:
        return await self._drawn(request, self.app.words, "words-opened", "words-closed")

    async def _drawn(
        self, request: web.Request, view: Callable[[], object], opened: str | None, closed: str
    ) -> web.WebSocketResponse:
        """Keep a window up to date. The socket's end tells that it has gone, in whatever way."""

        async def draw(socket: Socket) -> None:
            drawn = ""
            while True:
                if (text := json.dumps(now := view())) != drawn:
                    drawn = text
                    await socket.send(now)
                await asyncio.sleep(_DRAW_S)

        async def talk(socket: Socket) -> None:
            if opened:
                self.app.act(opened, {})
            drawing = asyncio.create_task(draw(socket))
            try:
                async for message in socket:
                    action, _, text = str(message).partition(" ")
                    if action in ("draft", "left"):
                        self.app.act(action, {"text": text})
            finally:
                drawing.cancel()
                self.app.act(closed, {})
                await asyncio.gather(drawing, return_exceptions=True)

        return await converse(request, self._service, talk)
