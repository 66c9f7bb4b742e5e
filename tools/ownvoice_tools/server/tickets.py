"""How the owner's browser gets the token, without their typing it."""

import secrets
import time
from collections.abc import Callable
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice.units import Seconds

_RANDOM_BYTES = 24  # the page knows a ticket by its 32 characters
_BROWSER_START_S = 60.0


def token_path() -> Path:
    """Return the file of the automatic token."""
    return data_folder("server") / "token"


def automatic_token() -> str:
    """Return this user's token. It is kept, so that a page outlasts a restart of its server."""
    path = token_path()
    if not path.exists() or not path.read_bytes().strip():
        make_private(path.parent)
        with appearing(path) as new:
            new.touch(0o600)
            new.write_text(secrets.token_urlsafe(_RANDOM_BYTES), "utf-8")
    return path.read_text("utf-8").strip()


class Tickets:
    """Other users can read a browser's command line, so a link has a ticket, which is good once."""

    def __init__(self) -> None:
        self.after_use: Callable[[], None] = lambda: None
        self._expiries: dict[str, Seconds] = {}

    def issue(self, lasts_s: Seconds = _BROWSER_START_S) -> str:
        """Return a new ticket."""
        ticket = secrets.token_urlsafe(_RANDOM_BYTES)
        self._expiries[ticket] = time.monotonic() + lasts_s
        return ticket

    def redeem(self, ticket: str) -> None:
        """Use a ticket up, or raise an error."""
        if time.monotonic() > self._expiries.pop(ticket, -1):
            raise OwnvoiceError(
                "this link is used up. Open the page from ownvoice's icon, "
                "or by the newest link that `ownvoice serve` has printed."
            )
        self.after_use()
