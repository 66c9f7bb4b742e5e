"""Reading and rewriting single tables of the settings file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import config_path
from ownvoice.text.files import read_text, read_toml

FORMAT_VERSION = 1
_NEW_FILE = f"version = {FORMAT_VERSION}"
# To tomlkit, the comments above a heading are the end of the table before it.
_NEXT_TABLES_COMMENTS = re.compile(r"(?m)^\n*(?:#.*\n)*\Z")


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
    changed = tomlkit.parse(table_text(command) or as_table(command, {}))
    table: Any = changed[command]
    keys = {option_name(key): key for key in table}
    for name, value in values.items():
        if value is None:
            table.pop(keys.get(name, name), None)
        else:
            table[keys.get(name, name)] = value
    replace_table(command, changed.as_string() if table.as_string().strip() else "")


def table_text(command: str) -> str:
    """Return a table as it is written, with its heading and its comments."""
    table = _document().get(command)
    if isinstance(table, Table) and not table.is_super_table():  # not in braces, nor dotted
        return _NEXT_TABLES_COMMENTS.sub("", tomlkit.dumps({command: table}))
    return as_table(command, table.unwrap()) if table else ""


def as_table(command: str, values: Mapping[str, object]) -> str:
    """Return a table's text, without the values that are None."""
    return tomlkit.dumps({command: {key: each for key, each in values.items() if each is not None}})


def replace_table(command: str, table: str) -> None:
    """Replace a table, and leave the rest as it is written. A file of nothing else goes."""
    path = settings_path()
    document = _document()
    old = table_text(command)
    if old and old in document.as_string():
        text = document.as_string().replace(old, table.rstrip() + "\n" if table else "", 1)
    else:
        document.pop(command, None)
        text = f"{document.as_string().rstrip()}\n\n{table}"
    text = text.rstrip()
    if text == _NEW_FILE:
        path.unlink(missing_ok=True)
        return
    with appearing(path.resolve()) as new:
        new.touch(path.stat().st_mode if path.exists() else 0o600)  # it may hold a token
        new.write_text(f"{text}\n", "utf-8")


def _document() -> tomlkit.TOMLDocument:
    read_settings()  # which names a mistake in the file, with its remedy
    path = settings_path()
    text = read_text(path, most_mb=1) if path.is_file() else _NEW_FILE
    return tomlkit.parse(f"{text.rstrip()}\n")
