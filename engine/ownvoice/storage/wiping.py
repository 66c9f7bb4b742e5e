"""Overwriting what is deleted, as a file system and SQLite only mark its place as free."""

import os
import shutil
import struct
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_ZEROS = bytes(1 << 20)
_FILE_HEADER_BYTES = 100  # of SQLite's first page
_INTERIOR_KINDS = (2, 5)  # of the pages of its indexes and tables


def zero(path: Path) -> None:
    """Overwrite a file with zeros, if it is there and can be written."""
    with suppress(OSError), path.open("r+b", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        for place in range(0, size, len(_ZEROS)):
            file.write(_ZEROS[: size - place])
        os.fsync(file.fileno())


def wipe(path: Path) -> None:
    """Overwrite and remove a file or a folder, if it is there."""
    if not path.is_dir():
        zero(path)
        path.unlink(missing_ok=True)
        return
    for each in path.rglob("*"):
        if not each.is_symlink():
            zero(each)
    shutil.rmtree(path)


def zero_gaps(database: BinaryIO, page_bytes: int, roots: Iterable[int]) -> None:
    """Zero the unused middle of each page of an SQLite file's trees. Nobody else may be using it.

    SQLite leaves copies of the rows that it has moved there, even with `secure_delete`. The layout
    is that of "B-tree Pages" in its file format.
    """
    waiting = list(roots)
    seen = set()  # a damaged tree may go round in a circle
    while waiting:
        number = waiting.pop()
        if number in seen:
            continue
        seen.add(number)
        place = (number - 1) * page_bytes
        database.seek(place)
        page = database.read(page_bytes)
        header = _FILE_HEADER_BYTES if number == 1 else 0
        kind, _, count, content = struct.unpack_from(">BHHH", page, header)
        pointers = header + 8
        if kind in _INTERIOR_KINDS:
            waiting += struct.unpack_from(">I", page, pointers)  # the last child
            pointers += 4
            for cell in struct.unpack_from(f">{count}H", page, pointers):
                waiting += struct.unpack_from(">I", page, cell)
        gap = pointers + 2 * count
        if any(page[gap:content]):
            database.seek(place + gap)
            database.write(bytes(content - gap))
