"""A profile in live use: speech goes into it, and new versions come out, without any waiting."""

import atexit
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from ownvoice.audio.voices import Voice
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.background import BackgroundLearner
from ownvoice.models.base import Model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.sessions.files import DEFAULT_CAP_MB
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.drafts import Erasures, erasures_after
from ownvoice.profiles.store.runs import Run
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.recipe import Recipe
from ownvoice.recognition.own_sounds import OwnSounds
from ownvoice.recognition.pauses import Pauses
from ownvoice.units import Seconds
from ownvoice.utterance import Utterance

_KNOWN_FROM = 5  # utterances that are surely the owner's, after which other voices are held back
_POLL_S = 0.5
_COARSEST_CLOCK_S = 2  # of a file system: within that time, a second change would not show
_log = logging.getLogger(__name__)

Result = TypeVar("Result")


class ProfileService:
    """The service stores on one thread, and merges versions on another. Streams can share it."""

    def __init__(
        self,
        personal: AdaptedModel,
        recipe: Recipe | None,
        *,
        record: bool,
        sessions_mb: int = DEFAULT_CAP_MB,
    ) -> None:
        """Without a recipe, nothing is learnt. Without `record`, no audio outlasts the run."""
        self.personal = personal
        self.sessions_mb = sessions_mb
        self._records = record
        self._is_deleted = False  # the profile, by another process
        self.learns = recipe is not None
        self._last_id = personal.profile.utterances.last_id()
        self._forgotten = personal.profile.versions.forgotten()
        self._last_erasure = self._erasures_after(0).last
        # Called when all is deleted or a backup is restored. Earlier IDs then mean other speech.
        self.on_replaced: Callable[[], None] = lambda: None
        self._all_voices = (recipe or personal.profile.recipe()).all_voices
        self.owner: list[Voice] = []  # how they sound, if that is known and only they are wanted
        self.sounds = OwnSounds(personal.stock)
        self.refresh().load()
        self._learner = BackgroundLearner(personal, recipe) if recipe and personal.adapts else None
        if recipe:
            personal.profile.keep_recipe(recipe)
        self._run = Run() if recipe and not record else None
        self._warned: set[str] = set()
        self._closed = threading.Event()
        self._writer = ThreadPoolExecutor(1)
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()
        personal.profile.remove_unfinished()
        if self._run:
            atexit.register(self._end_run)  # in case the program ends without `close`
        if recipe and (left := [e.id for e in personal.profile.utterances.all() if e.is_open]):
            personal.profile.utterances.close(left)
        if personal.profile.utterances.waiting():
            self.notify()  # an earlier run left them

    @property
    def record(self) -> bool:
        """Whether speech is recorded as a session."""
        return self._records and self.personal.profile.exists()

    def model(self) -> Model:
        """Return the newest model that is ready; the stock model, once the profile is deleted."""
        return self.personal.stock if self._is_deleted else self.personal.current()

    def refresh(self) -> Model:
        """Catch up with the profile now."""
        model = self.personal.refresh()
        voices = [] if self._all_voices else self.personal.profile.voices()
        self.owner = voices if sum(each.sure for each in voices) >= _KNOWN_FROM else []
        if self.sounds.stock.manifest != self.personal.stock.manifest:  # it has moved
            self.sounds = OwnSounds(self.personal.stock)
        self.sounds.listen_for(self.personal.profile.sounds.all())
        return model

    def reserve(self) -> int:
        """Return an ID for an utterance, without waiting for the database."""
        self._last_id = number = self.personal.profile.utterances.reserve(self._last_id)
        return number

    def later(self, job: Callable[[], Result]) -> Future[Result]:
        """Do something to the disk, after all that was asked for before."""
        return self._writer.submit(job)

    def settle(self, patience_s: Seconds | None = None) -> None:
        """Return when all that was heard is stored, or else after so long."""
        if not self._closed.is_set():
            wait([self.later(lambda: None)], patience_s)

    def store(self, utterance: Utterance, how: StoreOptions | None = None) -> None:
        """Hand the learner an utterance."""
        run = self._run.number if self._run else 0
        self.personal.store(utterance, replace(how or StoreOptions(), run=run))
        self.notify()

    def pauses(self, set_s: Seconds | None = None) -> Pauses:
        """Return the owner's pauses, which a profile that learns goes on learning."""

        def keep(seen: list[Seconds]) -> None:
            with self.only_warning("keep the length of your pauses"):
                self.personal.profile.keep_pauses(seen)

        def later(seen: list[Seconds]) -> object:
            return self.learns and self.later(lambda: keep(seen))

        return Pauses(set_s, self.personal.profile.pauses(), later)

    def notify(self) -> None:
        """Tell the learner that there is something new in the profile."""
        if self._learner:
            self._learner.notify()

    def wait(self) -> None:
        """Return when all is learnt and in use."""
        self.settle()
        if self._learner:
            self._learner.wait()
        self.refresh()

    def close(self, *, finish: bool) -> None:
        """Stop watching, and end the learner."""
        self._closed.set()
        self._writer.shutdown()
        self._watcher.join()
        try:
            if self._learner:
                self._learner.close(finish=finish)
        finally:
            self._end_run()

    @contextmanager
    def only_warning(self, action: str) -> Iterator[None]:
        """Turn a failure into a warning: a full disk must not cost the user their words."""
        try:
            yield
        except (OwnvoiceError, OSError) as error:
            if action not in self._warned:
                self._warned.add(action)
                _log.warning("warning: cannot %s, but recognition goes on: %s", action, error)

    def _end_run(self) -> None:
        atexit.unregister(self._end_run)
        if self._run:
            self._run.end()
        with self.only_warning("erase the audio that is not to be kept"):
            self.personal.profile.utterances.erase_temporary()

    def _erasures_after(self, seen: int) -> Erasures:
        with transaction(self.personal.profile.path) as db:
            return erasures_after(db, seen)

    def _follow_erasures(self) -> None:
        erased = self._erasures_after(self._last_erasure)
        self._last_erasure = erased.last
        if erased.is_everything:
            self.on_replaced()

    def _watch(self) -> None:
        seen = None
        while not self._closed.wait(_POLL_S):
            if self._is_deleted == self.personal.profile.exists():
                self._is_deleted = not self._is_deleted
                self.on_replaced()
            with self.only_warning("load the profile's new version"):
                changed = self.personal.profile.path.stat().st_mtime
                if changed != seen:
                    settled = time.time() > changed + _COARSEST_CLOCK_S
                    self._follow_erasures()
                    self.refresh()
                    if (count := self.personal.profile.versions.forgotten()) != self._forgotten:
                        self._forgotten = count  # another process may have queued speech again
                        self.notify()
                    seen = changed if settled else None
