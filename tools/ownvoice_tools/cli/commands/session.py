"""List or delete recorded sessions."""

from argparse import ArgumentParser, Namespace

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.sessions.files import read_header, session_bytes, session_folders
from ownvoice.storage.wiping import wipe
from ownvoice_tools.terminal import confirm, say


def register(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    actions.add_parser("list", help="every session, oldest first")
    delete = actions.add_parser("delete", help="remove sessions with their audio")
    delete.add_argument("names", nargs="+", metavar="SESSION", help='or "all"')
    delete.add_argument("--yes", action="store_true", help="do not ask")


def run(arguments: Namespace) -> None:
    folders = {folder.name: folder for folder in session_folders()}
    if arguments.action == "delete":
        names = set(folders if arguments.names == ["all"] else arguments.names)
        if unknown := names - folders.keys():
            raise OwnvoiceError(
                f'there is no session "{min(unknown)}". `ownvoice session list` shows them.'
            )
        confirm(f"Delete {len(names)} sessions for good?", arguments.yes)
        for name in names:
            wipe(folders[name])
        return
    if not folders:
        say("There are no sessions yet. `ownvoice dictate` records one.")
    for name, folder in folders.items():
        try:
            size = session_bytes(folder)
            print(f"{name}\t{read_header(folder)['profile']}\t{size / 1e6:.1f} MB")
        except OwnvoiceError as error:
            print(f"{name}\tunreadable: {error}")
