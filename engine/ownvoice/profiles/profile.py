"""A profile: one voice's utterances, and the versions of the adapters learnt from them."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout

from ownvoice.audio.voices import DIMENSIONS, Voice, summary
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store import database
from ownvoice.profiles.store.corrections import CorrectionLog
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.timings import timed
from ownvoice.profiles.store.utterances import Utterances
from ownvoice.profiles.store.versions import Versions
from ownvoice.profiles.words.documents import Documents
from ownvoice.profiles.words.glossary import Glossary, Replacements
from ownvoice.profiles.words.phrases import SavedPhrases
from ownvoice.profiles.words.sounds import Sounds
from ownvoice.recipe import AUTO, TEXTS, Recipe
from ownvoice.storage.atomic import UNFINISHED, appearing
from ownvoice.storage.home import data_folder, make_private
from ownvoice.storage.wiping import wipe

_SUFFIX = ".sqlite"
_MEASURED_ANEW = 50  # utterances
_QUIET_WAIT_S = 1
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Basis:
    """What a profile's adapters fit."""

    model: str
    fingerprint: str
    language: str  # or several, as `Languages.parse` takes them
    frontend: str


def profile_names() -> list[str]:
    """Return the names of all profiles."""
    return sorted(path.stem for path in data_folder("profiles").glob(f"*{_SUFFIX}"))


def recipe_in(path: Path) -> Recipe:
    """Return the recipe in a profile's file."""
    with transaction(path) as db:
        return Recipe.from_json(
            dict(json.loads(*db.execute("SELECT recipe FROM profile").fetchone()))
        )


def _learning_lock(path: Path) -> BaseFileLock:
    return FileLock(path.with_suffix(".lock"))


class Profile:
    """A handle on a profile's file. It keeps no state, so processes can share the profile."""

    def __init__(self, name: str, path: Path | None = None) -> None:
        """`path` is for a file other than the one that has this name."""
        if not re.fullmatch(r"\w[\w .-]{0,59}", name) or name.endswith((" ", ".")):
            raise OwnvoiceError(
                f"{name!r} cannot name a profile. Use up to 60 letters, digits, spaces, dots, "
                "dashes and underscores, starting with a letter or digit."
            )
        self.name = name
        self.path: Path = path or data_folder("profiles") / f"{name}{_SUFFIX}"
        self.utterances = Utterances(self.path)
        self.corrections = CorrectionLog(self.path)
        self.versions = Versions(self.path)
        self.glossary = Glossary(self.path)
        self.replacements = Replacements(self.path)
        self.sounds = Sounds(self.path)
        self.phrases = SavedPhrases(self.path)
        self.documents = Documents(self.path)

    def exists(self) -> bool:
        """Return whether the profile has been created."""
        return self.path.exists()

    def require(self) -> "Profile":
        """Return the profile if it exists."""
        if not self.exists():
            known = f"Profiles: {', '.join(profile_names())}" if profile_names() else "None exists"
            raise OwnvoiceError(
                f'there is no profile "{self.name}". {known}; `dictate`, '
                "`enroll` or `adapt` makes one."
            )
        return self

    def create(self, basis: Basis) -> None:
        """Make the profile, unless it exists."""
        if self.exists():  # its folder may be read-only
            return
        with self.creation_turn():
            if not self.exists():
                with appearing(self.path) as path:
                    database.create(path)
                    with transaction(path, write=True) as db:
                        db.execute(
                            "INSERT INTO profile (model, fingerprint, language, frontend) "
                            "VALUES (?, ?, ?, ?)",
                            astuple(basis),
                        )

    def creation_turn(self) -> FileLock:
        """Return the lock that is held while a profile is made, so that none replaces another."""
        make_private(self.path.parent)
        return FileLock(self.path.parent / ".creation.lock")

    def remove_unfinished(self) -> None:
        """Remove what a killed import or move has left beside the profiles."""
        with suppress(OSError), self.creation_turn().acquire(blocking=False):
            for left in self.path.parent.glob(f"{UNFINISHED}*"):
                wipe(left)

    def basis(self) -> Basis:
        """Return the model and settings that the profile was made for."""
        with transaction(self.require().path) as db:
            return Basis(
                *db.execute("SELECT model, fingerprint, language, frontend FROM profile").fetchone()
            )

    def model_settings(self) -> dict[str, Any] | None:
        """Return what its model last asked it to remember, such as a grammar."""
        with transaction(self.path) as db:
            (stored,) = db.execute("SELECT model_settings FROM profile").fetchone()
        return dict(json.loads(stored)) if stored else None

    def keep_model_settings(self, settings: dict[str, Any]) -> None:
        """Remember the model's settings."""
        with transaction(self.path, write=True) as db:
            db.execute("UPDATE profile SET model_settings = ?", (json.dumps(settings),))

    def keep_language(self, language: str) -> None:
        """Listen for this language from now on."""
        with transaction(self.path, write=True) as db:
            db.execute("UPDATE profile SET language = ?", (language,))

    def pauses(self) -> list[float]:
        """Return the latest pauses that the owner made."""
        with transaction(self.path) as db:
            return [*map(float, json.loads(*db.execute("SELECT pauses FROM profile").fetchone()))]

    def keep_pauses(self, pauses: list[float]) -> None:
        """Remember the owner's latest pauses."""
        with transaction(self.path, write=True) as db:
            db.execute("UPDATE profile SET pauses = ?", (json.dumps(pauses),))

    def voices(self) -> list[Voice]:
        """Return how the owner sounds, through each microphone; empty if that is not known."""
        with transaction(self.path) as db:
            stored = json.loads(*db.execute("SELECT voices FROM profile").fetchone())
        if stored is None:
            return self._voices_anew()
        return [
            Voice(np.array(total, np.float32).reshape(DIMENSIONS), seconds, int(count), int(sure))
            for total, seconds, count, sure in stored
        ]

    def keep_voices(self, voices: list[Voice]) -> None:
        """Remember how the owner sounds."""
        rows = [(each.total.tolist(), each.seconds, each.count, each.sure) for each in voices]
        with transaction(self.path, write=True) as db:
            db.execute("UPDATE profile SET voices = ?", (json.dumps(rows),))

    def _voices_anew(self) -> list[Voice]:
        """Measure the owner's voice in the stored speech, as an older format has another kind."""
        measured = []
        for each in [each for each in self.utterances.all() if not each.guest][-_MEASURED_ANEW:]:
            with suppress(OwnvoiceError):  # its audio is damaged, or has just been deleted
                voice = Voice.of(self.utterances.samples(each.id))
                measured.append(replace(voice, sure=int(bool(each.text))))
        voices = summary(measured)
        with suppress(OwnvoiceError):  # the profile may be read-only
            self.keep_voices(voices)
        return voices

    def recipe(self) -> Recipe:
        """Return how the profile learns; the default, if it does not exist yet."""
        return recipe_in(self.path) if self.exists() else Recipe()

    def keep_recipe(self, recipe: Recipe) -> None:
        """Learn in this way from now on. A file of texts supervises only its own recordings."""
        live = tuple(name for name in recipe.supervisors if name != TEXTS) or (AUTO,)
        if (recipe := replace(recipe, supervisors=live)) != self.recipe():
            with transaction(self.path, write=True) as db:
                db.execute("UPDATE profile SET recipe = ?", (json.dumps(recipe.changes()),))

    @contextmanager
    def learning_turn(self) -> Iterator[None]:
        """Hold the lock for a round of learning, so that learners of one profile take turns."""
        lock = _learning_lock(self.path)
        try:
            lock.acquire(timeout=_QUIET_WAIT_S)
        except Timeout:
            _log.info('Waiting for another process to end its round on "%s".', self.name)
            lock.acquire()
        try:
            with timed(self.path):
                yield
        finally:
            lock.release()

    def is_learning(self) -> bool:
        """Return whether a learner holds the turn."""
        try:
            with _learning_lock(self.path).acquire(blocking=False):
                return False
        except Timeout:
            return True

    def delete(self) -> None:
        """Remove the profile, with its stored audio."""
        with self.require().learning_turn():
            database.remove(self.path)
            database.remove(database.moving_copy(self.path))
            for suffix in (".move.log", ".move.cancel", ".move.offer", ".ids"):
                self.path.with_suffix(suffix).unlink(missing_ok=True)
        self.remove_unfinished()
