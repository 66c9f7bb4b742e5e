"""The routes by which the page's texts are listed, found, deleted and brought back."""

from aiohttp import web

from ownvoice.profiles.store.drafts import ListedText
from ownvoice.text.matching import has_words
from ownvoice_tools.server.page.drafts import Drafts
from ownvoice_tools.server.page.requests import learning
from ownvoice_tools.server.service import Service

_ONE = r"/api/texts/{number:[1-9]\d{0,15}}"
_OPENING_CHARACTERS = 120


class TextRoutes:
    """All of these need a server that learns. A new text is a number that has not been used."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service = service
        self._drafts = drafts

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/texts", self._list),
            web.post(f"{_ONE}/{{action:delete|restore}}", self._mark),
            web.delete(_ONE, self._erase),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        learning(self._service)
        matching = request.query.get("matching", "")

        def find() -> list[dict[str, object]]:
            return [_entry(e) for e in self._drafts.listed() if has_words(e.text, matching)]

        return web.json_response({"texts": await self._service.run(find)})

    async def _mark(self, request: web.Request) -> web.Response:
        learning(self._service)
        number = int(request.match_info["number"])
        is_deleted = request.match_info["action"] == "delete"
        await self._service.run(lambda: self._drafts.mark(number, is_deleted=is_deleted))
        return web.json_response({})

    async def _erase(self, request: web.Request) -> web.Response:
        learning(self._service)
        await self._service.run(lambda: self._drafts.erase(int(request.match_info["number"])))
        return web.json_response({})


def _entry(listed: ListedText) -> dict[str, object]:
    words = listed.text.split()
    whole = " ".join(words)
    opening = whole[:_OPENING_CHARACTERS] + ("…" if len(whole) > _OPENING_CHARACTERS else "")
    return listed._asdict() | {"text": opening, "words": len(words)}
