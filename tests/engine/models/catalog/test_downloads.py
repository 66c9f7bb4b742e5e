"""The Hub's real client, against a hub on loopback that breaks off."""

import hashlib
import random
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from huggingface_hub import constants, file_download

from ownvoice import OwnvoiceError
from ownvoice.models.catalog import resuming
from ownvoice.models.catalog.checkpoints import WEIGHTS
from ownvoice.models.catalog.downloads import download

CONTENT, COMMIT, PIECE = random.Random(0).randbytes(100_000), "c" * 40, 10_000


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """It sends `left` more bytes, and then drops every connection. `sent` counts them."""
    state = SimpleNamespace(left=10**9, sent=0, content=CONTENT, has_ranges=True, stumbles=False)

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.answer(200, len(CONTENT))

        def do_GET(self):
            asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
            asked = asked if state.has_ranges else None
            first, last = (int(asked[1]), int(asked[2] or 10**9)) if asked else (0, 10**9)
            body = state.content[first : last + 1]
            self.answer(206 if asked else 200, len(body))
            body = body[: state.left]
            state.sent, state.left = state.sent + len(body), state.left - len(body)
            state.left = state.left or 15_000 * state.stumbles
            self.wfile.write(body)

        def answer(self, status, length):
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.send_header("X-Repo-Commit", COMMIT)
            self.send_header("ETag", f'"{hashlib.sha256(CONTENT).hexdigest()}"')
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        address = f"http://127.0.0.1:{server.server_port}"
        template = address + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr(constants, "ENDPOINT", address)
        for module in (constants, file_download):  # where old releases read it
            monkeypatch.setattr(module, "HUGGINGFACE_CO_URL_TEMPLATE", template, raising=False)
        monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path))
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        monkeypatch.setattr(resuming, "_PIECE_BYTES", PIECE)
        monkeypatch.setattr(resuming, "_RETRIES_S", (0, 0))
        yield state
        server.shutdown()


def fetched(afresh=False):
    return (download("ada/whisper", [WEIGHTS], COMMIT, afresh=afresh) / WEIGHTS).read_bytes()


def break_off(hub, afresh=False):
    hub.left = 65_000
    with pytest.raises(OwnvoiceError, match="try again"):
        fetched(afresh)
    hub.left, hub.sent = 10**9, 0


def test_a_download_that_broke_off_goes_on_where_it_was(hub, tmp_path):
    break_off(hub)
    assert (fetched(), hub.sent) == (CONTENT, 40_000)
    assert (fetched(), hub.sent) == (CONTENT, 40_000)
    files = [path for path in tmp_path.rglob("*") if path.is_file() and not path.is_symlink()]
    assert sum(path.stat().st_size > PIECE for path in files) == 1


def test_the_download_that_replaces_a_damaged_one_goes_on_too(hub):
    (download("ada/whisper", [WEIGHTS], COMMIT) / WEIGHTS).write_bytes(b"damaged")
    break_off(hub, afresh=True)
    assert (fetched(), hub.sent) == (CONTENT, 40_000)


def test_a_connection_that_often_drops_is_tried_for_as_long_as_it_gets_on(hub):
    hub.left, hub.stumbles = 15_000, True
    assert fetched() == CONTENT


def test_a_hub_without_ranges_sends_it_all_again(hub):
    break_off(hub)
    hub.has_ranges = False
    assert fetched() == CONTENT


def test_damaged_pieces_are_not_kept(hub):
    hub.content = CONTENT[::-1]
    break_off(hub)
    hub.content = CONTENT
    with pytest.raises(OwnvoiceError, match="arrived damaged"):
        fetched()
    assert fetched() == CONTENT
