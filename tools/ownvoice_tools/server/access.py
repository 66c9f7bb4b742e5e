"""Who may speak to the server: its own names and origin, and the bearer of its token."""

import hmac
import ipaddress
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from aiohttp import web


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
        given = [headers.get("Authorization", "").partition(" ")[2], request.query.get("token", "")]
        known = any(hmac.compare_digest(_bytes(each.strip()), _bytes(self.token)) for each in given)
        if self.token and not (public or known):
            return (
                401,
                'the token is missing or wrong. Send "Authorization: Bearer ...", or ?token=',
            )
        return None

    def _is_own(self, host: str) -> bool:
        """A name that someone else's DNS can point here is not; an address cannot be pointed."""
        try:
            name = "" if "@" in host else urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name in self.hosts or (self.remote and _is_address(name))


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
