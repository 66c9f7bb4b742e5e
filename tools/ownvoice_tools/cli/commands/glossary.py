"""Keep names and phrases that the search should favour.

A running `dictate` or `serve` takes up a change at once.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.glossary import checked_entry
from ownvoice.profiles.profile import Profile
from ownvoice_tools.cli.options import DEFAULT_PROFILE
from ownvoice_tools.datasets.glossary_files import read_glossary
from ownvoice_tools.terminal import printable, say


def register(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    add = actions.add_parser("add", help="add entries, spelt as they should be written")
    remove = actions.add_parser("remove", help="remove entries, or words taught by corrections")
    listed = actions.add_parser("list", help="one entry to a line")
    imported = actions.add_parser("import", help="add a file's lines, or a table's column")
    for action in (add, remove):
        action.add_argument("phrases", nargs="+", metavar="PHRASE", help="quote one of many words")
    imported.add_argument("file", type=Path, metavar="FILE")
    add.add_argument("--model", help="for a new profile (default: base)")
    imported.add_argument("--model", help="for a new profile (default: base)")
    for action in (add, remove, listed, imported):
        action.add_argument("--profile", default=DEFAULT_PROFILE, metavar="P", help="whose")


def run(arguments: Namespace) -> None:
    profile = Profile(arguments.profile)
    if arguments.action == "list":
        for phrase in profile.require().glossary.all():
            print(printable(phrase))
        return
    if arguments.action == "remove":
        profile.require().glossary.remove(arguments.phrases)
    else:
        if arguments.action == "import":
            phrases = read_glossary(arguments.file)
        else:
            phrases = [*map(checked_entry, arguments.phrases)]
        personal = AdaptedModel(profile.name, create=True, model=arguments.model)
        if not personal.stock.free_text:
            raise OwnvoiceError("a compact model has no glossary. Put the words in its grammar.")
        profile.glossary.add(phrases)
    say(f'The glossary of "{profile.name}" has {len(profile.glossary.all())} entries.')
