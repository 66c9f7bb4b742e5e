"""The settings file: a default for any option, for all commands or under one's name."""

import os
import tomllib
from argparse import Action, ArgumentParser, ArgumentTypeError, _AppendAction, _SubParsersAction
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

import platformdirs

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.home import data_folder
from ownvoice.text.files import read_text

FORMAT_VERSION = 1
_BY_NAME_ALONE = ("bench", "demo", "train")  # their options mean something else
_NEVER = ("help", "version", "yes", "force", "no-settings")


def settings_path() -> Path:
    """Where the file is looked for."""
    if os.environ.get("OWNVOICE_HOME"):
        return data_folder("settings.toml")
    return platformdirs.user_config_path("ownvoice", False) / "settings.toml"


def parsers_within(
    parser: ArgumentParser, command: str = ""
) -> Iterator[tuple[str, ArgumentParser]]:
    """Every command's parser and those of its actions, with the command's name."""
    for action in parser._actions:
        for name, inner in action.choices.items() if isinstance(action, _SubParsersAction) else ():
            yield command or name, inner
            yield from parsers_within(inner, command or name)


def apply_settings(root: ArgumentParser) -> None:
    """Make the file's values the defaults, so that the command line still overrides them."""
    if not (path := settings_path()).is_file():
        return
    try:
        content = tomllib.loads(read_text(path, most_mb=1))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise OwnvoiceError(f'{path}: {error}. Write lines like: profile = "ada"') from error
    if content.pop("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise OwnvoiceError(f"{path} is for another ownvoice. Upgrade, or set version = 1.")
    known: dict[str, dict[str, list[Action]]] = defaultdict(lambda: defaultdict(list))
    for command, parser in parsers_within(root):
        for action in () if parser.prog.endswith("profile import") else parser._actions:
            for name in (each.lstrip("-") for each in action.option_strings):
                for section in [command, ""][: 1 if command in _BY_NAME_ALONE else 2]:
                    known[section][name] += [action] * (name not in _NEVER)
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
                    action.default, action.required = _converted(action, value, path), False
                except (ValueError, ArgumentTypeError) as error:
                    raise OwnvoiceError(f"{path}: {key} cannot be {value!r}: {error}.") from error


def _converted(action: Action, value: object, file: Path) -> object:
    if action.nargs == 0 or (isinstance(value, bool) and action.const):
        if not isinstance(value, bool):
            raise ValueError("give true or false")
        return action.const if value else (False if action.nargs == 0 else None)
    if isinstance(action, _AppendAction):
        return [
            _one(action, each, file) for each in (value if isinstance(value, list) else [value])
        ]
    return _one(action, value, file)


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
