"""A profile as one file that goes to another machine."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles import database
from ownvoice.profiles.database import transaction
from ownvoice.profiles.profile import Profile, recipe_in
from ownvoice.profiles.utterances import Utterances
from ownvoice.profiles.versions import Versions
from ownvoice.storage.atomic import appearing

_LARGEST_BYTES = 4_000_000_000


def export_profile(profile: Profile, file: Path) -> None:
    """Write a whole copy, even while the profile is in use."""
    if file.exists():
        raise OwnvoiceError(f"{file} exists already. Remove it, or choose another name.")
    with appearing(file) as path:
        database.copy(profile.require().path, path)
        Utterances(path).erase_temporary(lambda run: True)


def import_profile(file: Path, profile: Profile) -> None:
    """Make a new profile from such a file, once all of it has been checked."""
    if not file.is_file() or file.stat().st_size > _LARGEST_BYTES:
        raise OwnvoiceError(f"{file} is no file of up to 4 GB. Check the path.")
    with profile.creation_turn():
        if profile.exists():
            raise OwnvoiceError(
                f'the profile "{profile.name}" exists. Give another name after the file.'
            )
        with appearing(profile.path) as path:
            path.touch(0o600)
            shutil.copyfile(file, path)
            try:
                _check(path)
            except (OwnvoiceError, sqlite3.Error, ValueError, TypeError) as error:
                if "newer ownvoice" in str(error):
                    raise OwnvoiceError(f"{file} is from a newer ownvoice. Upgrade.") from error
                raise OwnvoiceError(
                    f"{file} is not a whole ownvoice profile. "
                    "Write it again with `ownvoice profile export`."
                ) from error


def _check(path: Path) -> None:
    with closing(sqlite3.connect(path)) as db:  # before a migration could set one off
        if db.execute("SELECT 1 FROM sqlite_master WHERE type IN ('trigger', 'view')").fetchone():
            raise ValueError("a trigger or view")
    database.create(empty := path.with_suffix(".empty"))
    if _structure(path) != _structure(empty):
        raise ValueError("other tables")
    with transaction(path, write=True) as db:
        whole = db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        if not whole or db.execute("SELECT count(*) FROM profile").fetchone() != (1,):
            raise ValueError("damaged")
        db.execute("UPDATE utterances SET session = NULL")  # they stay on the other machine
    versions = Versions(path)
    for version in versions.all():
        versions.adapters(version.number)
    Utterances(path).all()
    recipe_in(path)
    imported = Profile("imported", path)
    imported.voices()
    imported.pauses()


def _structure(path: Path) -> list[object]:
    with transaction(path) as db:
        return db.execute(
            "SELECT m.type, m.name, c.name FROM sqlite_master m "
            "LEFT JOIN pragma_table_info(m.name) c ORDER BY 1, 2, 3"
        ).fetchall()
