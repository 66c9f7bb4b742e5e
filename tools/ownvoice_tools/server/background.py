"""The page, served from a thread of a process that has other work."""

import asyncio
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.server.access import Access
from ownvoice_tools.server.listeners import Ports, listening
from ownvoice_tools.server.page.desktop_routes import DesktopRoutes
from ownvoice_tools.server.service import Service

_USUAL_PORT = 8766  # a browser remembers the permission for the microphone by the port


@contextmanager
def serving_in_background(
    service: Service, access: Access, host: str, desktop: DesktopRoutes | None
) -> Iterator[int]:
    """Yield the port."""
    bound: Future[int] = Future()
    ended: Future[None] = Future()

    async def serve(port: int) -> None:
        wanted = Ports(port, None, None)
        async with listening(service, access, host, host, wanted, desktop) as ports:
            bound.set_result(ports.http or 0)
            await asyncio.wrap_future(ended)

    def run() -> None:
        try:
            with suppress(OwnvoiceError):  # the port is taken
                return asyncio.run(serve(_USUAL_PORT))
            asyncio.run(serve(0))
        except Exception as error:
            bound.set_exception(error)

    (thread := threading.Thread(target=run, daemon=True)).start()
    try:
        yield bound.result()
    finally:
        ended.set_result(None)
        thread.join()
        service.close()
