"""A websocket that holds a client's place, and ends with a reason when something is wrong."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress

from aiohttp import WSCloseCode, WSMessage, WSMsgType, web

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.server import service as limits
from ownvoice_tools.server.service import Drop, Service

_REASON_BYTES = 120
_MOST_UNANSWERED = 2  # pings


class Socket:
    """A client may be quiet for any time. Pings tell whether it is still there.

    A ping to a machine that has gone ends the connection. A client that only leaves pings
    unanswered keeps its place until another needs it: Asterisk reads nothing between prompts.
    """

    def __init__(self, socket: web.WebSocketResponse, service: Service, drop: Drop) -> None:
        self._socket, self._service, self._drop = socket, service, drop

    async def __aiter__(self) -> AsyncIterator[str | bytes]:
        while True:
            message = await self._receive()
            if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                yield message.data
            elif message.type == WSMsgType.PING:
                await asyncio.wait_for(self._socket.pong(message.data), limits.IDLE_S)
            elif message.type != WSMsgType.PONG:
                return

    async def _receive(self) -> WSMessage:
        unanswered = 0
        try:
            while True:
                with suppress(TimeoutError):
                    return await self._socket.receive(limits.IDLE_S / (_MOST_UNANSWERED + 1))
                if unanswered == _MOST_UNANSWERED:
                    self._service.unanswering.append(self._drop)
                await asyncio.wait_for(self._socket.ping(), limits.IDLE_S)
                unanswered += 1
        finally:
            with suppress(ValueError):
                self._service.unanswering.remove(self._drop)

    async def send(self, message: object) -> None:
        """As JSON."""
        await asyncio.wait_for(self._socket.send_json(message), limits.IDLE_S)


async def converse(
    request: web.Request, service: Service, talk: Callable[[Socket], Awaitable[None]]
) -> web.WebSocketResponse:
    """Accept a websocket, unless the server is full, and talk until either side ends."""
    async with service.place():
        # The limit itself is refused by aiohttp, so it is given as one more.
        socket = web.WebSocketResponse(
            max_msg_size=limits.FRAME_BYTES + 1, compress=False, autoping=False, timeout=2
        )
        await socket.prepare(request)
        code, reason = WSCloseCode.OK, ""
        try:
            await talk(Socket(socket, service, request.protocol.force_close))
        except OwnvoiceError as error:
            code, reason = WSCloseCode.POLICY_VIOLATION, str(error)
        except TimeoutError:
            code, reason = WSCloseCode.GOING_AWAY, f"nothing was read for {limits.IDLE_S:.0f} s"
        except ConnectionError:
            return socket
    with suppress(TimeoutError):
        short = reason.encode(errors="replace")[:_REASON_BYTES].decode(errors="ignore").encode()
        await asyncio.wait_for(socket.close(code=code, message=short), 3)
    return socket
