"""How other commands find the running `ownvoice desktop`, and ask things of it."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import data_folder, make_private

FORMAT_VERSION = 1
HOST = "127.0.0.1"
_TIMEOUT_S = 120


def _address_path() -> Path:
    return data_folder("running") / "desktop.json"


def _lock() -> FileLock:
    make_private(_address_path().parent)
    return FileLock(_address_path().with_suffix(".lock"))


@dataclass(frozen=True)
class Running:
    """Its address, which only its owner can read."""

    port: int
    token: str
    profile: str

    def ask(self, action: str, **given: object) -> dict[str, Any]:
        """One of the actions of `DesktopApp.act`."""
        headers = {"Authorization": f"Bearer {self.token}"}
        try:
            with closing(HTTPConnection(HOST, self.port, _TIMEOUT_S)) as connection:
                connection.request("POST", f"/api/desk/{action}", json.dumps(given), headers)
                answer: dict[str, Any] = json.load(connection.getresponse())
        except (OSError, HTTPException, ValueError) as error:
            raise OwnvoiceError("`ownvoice desktop` does not answer. Start it again.") from error
        if "error" in answer:
            raise OwnvoiceError(answer["error"]["message"])
        return answer

    @contextmanager
    def announced(self) -> Iterator[None]:
        """For the process itself, while it serves. The lock tells that from a crash's leavings."""
        with appearing(_address_path()) as path:
            path.touch(0o600)
            path.write_text(json.dumps({"version": FORMAT_VERSION, **asdict(self)}), "utf-8")
        with _lock():
            try:
                yield
            finally:
                _address_path().unlink(missing_ok=True)


def running() -> Running | None:
    """None if it does not run, or is not ready yet."""
    if not _address_path().exists():
        return None
    try:
        with _lock().acquire(blocking=False):
            return None
    except Timeout:
        try:
            found = json.loads(_address_path().read_bytes())
        except FileNotFoundError:
            return None
    if found.pop("version") != FORMAT_VERSION:
        raise OwnvoiceError("another release of `ownvoice desktop` runs. Quit it from its icon.")
    return Running(**found)


def ask_for_window() -> None:
    """Open the correction window."""
    if not (desk := running()):
        raise OwnvoiceError(
            "give the right text, or a wrong word and the right one. "
            "Without them this opens a window, for which `ownvoice desktop` must run."
        )
    desk.ask("window")
