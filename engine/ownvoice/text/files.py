"""Text files as people save them."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.text.languages import system_language

_LONGEST_LINE = 1_000_000  # characters: twenty hours of speech
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# A few names cannot tell one code page from another, so the user's language says which may come.
_CODE_PAGES = {
    "cp1250": "bs cs hr hu pl ro sk sl sq",
    "cp1251": "be bg mk ru sr uk",
    "cp1253": "el",
    "cp1254": "az tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp932": "ja",
    "cp949": "ko",
    "gb18030": "zh",
    "big5": "zh",
}
# Python knows most other names. Browsers read Latin-1 as Windows-1252, and so pages rely on that.
_ENCODINGS = {"JIS": "iso2022_jp", "ISO-8859-1": "cp1252"}


def decoded(data: bytes, named: str = "") -> str:
    """Return the text of Unicode, or of the code page that is `named` or else usual for the user.

    Raises ValueError if it is no text, or if the name is unknown.
    """
    import chardet  # slow to load

    language = system_language().partition("-")[0]
    usual = [page for page, languages in _CODE_PAGES.items() if language in languages.split()]
    pages = [_ENCODINGS.get(named.upper(), named)] if named else ["cp1252", *usual]
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=[*_UNICODE, *pages], no_match_encoding=None
    )
    return data.decode(found["encoding"] or "utf-8")


def read_text(path: Path, most_mb: int = 200, header: re.Pattern[bytes] | None = None) -> str:
    """The text of a file, with "\\n" for every kind of line end.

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
    found = header.match(data) if header else None
    named = found[1].decode("latin-1") if found else ""
    try:
        text = decoded(data, named)
    except ValueError as error:
        kind = f'"{named[:40]}", which its header names' if named else "text"
        raise OwnvoiceError(f"{path} cannot be read as {kind}. Save it as UTF-8 text.") from error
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


def read_toml(path: Path, version: int, example: str) -> dict[str, Any]:
    """A file that the user has written, without its optional version. `example` is a right line."""
    try:
        content = tomllib.loads(read_text(path, most_mb=1))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise OwnvoiceError(f"{path}: {error}. Write lines like: {example}") from error
    if content.pop("version", version) != version:
        raise OwnvoiceError(f"{path} is for another ownvoice. Upgrade, or set version = {version}.")
    return content
