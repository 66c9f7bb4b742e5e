"""Text files as people save them."""

import codecs
import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError

_LONGEST_LINE = 1_000_000  # characters: twenty hours of speech
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python knows most other names. Browsers read Latin-1 as Windows-1252, and so pages rely on that.
_ENCODINGS = {"JIS": "iso2022_jp", "ISO-8859-1": "cp1252"}


def read_text(path: Path, most_mb: int = 200, header: re.Pattern[bytes] | None = None) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with "\\n" for every kind of line end.

    If the file starts with `header`, that pattern's group names its encoding.
    """
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > most_mb * 10**6
            data = b"" if too_large else file.read(most_mb * 10**6 + 1)  # a pipe tells no size
    except OSError as error:
        raise OwnvoiceError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    if too_large or len(data) > most_mb * 10**6:
        raise OwnvoiceError(f"{path} has over {most_mb} MB, the limit for such a file. Split it.")
    if header and (named := header.match(data)):
        text = _as_named(data, named[1].decode("latin-1"), path)
    else:
        text = _as_unicode(data, path)
    if "\0" in text:
        raise OwnvoiceError(f"{path} is not a text file. Save it as UTF-8 text.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    start = 0
    while len(text) - start > _LONGEST_LINE:
        if (end := text.rfind("\n", start, start + _LONGEST_LINE + 1)) < 0:
            line = text.count("\n", 0, start) + 1
            raise OwnvoiceError(
                f"{path}, line {line}: it has over {_LONGEST_LINE:,} characters. Split it."
            )
        start = end + 1
    return text


def _as_unicode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and (data[0:1] == b"\0") != (data[1:2] == b"\0"):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise OwnvoiceError(
            f"{path}, line {line}: this is not Unicode text, and its code page cannot be told. "
            "Save the file as UTF-8."
        ) from error


def _as_named(data: bytes, name: str, path: Path) -> str:
    with suppress(UnicodeDecodeError):  # editors save as UTF-8, and leave the header as it was
        if b"\x1b" not in data:  # ISO 2022 would pass for ASCII
            return data.decode("utf-8-sig")
    try:
        return data.decode(_ENCODINGS.get(name.upper(), name))
    except (LookupError, ValueError) as error:
        raise OwnvoiceError(
            f'{path} cannot be read as "{name[:40]}", which its header names. '
            "Correct the header, or save the file as UTF-8."
        ) from error


def read_toml(path: Path, version: int, example: str) -> dict[str, Any]:
    """A file that the user has written, without its optional version. `example` is a right line."""
    try:
        content = tomllib.loads(read_text(path, most_mb=1))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise OwnvoiceError(f"{path}: {error}. Write lines like: {example}") from error
    if content.pop("version", version) != version:
        raise OwnvoiceError(f"{path} is for another ownvoice. Upgrade, or set version = {version}.")
    return content
