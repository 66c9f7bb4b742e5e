"""Print a script that lets your shell complete commands and options."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def register(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=["bash", "zsh", "fish", "tcsh"])


def run(arguments: Namespace) -> None:
    import shtab

    from ownvoice_tools.cli import build_parser

    root = build_parser()
    for parser in root.within():
        for action in parser.arguments:
            if action.type is Path:
                vars(action)["complete"] = shtab.FILE
    print(shtab.complete(root, arguments.shell))
