"""Backups: a profile as one file, which names no place on the machine that made it."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path, PurePath

from ownvoice.errors import OwnvoiceError, ProfileInTheWayError
from ownvoice.models.loading import open_model
from ownvoice.profiles.deleting.forgetting import forget_all
from ownvoice.profiles.profile import Profile, profile_names, recipe_in
from ownvoice.profiles.scratch import scratch_folder
from ownvoice.profiles.store import database
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.drafts import mark_replaced, stored_texts
from ownvoice.profiles.store.first_hour import read_first_hour
from ownvoice.profiles.store.lineage import end_interim
from ownvoice.profiles.store.timings import expected_s
from ownvoice.profiles.store.utterances import Utterances
from ownvoice.profiles.store.versions import Versions

_LARGEST_BYTES = 4_000_000_000
_OWN_TABLES = (
    "utterances",
    "versions",
    "lexicon",
    "glossary",
    "replacements",
    "documents",
    "phrases",
    "sounds",
)


def backup_of(profile: Profile) -> bytes:
    """Return a copy, even while the profile is in use."""
    return database.copy(profile.require().path, "NOT run", _make_portable)


def export_profile(profile: Profile, file: Path) -> None:
    """Write a backup. No other file is made, so a killed process leaves no hidden copy."""
    if file.exists():
        raise OwnvoiceError(f"{file} exists already. Remove it, or choose another name.")
    content = backup_of(profile)
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        database.create(file, content)
    except BaseException:
        file.unlink(missing_ok=True)
        raise


def read_backup(file: Path) -> bytes:
    """Return a backup's content."""
    if not file.is_file() or file.stat().st_size > _LARGEST_BYTES:
        raise OwnvoiceError(f"{file} is no file of up to 4 GB. Check the path.")
    return file.read_bytes()


def restore(
    profile: Profile, backup: bytes, *, replace: bool = False, model: str | None = None
) -> list[int]:
    """Make a profile from a backup, and return the damaged versions that are left out.

    The profile may exist and be in use. Unless it is empty, that needs `replace`. A backup that was
    made for a model in a folder needs that `model`, unless a profile here has it.
    """
    if profile.exists() and not (replace or _is_empty(profile)):
        raise ProfileInTheWayError(
            f'the profile "{profile.name}" exists, and is not empty. '
            "Give another name after the file, or add --replace to delete all that it holds."
        )
    with scratch_folder(profile) as folder:
        path = folder / profile.path.name
        database.create(path, backup)
        try:
            damaged = Versions(_checked(path)).drop_damaged()
        except (OwnvoiceError, sqlite3.Error, ValueError, TypeError, KeyError) as error:
            if "newer ownvoice" in str(error):
                raise OwnvoiceError("that backup is from a newer ownvoice. Upgrade.") from error
            raise OwnvoiceError(
                "that file is not a whole ownvoice profile. "
                "Write it again with `ownvoice profile export`."
            ) from error
        _find_model(Profile(profile.name, path), model)
        if profile.exists():
            _take_over(profile, path, replace=replace)
        else:
            path.replace(profile.path)
    return damaged


def _make_portable(db: sqlite3.Connection) -> None:
    """Take out the model's folder, and the version that knows deleted speech."""
    end_interim(db)
    (model,) = db.execute("SELECT model FROM profile").fetchone()
    if PurePath(model).is_absolute():
        db.execute("UPDATE profile SET model = ''")


def _is_empty(profile: Profile) -> bool:
    with transaction(profile.path) as db:
        rows = [db.execute(f"SELECT 1 FROM {name}").fetchone() for name in _OWN_TABLES]
        return not (any(rows) or any(stored_texts(db)))


def _find_model(restored: Profile, given: str | None) -> None:
    """Give a restored profile the place of its model on this machine."""
    basis = restored.basis()
    if basis.model and not given:
        return
    places = {}  # by the checksum of their weights
    if given:
        manifest = open_model(given).manifest
        places[manifest.fingerprint] = manifest.model
    else:
        for name in profile_names():
            with suppress(OwnvoiceError):
                other = Profile(name).basis()
                places[other.fingerprint] = other.model
    if basis.fingerprint not in places:
        raise OwnvoiceError(
            "that backup was made for other weights than any that are known here. Give the folder "
            "of its model: `ownvoice profile import FILE --model FOLDER`."
        )
    with transaction(restored.path, write=True) as db:
        db.execute("UPDATE profile SET model = ?", (places[basis.fingerprint],))


def _take_over(profile: Profile, path: Path, *, replace: bool) -> None:
    """Replace a profile's content. Whoever uses it notices, and gives out no ID a second time."""
    with transaction(path, write=True, beside=profile.path) as db:
        db.execute("UPDATE main.profile SET forgotten = 2 + (SELECT forgotten FROM other.profile)")
        mark_replaced(db, "other")
    profile.utterances.reserve(Utterances(path).last_id())
    with profile.learning_turn():
        if replace:  # an empty profile may have sessions, which nobody has agreed to lose
            forget_all(profile)
        database.overwrite(profile.path, path)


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
        stored_texts(db)
        db.execute("UPDATE utterances SET session = NULL")  # they stay on the other machine
    Versions(path).all()
    Utterances(path).all()
    recipe_in(path)
    imported = Profile("imported", path)
    imported.voices()
    for sound in imported.sounds.all():
        sound.samples()
    imported.pauses()
    read_first_hour(path)
    expected_s(path, 1)
    imported.corrections.all()
    return path


def _structure(path: Path) -> list[object]:
    with transaction(path) as db:
        return db.execute(
            "SELECT m.type, m.name, c.name FROM sqlite_master m "
            "LEFT JOIN pragma_table_info(m.name) c ORDER BY 1, 2, 3"
        ).fetchall()
