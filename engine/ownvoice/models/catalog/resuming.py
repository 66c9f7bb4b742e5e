"""Downloading a large file in pieces, so that an interrupted download goes on where it was.

The Hub's client throws an unfinished file away. So we put the file among the blobs of its cache,
where the client then finds it.
"""

import logging
import re
import sys
import time
from http import HTTPStatus
from pathlib import Path
from typing import BinaryIO

import huggingface_hub as hub
from filelock import FileLock
from huggingface_hub import constants
from huggingface_hub.utils import (  # type: ignore[attr-defined]
    are_progress_bars_disabled,
    build_hf_headers,
)
from tqdm import tqdm

from ownvoice.errors import OwnvoiceError
from ownvoice.models.bundles import checksum

_PIECE_BYTES = 8 << 20
_RETRIES_S = (1, 3, 10)  # before each further try of one piece
_log = logging.getLogger(__name__)


def fetch_blob(repository: str, file: str, revision: str | None) -> Path | None:
    """Return the blob, unless the file is cached already or is too small to have a checksum."""
    if isinstance(hub.try_to_load_from_cache(repository, file, revision=revision), str):
        return None
    found = hub.get_hf_file_metadata(hub.hf_hub_url(repository, file, revision=revision))
    if not (found.size and found.etag and re.fullmatch("[0-9a-f]{64}", found.etag)):
        return None
    cache, folder = Path(constants.HF_HUB_CACHE), "--".join(["models", *repository.split("/")])
    blob, lock = cache / folder / "blobs" / found.etag, cache / ".locks" / folder / found.etag
    for path in (blob, lock):
        path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{lock}.lock"):
        if not blob.exists():
            unfinished = blob.with_suffix(".incomplete")
            with unfinished.open("ab") as target:
                url = hub.hf_hub_url(repository, file, revision=found.commit_hash or revision)
                _append_the_rest(url, target, found.size, repository)
            if checksum(unfinished) != found.etag:
                unfinished.unlink()
                raise OwnvoiceError(f"{file} of {repository} has arrived damaged. Try again.")
            unfinished.replace(blob)
    return blob


def _append_the_rest(url: str, target: BinaryIO, size: int, name: str) -> None:
    kept = f", of which {target.tell() / 1e6:,.0f} MB are here already" * bool(target.tell())
    _log.info("Downloading %s: %s MB%s.", name, f"{size / 1e6:,.0f}", kept)
    is_shown = sys.stderr and sys.stderr.isatty() and not are_progress_bars_disabled()
    with tqdm(
        total=size, initial=target.tell(), unit="B", unit_scale=True, disable=not is_shown
    ) as bar:
        while (start := target.tell()) < size:
            piece, is_whole = _piece(url, start, min(start + _PIECE_BYTES, size))
            if is_whole:
                target.seek(target.truncate(0))
            target.write(piece)
            target.flush()
            bar.update(target.tell() - start)
            if is_whole or not piece:  # the checksum judges it
                break


def _piece(url: str, start: int, end: int) -> tuple[bytes, bool]:
    """Return these bytes, and whether the server has sent the whole file in their place."""
    headers = build_hf_headers() | {"Accept-Encoding": "identity"}
    headers["Range"] = f"bytes={start}-{end - 1}"
    waits_s = [*_RETRIES_S]
    while True:
        try:  # the client's session knows the user's proxies and certificates
            response = hub.get_session().get(
                url, headers=headers, timeout=constants.HF_HUB_DOWNLOAD_TIMEOUT
            )
            response.raise_for_status()
            return response.content, response.status_code != HTTPStatus.PARTIAL_CONTENT
        except Exception:  # its HTTP library, and so its errors, differ from release to release
            if not waits_s:
                raise
            time.sleep(waits_s.pop(0))
