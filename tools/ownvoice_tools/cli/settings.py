"""The settings file: a default for any option, for all commands or under one's name."""

import json
import re
import tomllib
from argparse import Action, ArgumentTypeError
from collections import defaultdict
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice.storage.home import config_path
from ownvoice.text.files import read_text, read_toml
from ownvoice_tools.cli.parser import Parser

FORMAT_VERSION = 1
_NEW_FILE = f"version = {FORMAT_VERSION}"
_BY_NAME_ALONE = ("bench", "demo", "train")  # their options mean something else
_NEVER = ("help", "help-all", "version", "yes", "force", "no-settings", "quit", "undo", "detached")


def settings_path() -> Path:
    """Where the file is looked for."""
    return config_path("settings.toml")


def apply_settings(root: Parser) -> None:
    """Make the file's values the defaults, so that the command line still overrides them."""
    if not (path := settings_path()).is_file():
        return
    content = read_toml(path, FORMAT_VERSION, 'profile = "ada"')
    known: dict[str, dict[str, list[Action]]] = defaultdict(lambda: defaultdict(list))
    parsers = [(name, each) for name, outer in root.commands.items() for each in outer.within()]
    repeatable = [action for _, parser in parsers for action in parser.repeatable]
    for command, parser in parsers:
        for action in () if parser.prog.endswith("profile import") else parser.arguments:
            for name in (each.lstrip("-") for each in action.option_strings):
                is_taken = name == "profile" if command == "forget" else name not in _NEVER
                for section in [command, ""][: 1 if command in _BY_NAME_ALONE else 2]:
                    known[section][name] += [action] * is_taken
    tables = {name: each for name, each in content.items() if isinstance(each, dict)}
    general = {name: each for name, each in content.items() if name not in tables}
    for section, table in {"": general, **tables}.items():
        if section not in known:
            raise OwnvoiceError(f"{path}: [{section}] is no command. See `ownvoice --help`.")
        for key, value in table.items():
            name = key.lower().replace("_", "-")
            if not (actions := known[section].get(name)):
                near = get_close_matches(
                    name, [n for n, found in known[section].items() if found], 1
                )
                remedy = f'Did you mean "{near[0]}"?' if near else "Use an option's name."
                raise OwnvoiceError(f'{path}: there is no setting "{key}". {remedy}')
            for action in actions:
                try:
                    convert = _many if action in repeatable else _converted
                    action.default, action.required = convert(action, value, path), False
                except (ValueError, ArgumentTypeError) as error:
                    raise OwnvoiceError(f"{path}: {key} cannot be {value!r}: {error}.") from error


def table_of(command: str) -> dict[str, Any]:
    """What the file has under a command's name."""
    path = settings_path()
    found = read_toml(path, FORMAT_VERSION, 'profile = "ada"') if path.is_file() else {}
    return {key.lower().replace("_", "-"): each for key, each in found.get(command, {}).items()}


def table_text(command: str) -> str:
    """That table as it is written, with its heading and its comments."""
    return _around(command)[1]


def as_table(command: str, values: Mapping[str, object]) -> str:
    """A table's text, without the values that are None."""
    given = {key: each for key, each in values.items() if each is not None}
    lines = (f"{key} = {json.dumps(each, ensure_ascii=False)}\n" for key, each in given.items())
    return f"[{command}]\n{''.join(lines)}"


def replace_table(command: str, table: str) -> None:
    """The rest of the file stays as the user has written it. A file of nothing else goes."""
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
    """The file before a table, that table, and the rest."""
    path = settings_path()
    text = read_text(path, most_mb=1).replace("\r\n", "\n") if path.is_file() else ""
    next_table = r"(?:^#[^\n]*\n)*^[ \t]*\["  # with the comments right above it
    found = re.search(rf"(?ms)^[ \t]*\[ *{command} *\].*?(?={next_table}|\Z)", text)
    return (text[: found.start()], found[0], text[found.end() :]) if found else (text, "", "")


def _converted(action: Action, value: object, file: Path) -> object:
    if action.nargs == 0 or (isinstance(value, bool) and action.const):
        if not isinstance(value, bool):
            raise ValueError("give true or false")
        return action.const if value else (False if action.nargs == 0 else None)
    return _one(action, value, file)


def _many(action: Action, value: object, file: Path) -> object:
    return [_one(action, each, file) for each in (value if isinstance(value, list) else [value])]


def _one(action: Action, value: object, file: Path) -> object:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("give a text or a number")
    if action.choices and str(value) not in action.choices:
        raise ValueError(f"choose from {', '.join(action.choices)}")
    place = file.parent / Path(str(value)).expanduser()
    if action.type is Path:
        return place
    if action.dest == "model" and place.is_dir():
        return str(place)
    return action.type(str(value)) if callable(action.type) else str(value)
