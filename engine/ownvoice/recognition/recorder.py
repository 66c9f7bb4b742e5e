"""What one stream leaves behind: utterances in its profile, and a session."""

from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property

from ownvoice.profiles.sessions import SessionRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final
from ownvoice.utterance import Utterance


class StreamRecorder:
    """Hands a stream's utterances to the profile's writing thread."""

    def __init__(self, live: ProfileService) -> None:
        self._live, self._profile = live, live.personal.profile
        self._next_id: Future[int] | None = None
        self._ids: dict[int, int] = {}  # of each stored utterance, by its start

    def keep(self, heard: Utterance, *, learn: bool = True) -> int | None:
        """Store a finished utterance and return its ID. The text does not wait for the disk."""
        live, number = self._live, None
        if live.learns and learn:
            reserving, self._next_id = self._reserve(), None
            with live.only_warning("keep this utterance"):
                number = self._ids[heard.start] = reserving.result()
        if number or heard.final.text:
            final, version = replace(heard.final, utterance=number), live.personal.version
            live.later(lambda: self._store(heard, final, version))
        return number

    def erase(self, start: int, end: int) -> None:
        """Erase the audio and text of the stream from sample `start` to its latest `end`."""
        numbers = [self._ids.pop(each) for each in [*self._ids] if each >= start]
        self._live.later(lambda: self._erase(start, end, numbers))

    def keep_unfinished(self, utterance: Utterance | None) -> None:
        """Record the audio so far of the open utterance, if there is one."""
        if utterance is None:
            self._next_id = None  # a cough's ID would make the next utterance look older
            return
        if self._live.learns:
            self._reserve()
        if self._live.record:
            self._live.later(lambda: self._store_unfinished(utterance))

    def settle(self) -> None:
        """Return when all that was heard is stored. What is stored next gets a later ID."""
        self._next_id = None
        self._live.settle()

    def _reserve(self) -> Future[int]:
        if self._next_id is None:
            self._next_id = self._live.later(self._profile.utterances.reserve)
        return self._next_id

    def _store(self, utterance: Utterance, final: Final, version: int) -> None:
        session = None
        if self._live.record:
            with self._live.only_warning("record the session"):
                self._session.add(utterance, final, version)
                session = self._session.name
        if final.utterance:
            with self._live.only_warning("keep this utterance"):
                self._live.store(utterance, session=session, reserved=final.utterance)

    def _store_unfinished(self, utterance: Utterance) -> None:
        with self._live.only_warning("record the session"):
            self._session.keep(utterance)

    def _erase(self, start: int, end: int, numbers: list[int]) -> None:
        for number in numbers:
            with self._live.only_warning("erase a scratched utterance from the profile"):
                self._profile.versions.forget(number)
        if self._live.record:
            with self._live.only_warning("erase a scratched utterance from the session"):
                self._session.erase(start, end)

    @cached_property
    def _session(self) -> SessionRecorder:
        model = self._live.personal.stock.manifest.model
        return SessionRecorder(self._profile.name, model, self._live.sessions_mb)
