"""Announcing the Wyoming service by zeroconf, so that Home Assistant offers it by itself."""

import logging
import socket
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

import zeroconf
from zeroconf.asyncio import AsyncZeroconf

_TYPE = "_wyoming._tcp.local."
_GROUPS = {"0.0.0.0": (socket.AF_INET, "224.0.0.251"), "::": (socket.AF_INET6, "ff05::fb")}
_log = logging.getLogger("ownvoice")


@asynccontextmanager
async def announced(host: str, port: int) -> AsyncIterator[None]:
    """Answer for the service on the network of the address `host`, and withdraw it at the end."""
    # Home Assistant knows a service again by its name, so the name stays the same between runs.
    name = f"ownvoice-{socket.gethostname().partition('.')[0][:40]}-{port}"
    async with AsyncExitStack() as stack:
        try:
            address = _reachable(host)
            responder = await stack.enter_async_context(AsyncZeroconf([address]))
            service = zeroconf.ServiceInfo(
                _TYPE, f"{name}.{_TYPE}", port, server=f"{name}.local.", parsed_addresses=[address]
            )
            await responder.async_register_service(service, allow_name_change=True)
        except (OSError, RuntimeError, zeroconf.Error) as error:
            _log.warning(
                "warning: Wyoming cannot be announced (%r). Give Home Assistant the address.", error
            )
        yield


def _reachable(host: str) -> str:
    """For a server on all addresses, the one from which this machine reaches its network."""
    if host not in _GROUPS:
        return host
    family, group = _GROUPS[host]
    with socket.socket(family, socket.SOCK_DGRAM) as route:
        route.connect((group, 5353))  # this sends nothing
        return str(route.getsockname()[0])
