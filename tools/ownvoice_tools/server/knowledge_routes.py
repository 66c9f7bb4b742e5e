"""The routes by which a profile's words, replacements and documents are seen and changed."""

import tempfile
from collections.abc import Callable
from pathlib import Path, PurePath

from aiohttp import web

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.profile import Profile
from ownvoice.storage.atomic import UNFINISHED
from ownvoice.text.languages import Languages
from ownvoice_tools.datasets.writings import read_documents
from ownvoice_tools.server.asking import body_of, json_body, learning, text_in
from ownvoice_tools.server.service import UPLOAD_BYTES, Service
from ownvoice_tools.terminal import printable


class KnowledgeRoutes:
    """All of these need a server that learns."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.get("/api/knowledge", self._all),
            web.post("/api/glossary", self._add_word),
            web.delete("/api/glossary", self._remove_word),
            web.post("/api/replacements", self._add_replacement),
            web.delete("/api/replacements", self._remove_replacement),
            web.post("/api/replacements/declined", self._decline),
            web.post("/api/documents", self._add_document),
            web.delete("/api/documents", self._remove_document),
        ]

    async def _all(self, _request: web.Request) -> web.Response:
        profile = learning(self._service).personal.profile

        def read() -> dict[str, object]:
            return {
                "glossary": profile.glossary.all(),
                "taught": profile.utterances.lexicon(),
                "replacements": [*profile.replacements.all().items()],
                "documents": [*profile.documents.words().items()],
                "terms": profile.documents.terms(),
            }

        return web.json_response(await self._service.run(read))

    async def _add_word(self, request: web.Request) -> web.Response:
        text = text_in(await json_body(request), "text")
        return await self._change(lambda profile: profile.glossary.add([text]))

    async def _remove_word(self, request: web.Request) -> web.Response:
        text = text_in(await json_body(request), "text")
        return await self._change(lambda profile: profile.glossary.remove([text]))

    async def _add_replacement(self, request: web.Request) -> web.Response:
        pair = await _pair(request)
        return await self._change(lambda profile: profile.replacements.add(*pair))

    async def _remove_replacement(self, request: web.Request) -> web.Response:
        heard, _ = await _pair(request)
        return await self._change(lambda profile: profile.replacements.remove_phrase(heard))

    async def _decline(self, request: web.Request) -> web.Response:
        pair = await _pair(request)
        return await self._change(lambda profile: profile.replacements.decline(*pair))

    async def _add_document(self, request: web.Request) -> web.Response:
        learning(self._service)  # before so much is read
        name = printable(PurePath(request.query.get("name", "")).name)[-200:]
        data = await body_of(request, UPLOAD_BYTES)
        return await self._change(lambda profile: _learn(profile, name or "Untitled.txt", data))

    async def _remove_document(self, request: web.Request) -> web.Response:
        name = text_in(await json_body(request), "name")
        return await self._change(lambda profile: profile.documents.remove([name]))

    async def _change(self, change: Callable[[Profile], None]) -> web.Response:
        live = learning(self._service)
        await self._service.run(lambda: change(live.personal.profile))
        await self._service.run(live.refresh)
        return web.json_response({})


async def _pair(request: web.Request) -> tuple[str, str]:
    given = await json_body(request)
    return text_in(given, "heard"), text_in(given, "text")


def _learn(profile: Profile, name: str, data: bytes) -> None:
    """Read a document from a passing file beside the profile, as its readers need one."""
    lists = [*filter(None, map(frequencies_of, Languages.parse(profile.basis().language).codes))]
    frequency = (lambda word: max(each(word) for each in lists)) if lists else None
    suffix = "".join(filter(str.isalnum, PurePath(name).suffix))[:10]
    with (
        profile.creation_turn(),  # or the folder could be taken for a killed process's
        tempfile.TemporaryDirectory(prefix=UNFINISHED, dir=profile.path.parent) as folder,
    ):
        (path := Path(folder, f"document.{suffix or 'txt'}")).write_bytes(data)
        try:
            (document,) = read_documents([path], frequency, lambda error: None)
        except OwnvoiceError as error:
            raise OwnvoiceError(str(error).replace(str(path), name)) from error
    profile.documents.add({name: (document.sentences, document.terms)})
