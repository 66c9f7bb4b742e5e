"""Reading and rewriting single tables of the settings file."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import config_path
from ownvoice.text.files import read_text, read_toml

FORMAT_VERSION = 1
_NEW_FILE = f"version = {FORMAT_VERSION}"


def settings_path() -> Path:
    """Return where the file is looked for."""
    return config_path("settings.toml")


def read_settings() -> dict[str, Any]:
    """Return all that the file holds; nothing, if there is none."""
    path = settings_path()
    return read_toml(path, FORMAT_VERSION, 'profile = "ada"') if path.is_file() else {}


def table_of(command: str) -> dict[str, Any]:
    """Return what the file has under a command's name."""
    return {option_name(key): each for key, each in read_settings().get(command, {}).items()}


def settings_for(command: str) -> dict[str, Any]:
    """Return the values for all commands, overridden by those under this one's name."""
    found = read_settings().items()
    return {option_name(k): v for k, v in found if not isinstance(v, dict)} | table_of(command)


def option_name(key: str) -> str:
    """Return the option that a key stands for."""
    return key.lower().replace("_", "-")


def change_table(command: str, values: Mapping[str, object]) -> None:
    """Set some of a table's values, and remove those that are None. Other lines stay."""
    heading, *lines = (table_text(command) or as_table(command, {})).rstrip().split("\n")
    kept = [e for e in lines if option_name(e.partition("=")[0].strip(" \t\"'")) not in values]
    added = as_table(command, values).splitlines()[1:]
    replace_table(command, "\n".join([heading, *kept, *added]) if kept or added else "")


def table_text(command: str) -> str:
    """Return a table as it is written, with its heading and its comments."""
    return _around(command)[1]


def as_table(command: str, values: Mapping[str, object]) -> str:
    """Return a table's text, without the values that are None."""
    given = {key: each for key, each in values.items() if each is not None}
    lines = (f"{key} = {json.dumps(each, ensure_ascii=False)}\n" for key, each in given.items())
    return f"[{command}]\n{''.join(lines)}"


def replace_table(command: str, table: str) -> None:
    """Replace a table, and leave the rest as it is written. A file of nothing else goes."""
    path, (before, old, after) = settings_path(), _around(command)
    if not old:
        before = f"{before.rstrip() or _NEW_FILE}\n\n"
    text = f"{before}{table.rstrip()}\n\n{after}" if table else before + after
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise OwnvoiceError(f"{path}: put the settings for {command} under [{command}].") from error
    if text.strip() == _NEW_FILE:
        path.unlink(missing_ok=True)
        return
    with appearing(path.resolve()) as new:
        new.touch(path.stat().st_mode if path.exists() else 0o600)  # it may hold a token
        new.write_text(text.rstrip() + "\n", "utf-8")


def _around(command: str) -> tuple[str, str, str]:
    """Return the file before a table, that table, and the rest."""
    path = settings_path()
    text = read_text(path, most_mb=1).replace("\r\n", "\n") if path.is_file() else ""
    next_table = r"(?:^#[^\n]*\n)*^[ \t]*\["  # with the comments right above it
    found = re.search(rf"(?ms)^[ \t]*\[ *{command} *\].*?(?={next_table}|\Z)", text)
    return (text[: found.start()], found[0], text[found.end() :]) if found else (text, "", "")
