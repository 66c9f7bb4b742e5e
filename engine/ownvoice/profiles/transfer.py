"""A profile as one file that goes to another machine."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles import database
from ownvoice.profiles.database import transaction
from ownvoice.profiles.lineage import ancestry, base_and_interim
from ownvoice.profiles.profile import Profile, recipe_in
from ownvoice.profiles.timings import expected_s
from ownvoice.profiles.utterances import Utterances
from ownvoice.profiles.versions import Versions
from ownvoice.storage.atomic import appearing

_LARGEST_BYTES = 4_000_000_000


def export_profile(profile: Profile, file: Path) -> None:
    """Write a copy, even while the profile is in use.

    What a rollback has set aside stays behind, with the versions that have learnt it.
    """
    if file.exists():
        raise OwnvoiceError(f"{file} exists already. Remove it, or choose another name.")
    with appearing(file) as path:
        database.copy(profile.require().path, path, utterances="NOT (run OR set_aside)")
        with transaction(path, write=True) as db:
            base, interim = base_and_interim(db)
            db.execute("DELETE FROM lexicon WHERE set_aside")
            db.execute(
                "DELETE FROM versions WHERE number NOT IN (SELECT value FROM json_each(?))",
                (json.dumps([interim, *ancestry(db, base)]),),
            )


def import_profile(file: Path, profile: Profile) -> list[int]:
    """Make a new profile from such a file, and return the damaged versions that are left out."""
    if not file.is_file() or file.stat().st_size > _LARGEST_BYTES:
        raise OwnvoiceError(f"{file} is no file of up to 4 GB. Check the path.")
    profile.remove_unfinished()
    with profile.creation_turn():
        if profile.exists():
            raise OwnvoiceError(
                f'the profile "{profile.name}" exists. Give another name after the file.'
            )
        with appearing(profile.path) as path:
            path.touch(0o600)
            shutil.copyfile(file, path)
            try:
                damaged = Versions(_checked(path)).drop_damaged()
            except (OwnvoiceError, sqlite3.Error, ValueError, TypeError, KeyError) as error:
                if "newer ownvoice" in str(error):
                    raise OwnvoiceError(f"{file} is from a newer ownvoice. Upgrade.") from error
                raise OwnvoiceError(
                    f"{file} is not a whole ownvoice profile. "
                    "Write it again with `ownvoice profile export`."
                ) from error
    return damaged


def _checked(path: Path) -> Path:
    with closing(sqlite3.connect(path)) as db:  # before a migration could set one off
        if db.execute("SELECT 1 FROM sqlite_master WHERE type IN ('trigger', 'view')").fetchone():
            raise ValueError("a trigger or view")
    database.create(empty := path.with_suffix(".empty"))
    if _structure(path) != _structure(empty):
        raise ValueError("other tables")
    with transaction(path, write=True) as db:
        whole = db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        whole = whole and not db.execute("PRAGMA foreign_key_check").fetchone()
        if not whole or db.execute("SELECT count(*) FROM profile").fetchone() != (1,):
            raise ValueError("damaged")
        db.execute("UPDATE utterances SET session = NULL")  # they stay on the other machine
    Versions(path).all()
    Utterances(path).all()
    recipe_in(path)
    imported = Profile("imported", path)
    imported.voices()
    imported.pauses()
    expected_s(path, 1)
    imported.corrections.all()
    return path


def _structure(path: Path) -> list[object]:
    with transaction(path) as db:
        return db.execute(
            "SELECT m.type, m.name, c.name FROM sqlite_master m "
            "LEFT JOIN pragma_table_info(m.name) c ORDER BY 1, 2, 3"
        ).fetchall()
