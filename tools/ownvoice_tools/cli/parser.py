"""A parser that remembers its arguments, and has a short help and a full one."""

import glob
import sys
from argparse import SUPPRESS, Action, ArgumentParser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

# Options for tuning, experiments and compact models, which only --help-all shows
ADVANCED = {
    *("--frontend", "--threads", "--beam", "--provider"),
    *("--erase-unseen", "--type-anywhere", "--read-field", "--leave-alone"),
    *("--learn-on-battery", "--sessions-mb"),
    *("--grammar", "--pronunciations", "--reject", "--all-voices", "--no-commands"),
    *("--adapters", "--targets", "--rho", "--passes", "--supervisor", "--rover", "--no-starter"),
    *("--classes", "--span", "--least-frames", "--l2", "--cluster", "--keep-nodes"),
    *("--max-clients", "--allow-host", "--allow-origin", "--default-recipe"),
}


class Parser(ArgumentParser):
    """argparse has no public way to list what was added to it, so this keeps the lists."""

    def __init__(self, **settings: Any) -> None:
        self.arguments: list[Action] = []
        self.repeatable: list[Action] = []
        self.commands: Mapping[str, Parser] = {}
        self.topics: dict[str, str] = {}  # headings in the help, each with its commands' names
        self.advanced_topics: dict[str, str] = {}
        self._choosers: list[Action] = []
        super().__init__(**settings)
        self._help_all = self.add_argument(
            "--help-all",
            action=_HelpAll,
            nargs=0,
            default=SUPPRESS,
            help="show what this help leaves out too",
        )

    def add_argument(self, *names: Any, **settings: Any) -> Action:
        return self._kept(super().add_argument(*names, **settings), settings)

    def add_argument_group(self, *given: Any, **settings: Any) -> Any:
        return self._watched(super().add_argument_group(*given, **settings))

    def add_mutually_exclusive_group(self, **settings: Any) -> Any:
        return self._watched(super().add_mutually_exclusive_group(**settings))

    def add_subparsers(self, **settings: Any) -> Any:
        action = super().add_subparsers(**settings)
        self.commands, self._choosers = action.choices, [action]
        return action

    def parse_known_args(self, *given: Any, **settings: Any) -> Any:
        """Windows' shells leave `*.wav` to the program, so lists of files are expanded here."""
        found, rest = super().parse_known_args(*given, **settings)
        for action in self.arguments if sys.platform == "win32" else ():
            if action.type is Path and isinstance(paths := vars(found).get(action.dest), list):
                setattr(found, action.dest, [each for path in paths for each in _matches(path)])
        return found, rest

    def within(self) -> Iterator["Parser"]:
        """This parser, and those of its commands at any depth."""
        yield self
        for each in self.commands.values():
            yield from each.within()

    def format_usage(self) -> str:
        with _hidden(self._advanced()):
            return super().format_usage()

    def format_help(self) -> str:
        with _hidden(self._advanced()):
            return self._help(self.topics)

    def format_full_help(self) -> str:
        """With the advanced options and commands too."""
        return self._help(self.topics | self.advanced_topics)

    def _advanced(self) -> list[Action]:
        """Where there is no more to show, --help-all itself is left out."""
        found = [each for each in self.arguments if ADVANCED & {*each.option_strings}]
        return found if found or self.advanced_topics else [self._help_all]

    def _help(self, topics: dict[str, str]) -> str:
        with _hidden(self._choosers if topics else []):
            text = super().format_help()
        for topic, names in topics.items():
            text += f"\n{topic}:\n"
            for name in filter(self.commands.__contains__, names.split()):
                summary = (self.commands[name].description or "").partition("\n")[0]
                text += fill(f"  {name:<12}{summary}", 79, subsequent_indent=" " * 14) + "\n"
        return text

    def _kept(self, action: Action, settings: dict[str, Any]) -> Action:
        self.arguments.append(action)
        if settings.get("action") == "append":
            self.repeatable.append(action)
        return action

    def _watched(self, group: Any) -> Any:
        add = group.add_argument
        group.add_argument = lambda *names, **more: self._kept(add(*names, **more), more)
        return group


def _matches(pattern: Path) -> list[Path]:
    """Without any it stays, for the command to report. Brackets are no pattern on Windows."""
    found = glob.glob(str(pattern).replace("[", "[[]"))  # noqa: PTH207 - it may be absolute
    return sorted(map(Path, found)) or [pattern]


@contextmanager
def _hidden(actions: list[Action]) -> Iterator[None]:
    texts = [each.help for each in actions]
    for each in actions:
        each.help = SUPPRESS
    try:
        yield
    finally:
        for each, text in zip(actions, texts, strict=True):
            each.help = text


class _HelpAll(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        assert isinstance(parser, Parser)
        print(parser.format_full_help(), end="")
        parser.exit()
