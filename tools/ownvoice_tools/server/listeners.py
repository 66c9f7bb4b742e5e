"""The three ports, and what every HTTP request passes on its way in and out."""

import asyncio
import logging
import os
import warnings
from collections.abc import AsyncIterator, Awaitable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from aiohttp import BadContentDispositionHeader, web
from aiohttp.typedefs import Handler

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.access import Access, is_loopback
from ownvoice_tools.server.page.desktop_routes import DesktopRoutes
from ownvoice_tools.server.page.requests import json_body, text_in
from ownvoice_tools.server.page.routes import PageRoutes
from ownvoice_tools.server.protocols.discovery import announced
from ownvoice_tools.server.protocols.openai import TooLargeError, Transcription
from ownvoice_tools.server.protocols.vosk import VoskClient
from ownvoice_tools.server.protocols.wyoming import Connection
from ownvoice_tools.server.service import BusyError, Service
from ownvoice_tools.server.sockets import converse

_PAGE = Path(__file__).with_name("page") / "static"
# Not from the system's table, in which Windows often has scripts as plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILES = {f"/{path.name}": path for path in _PAGE.iterdir()} | {"/": _PAGE / "index.html"}
_TICKET_ROUTE = "/api/ticket"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; media-src blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

_ASKED = web.AppKey("asked", set[object])  # the connections that have sent a request

Bound = TypeVar("Bound")


@dataclass(frozen=True)
class Ports:
    """0 is any free port, and None leaves the protocol out."""

    http: int | None
    vosk: int | None
    wyoming: int | None


@asynccontextmanager
async def listening(
    service: Service,
    access: Access,
    host: str,
    wyoming_host: str,
    ports: Ports,
    desktop: DesktopRoutes | None = None,
) -> AsyncIterator[Ports]:
    """Serve, and yield the ports in use."""
    warnings.simplefilter("ignore", BadContentDispositionHeader)  # `Transcription` reads those
    connections: set[asyncio.Task[None]] = set()

    def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = Connection(service, reader, writer, teaches=access.learns_from_anyone)
        task = asyncio.create_task(connection.serve())
        connections.add(task)
        task.add_done_callback(connections.discard)

    async def start(app: web.Application, port: int | None, option: str) -> int | None:
        if port is None:
            return None
        quiet = logging.Logger("http", logging.CRITICAL)  # a client's bad request is not our error
        runner = web.AppRunner(
            app,
            access_log=None,
            logger=quiet,
            handler_cancellation=True,
            keepalive_timeout=limits.IDLE_S,
            shutdown_timeout=0.5,
        )
        await runner.setup()
        stack.callback(asyncio.create_task(_drop_silent(runner, app[_ASKED])).cancel)
        stack.push_async_callback(runner.cleanup)
        await _bound(web.TCPSite(runner, host, port).start(), host, port, option)
        return int(runner.addresses[0][1])

    async with AsyncExitStack() as stack:
        http = await start(_http_app(service, access, desktop), ports.http, "--port")
        vosk = await start(_vosk_app(service, access), ports.vosk, "--vosk-port")
        if (wyoming := ports.wyoming) is not None:
            starting = asyncio.start_server(connected, wyoming_host, wyoming)
            server = await _bound(starting, wyoming_host, wyoming, "--wyoming-port")
            stack.callback(server.close)
            address, wyoming = min(server.sockets, key=lambda each: each.family).getsockname()[:2]
            if not is_loopback(address):
                await stack.enter_async_context(announced(address, wyoming))
        try:
            yield Ports(http, vosk, wyoming)
        finally:
            for task in connections:
                task.cancel()
            await asyncio.gather(*connections, return_exceptions=True)


async def _drop_silent(runner: web.AppRunner, asked: set[object]) -> None:
    """aiohttp waits for ever for a connection's first request."""
    silent: set[web.RequestHandler] = set()
    while runner.server:
        connections = set(runner.server.connections)
        asked &= connections
        for each in silent & connections - asked:
            each.force_close()
        silent = connections
        await asyncio.sleep(limits.IDLE_S / 2)


async def _bound(starting: Awaitable[Bound], host: str, port: int, option: str) -> Bound:
    try:
        return await starting
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise OwnvoiceError(
            f"cannot listen on port {port} of {host} ({cause}). Choose another with {option}, "
            f"or give {option} off."
        ) from error


def _http_app(service: Service, access: Access, desktop: DesktopRoutes | None) -> web.Application:
    async def file(request: web.Request) -> web.Response:
        path = _FILES[request.path]
        return web.Response(text=path.read_text("utf-8"), content_type=_TYPES[path.suffix])

    async def transcribe(request: web.Request) -> web.StreamResponse:
        return await Transcription(service).answer(request)

    async def models(_request: web.Request) -> web.Response:
        model = {"id": service.model().manifest.name, "object": "model", "owned_by": "ownvoice"}
        return web.json_response({"object": "list", "data": [model | {"created": 0}]})

    async def redeem(request: web.Request) -> web.Response:
        access.tickets.redeem(text_in(await json_body(request), "ticket"))
        return web.json_response({"token": access.token})

    app = _guarded_app(access, {*_FILES, _TICKET_ROUTE})
    app.router.add_post(_TICKET_ROUTE, redeem)
    app.add_routes(
        [web.post("/v1/audio/transcriptions", transcribe), web.get("/v1/models", models)]
    )
    page = PageRoutes(service, desktop.app.view if desktop else None)
    app.add_routes([*(web.get(route, file) for route in _FILES), *page.routes()])
    app.on_shutdown.append(page.begin_to_close)
    app.on_cleanup.append(page.close)
    app.add_routes(desktop.routes() if desktop else [])
    return app


def _vosk_app(service: Service, access: Access) -> web.Application:
    async def talk(request: web.Request) -> web.WebSocketResponse:
        conversation = VoskClient(service, teaches=access.may_teach(request))
        return await converse(request, service, conversation.talk)

    app = _guarded_app(access, set())
    app.router.add_get("/{any:.*}", talk)
    return app


def _guarded_app(access: Access, public: set[str]) -> web.Application:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        app[_ASKED].add(request.protocol)
        asks_first = request.method == "OPTIONS"  # as a browser does for an allowed origin
        if refusal := access.refusal(request, public=asks_first or request.path in public):
            return _error(*refusal)
        try:
            return web.Response(status=204) if asks_first else await handler(request)
        except OwnvoiceError as error:
            return _error({BusyError: 503, TooLargeError: 413}.get(type(error), 400), str(error))
        except (TimeoutError, ConnectionError, EOFError):
            return _error(408, "the request stopped coming. Send it again.")
        except web.HTTPException as error:
            return _error(error.status, f"{error.text}. docs/reference/server.md lists the routes.")
        except Exception as error:
            logging.getLogger("ownvoice").warning("warning: %s failed: %r", request.path, error)
            return _error(500, "the server failed. Its terminal says why.")

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)
        if (origin := request.headers.get("Origin", "")) in access.origins:
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers["Access-Control-Allow-Headers"] = "Authorization, *"

    app = web.Application(middlewares=[guard])
    app[_ASKED] = set()
    app.on_response_prepare.append(add_headers)
    return app


def _error(status: int, message: str) -> web.Response:
    """In OpenAI's form."""
    kind = "invalid_request_error" if status < 500 else "server_error"
    content = {"message": message, "type": kind, "param": None, "code": None}
    return web.json_response({"error": content}, status=status)
