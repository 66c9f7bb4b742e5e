"""Who may speak to the server: its own names and origin, and the bearer of its token."""

import hmac
import ipaddress
import os
import sys
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from aiohttp import web

from ownvoice_tools.server.tickets import Tickets

PAGE_ROUTES = "/api/"  # all that shows or changes a profile
_TCP_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_ROOT = 0
_CLOSED = "0"  # the inode of a socket that its program has left; it then counts as root's


def is_loopback(host: str) -> bool:
    """Whether an address reaches this machine alone."""
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Access:
    """The rules of one server."""

    remote: bool = False  # it listens on more than loopback
    token: str = ""
    hosts: Collection[str] = ()  # other names that it goes by
    origins: Collection[str] = ()  # other sites whose pages may use it
    automatic: bool = False  # nobody chose the token, so the protocols' clients need not know it
    learns_from_anyone: bool = False
    tickets: Tickets = field(default_factory=Tickets)

    def refusal(self, request: web.Request, *, public: bool) -> tuple[int, str] | None:
        """A status and its reason. A `public` file is the same for everyone, and needs no token."""
        headers = request.headers
        host, origin = headers.get("Host", ""), headers.get("Origin")
        if not self._is_own(host):
            return 403, "this server does not go by that name. Start it with --allow-host NAME."
        if origin is None:  # a browser sends none for an image, a sound or a script
            foreign = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not public
        else:
            foreign = origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower())
        if foreign and origin not in self.origins:
            return 403, "another site may not use this server. Start it with --allow-origin URL."
        is_for_page = request.path.startswith(PAGE_ROUTES)
        if self.automatic and is_for_page and _is_from_another_user(request):
            return 403, "this page is another user's. To share it, start the server with a token."
        is_open = public or not self.token or (self.automatic and not is_for_page)
        if not (is_open or self._has_token(request)):
            return (
                401,
                'the token is missing or wrong. Send "Authorization: Bearer ...", or ?token=',
            )
        return None

    def may_teach(self, request: web.Request) -> bool:
        """Whether a client's speech may be stored and learnt."""
        return self.learns_from_anyone or self._has_token(request)

    def _has_token(self, request: web.Request) -> bool:
        bearer = request.headers.get("Authorization", "").partition(" ")[2]
        given = [bearer, request.query.get("token", "")]
        return any(hmac.compare_digest(_bytes(each.strip()), _bytes(self.token)) for each in given)

    def _is_own(self, host: str) -> bool:
        """A name that someone else's DNS can point here is not; an address cannot be pointed."""
        try:
            name = "" if "@" in host else urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name in self.hosts or (self.remote and _is_address(name))


def _is_from_another_user(request: web.Request) -> bool:
    """Linux tells whose a connection is, so a ticket that was seen in `ps` is of no use there."""
    if sys.platform != "linux":
        return False
    peer, own = (request.get_extra_info(end) for end in ("peername", "sockname"))
    if not (peer and own):  # it has hung up
        return True
    rows = [  # a number, the two ends' addresses, four more, the user, one more, the inode
        line.split()
        for table in _TCP_TABLES
        if os.access(table, os.R_OK)
        for line in table.read_text("ascii").splitlines()
    ]
    return any(
        row[1].endswith(f":{peer[1]:04X}")
        and row[2].endswith(f":{own[1]:04X}")
        and (int(row[7]) not in (os.getuid(), _ROOT) or row[9] == _CLOSED)
        for row in rows
    )


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
