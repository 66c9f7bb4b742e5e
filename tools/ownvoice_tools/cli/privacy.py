"""What a live command stores, the options that limit it, and telling the user so."""

import atexit
import os
import shutil
import tempfile
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import DEFAULT_CAP_MB
from ownvoice.profiles.store.utterances import CAPACITY_MB
from ownvoice.recipe import Recipe
from ownvoice.recognition.service import ProfileService
from ownvoice.storage.home import data_folder
from ownvoice_tools.cli import moving, options
from ownvoice_tools.temporary_home import home_at
from ownvoice_tools.terminal import say


def add_options(parser: ArgumentParser) -> None:
    """The options of commands that hear live speech."""
    parser.add_argument(
        "--no-record",
        action="store_true",
        help="keep no audio: no session, and what is learnt from is erased at the end",
    )
    parser.add_argument(
        "--sessions-mb",
        type=options.positive,
        default=DEFAULT_CAP_MB,
        metavar="N",
        help="past this size, the oldest sessions are deleted (default: %(default)s)",
    )


def live_profile(arguments: Namespace, recipe: Recipe | None) -> ProfileService:
    """Open the options' profile."""
    record, path = not arguments.no_record, Profile(arguments.profile).path
    folder = next(each for each in path.parents if each.exists())
    if recipe or record or os.access(folder, os.W_OK):
        personal = options.adapted_from(arguments, create=True)
    elif path.exists():  # nothing is to be stored, so a read-only home will do
        personal = options.adapted_from(arguments)
    else:
        atexit.register(shutil.rmtree, empty := tempfile.mkdtemp(), ignore_errors=True)
        with home_at(Path(empty)):
            personal = options.adapted_from(arguments, create=True)
    if record:
        tell_once(personal.profile, arguments.sessions_mb)
    if recipe:
        moving.offer(personal, arguments.model)
    return ProfileService(personal, recipe, record=record, sessions_mb=arguments.sessions_mb)


def tell_once(profile: Profile, sessions_mb: int = DEFAULT_CAP_MB) -> None:
    """Say what is stored and where, the first time that anything is."""
    if not (told := data_folder("told")).exists():
        say(
            "Your speech and its text stay on this machine.\n"
            f"  {profile.path} keeps what is learnt, and up to {CAPACITY_MB} MB of speech.\n"
            f"  {data_folder('sessions')} keeps the speech and text of each dictation; "
            f"past {sessions_mb} MB, the oldest go.\n"
            "  With --no-record, no audio is kept. `ownvoice forget` deletes single sentences;\n"
            "  `ownvoice profile delete` removes it all."
        )
        with suppress(OSError):
            told.touch()
