"""What the page's routes read from a request."""

import asyncio
import json
from typing import Any

from aiohttp import web

from ownvoice.errors import OwnvoiceError
from ownvoice.recognition.service import ProfileService
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.service import Service


def learning(service: Service) -> ProfileService:
    """Return the profile. To change it, or to read its speech, the server must be told to learn."""
    if service.live is None or not service.live.learns:
        raise OwnvoiceError("this server does not learn. Start it with `ownvoice serve --learn`.")
    return service.live


def rate_of(request: web.Request) -> int:
    """Return the sample rate of a request's audio."""
    rate = request.query.get("rate", "")[:9]
    if not (rate.isdecimal() and 8000 <= int(rate) <= 192_000):
        raise OwnvoiceError("give ?rate= from 8000 to 192000.")
    return int(rate)


async def json_body(request: web.Request, most_bytes: int = 20_000) -> dict[str, Any]:
    """Return the object that a request holds."""
    try:
        found = json.loads(await body_of(request, most_bytes) or "{}")
        json.dumps(found, ensure_ascii=False).encode()  # half a surrogate pair cannot be stored
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise OwnvoiceError("that is no JSON object. Load the page again.")
    return found


def text_in(given: dict[str, Any], name: str) -> str:
    """Return a text of a request's object."""
    if not isinstance(text := given.get(name, ""), str):
        raise OwnvoiceError(f'give "{name}" as a text.')
    return text


async def body_of(request: web.Request, most_bytes: int) -> bytes:
    """Return a request's bytes."""
    if request.content_length is None or request.content_length > most_bytes:
        raise OwnvoiceError("that is too long. Make it shorter.")
    if not request.content_length:
        return b""
    return await asyncio.wait_for(
        request.content.readexactly(request.content_length), limits.IDLE_S
    )


async def file_of(request: web.Request, most_bytes: int) -> bytes:
    """Return the file that a request holds."""
    content = await body_of(request, most_bytes)
    if not content:
        raise OwnvoiceError("that file is empty. Choose another.")
    return content
