"""The settings file: a default for any option, for all commands or under one's name."""

from argparse import Action, ArgumentTypeError
from collections import defaultdict
from difflib import get_close_matches
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.cli.parser import Parser
from ownvoice_tools.settings_file import (
    as_table,
    option_name,
    read_settings,
    replace_table,
    settings_path,
    table_of,
    table_text,
)

__all__ = ["apply_settings", "as_table", "replace_table", "settings_path", "table_of", "table_text"]

_BY_NAME_ALONE = ("bench", "demo", "train")  # their options mean something else
_NEVER = ("help", "help-all", "version", "yes", "force", "no-settings", "quit", "undo", "detached")


def apply_settings(root: Parser) -> None:
    """Make the file's values the defaults, so that the command line still overrides them."""
    if not (path := settings_path()).is_file():
        return
    content = read_settings()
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
            name = option_name(key)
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
