"""The routes by which a profile's words, replacements and documents are seen and changed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath, PureWindowsPath

from aiohttp import web

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.scratch import scratch_folder
from ownvoice.profiles.words.excerpts import frequency_in
from ownvoice_tools.datasets.columns import UnclearColumnError
from ownvoice_tools.datasets.glossary_files import read_glossary
from ownvoice_tools.datasets.writings import read_documents
from ownvoice_tools.server.page.requests import file_of, json_body, learning, text_in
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
            web.post("/api/glossary/file", self._import_list),
            web.delete("/api/taught", self._remove_taught),
            web.delete("/api/terms", self._strike_term),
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

    async def _import_list(self, request: web.Request) -> web.Response:
        name, data = await self._upload(request)
        columns = request.query.getall("column", [])

        def add(profile: Profile) -> dict[str, object]:
            with _as_file(profile, name, data) as path:
                try:
                    entries = read_glossary(path, columns)
                except UnclearColumnError as error:
                    return {"columns": error.headings}
            profile.glossary.add(entries)
            return {"entries": len({each.casefold() for each in entries})}

        return await self._change(add)

    async def _remove_taught(self, request: web.Request) -> web.Response:
        text = text_in(await json_body(request), "text")
        return await self._change(lambda profile: profile.glossary.remove_taught([text]))

    async def _strike_term(self, request: web.Request) -> web.Response:
        text = text_in(await json_body(request), "text")
        return await self._change(lambda profile: profile.documents.strike([text]))

    async def _add_replacement(self, request: web.Request) -> web.Response:
        pair = await _pair(request)
        return await self._change(lambda profile: profile.replacements.add(*pair))

    async def _remove_replacement(self, request: web.Request) -> web.Response:
        heard, _ = await _pair(request)
        return await self._change(lambda profile: profile.replacements.remove(heard))

    async def _decline(self, request: web.Request) -> web.Response:
        pair = await _pair(request)
        return await self._change(lambda profile: profile.replacements.decline(*pair))

    async def _add_document(self, request: web.Request) -> web.Response:
        name, data = await self._upload(request)

        def add(profile: Profile) -> dict[str, object]:
            frequency = frequency_in(profile.basis().language)
            with _as_file(profile, name, data) as path:
                (document,) = read_documents([path], frequency, lambda error: None)
            (stored_as,) = profile.documents.add([replace(document, name=name)])
            return {"name": stored_as}

        return await self._change(add)

    async def _remove_document(self, request: web.Request) -> web.Response:
        name = text_in(await json_body(request), "name")
        return await self._change(lambda profile: profile.documents.remove([name]))

    async def _upload(self, request: web.Request) -> tuple[str, bytes]:
        learning(self._service)  # before so much is read
        name = printable(PureWindowsPath(request.query.get("name", "")).name)[-200:]
        return name or "Untitled.txt", await file_of(request, UPLOAD_BYTES)

    async def _change(self, change: Callable[[Profile], object]) -> web.Response:
        live = learning(self._service)
        answer = await self._service.run(lambda: change(live.personal.profile))
        await self._service.run(live.refresh)
        return web.json_response(answer or {})


async def _pair(request: web.Request) -> tuple[str, str]:
    given = await json_body(request)
    return text_in(given, "heard"), text_in(given, "text")


@contextmanager
def _as_file(profile: Profile, name: str, data: bytes) -> Iterator[Path]:
    """Yield a passing file beside the profile, as the readers need one."""
    suffix = "".join(filter(str.isalnum, PurePath(name).suffix))[:10]
    with scratch_folder(profile) as folder:
        path = folder / f"document.{suffix or 'txt'}"
        path.write_bytes(data)
        try:
            yield path
        except OwnvoiceError as error:
            raise OwnvoiceError(str(error).replace(str(path), name)) from error
