"""The page, served from a thread of a process that has other work."""

import asyncio
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import AsyncExitStack, contextmanager

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.desk_routes import DeskRoutes
from ownvoice_tools.server.listeners import Ports, listening
from ownvoice_tools.server.service import Service

_USUAL_PORT = 8766  # a browser remembers the permission for the microphone by the port


@contextmanager
def serving_beside(service: Service, token: str, host: str, desk: DeskRoutes) -> Iterator[int]:
    """Yield the port."""
    bound: Future[int] = Future()
    ended: Future[None] = Future()

    async def serve() -> None:
        async with AsyncExitStack() as stack:

            async def start(port: int) -> int:
                wanted = Ports(port, None, None)
                server = listening(service, Access(token=token), host, host, wanted, desk)
                return (await stack.enter_async_context(server)).http or 0

            try:
                try:
                    bound.set_result(await start(_USUAL_PORT))
                except OwnvoiceError:
                    bound.set_result(await start(0))
            except Exception as error:
                bound.set_exception(error)
            await asyncio.wrap_future(ended)

    (thread := threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)).start()
    try:
        yield bound.result()
    finally:
        ended.set_result(None)
        thread.join()
        service.close()
