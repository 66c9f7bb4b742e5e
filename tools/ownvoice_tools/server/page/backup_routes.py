"""The routes by which a profile is backed up and restored, and its model is exported."""

import asyncio
import io
import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

from aiohttp import web

from ownvoice.errors import OwnvoiceError, ProfileInTheWayError
from ownvoice.profiles.scratch import scratch_folder
from ownvoice.profiles.transfer import backup_of, restore
from ownvoice_export.formats import FORMATS, formats_of
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.page.drafts import Drafts
from ownvoice_tools.server.page.requests import file_of, learning
from ownvoice_tools.server.service import Service

_BACKUP_BYTES = 4_000_000_000
_CHUNK_BYTES = 1 << 20


class BackupRoutes:
    """A backup passes through memory alone, so a killed server leaves no copy of it."""

    def __init__(self, service: Service, drafts: Drafts) -> None:
        self._service = service
        self._drafts = drafts
        self._exporting = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        """Return the routes."""
        return [
            web.post("/api/exports/profile", self._back_up),
            web.get("/api/exports", self._formats),
            web.post(f"/api/exports/{{format:{'|'.join(FORMATS)}}}", self._export),
            web.put("/api/profile", self._restore),
        ]

    async def _back_up(self, request: web.Request) -> web.StreamResponse:
        profile = learning(self._service).personal.profile
        backup = await self._service.run(lambda: backup_of(profile))
        return await _download(request, io.BytesIO(backup), ".ownvoice")

    async def _restore(self, request: web.Request) -> web.Response:
        """Answer `in_the_way` if the profile holds anything, unless it is to `replace` that."""
        live = learning(self._service)
        backup = await file_of(request, _BACKUP_BYTES)
        replace = "replace" in request.query

        def take_over() -> list[int]:
            personal = live.personal
            live.settle()
            if self._drafts.listed() and not replace:  # under --no-record, no file shows them
                raise ProfileInTheWayError("the page has a text. Let the backup replace it.")
            damaged = restore(personal.profile, backup, replace=replace)
            live.refresh()
            personal.change_language(personal.profile.basis().language)
            live.notify()
            return damaged

        try:
            return web.json_response({"damaged": await self._service.run(take_over)})
        except ProfileInTheWayError:
            return web.json_response({"in_the_way": True})

    async def _formats(self, _request: web.Request) -> web.Response:
        """List the formats that hold the model in use, each with the programs that run it."""
        model = await self._service.run(self._service.model)
        return web.json_response([[e, FORMATS[e].runs_in] for e in formats_of(model.family)])

    async def _export(self, request: web.Request) -> web.StreamResponse:
        if self._exporting.locked():
            raise OwnvoiceError("an export is running. Wait for its end.")
        form = request.match_info["format"]
        async with self._exporting:
            with tempfile.TemporaryFile() as file:  # it goes even if the server is killed
                suffix = await self._service.run(lambda: self._export_into(file, form))
                return await _download(request, file, suffix)

    def _export_into(self, file: BinaryIO, form: str) -> str:
        """Write the model as one file, and return the suffix for its name."""
        from ownvoice_export.package import (  # it loads `onnx`, which is slow
            Form,
            export,
            export_personal,
        )

        live = self._service.live
        scratch = scratch_folder(live.personal.profile) if live else tempfile.TemporaryDirectory()
        with scratch as folder:
            out = Path(folder, "model.bin")
            if live:
                export_personal(live.personal, out, Form(form))
            else:
                export(self._service.model(), out, Form(form))
            if out.is_dir():
                with ZipFile(file, "w", ZIP_DEFLATED) as archive:
                    for path in sorted(out.iterdir()):
                        archive.write(path, path.name)
                return ".zip"
            with out.open("rb") as model:
                shutil.copyfileobj(model, file)
            return out.suffix


async def _download(request: web.Request, file: BinaryIO, suffix: str) -> web.StreamResponse:
    response = web.StreamResponse(headers={"X-Suffix": suffix})
    response.content_length = file.seek(0, io.SEEK_END)
    file.seek(0)
    await response.prepare(request)
    while chunk := file.read(_CHUNK_BYTES):
        await asyncio.wait_for(response.write(chunk), limits.IDLE_S)
    return response
