"""What one stream leaves behind: utterances in its profile, and a session."""

from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property

from ownvoice.profiles.sessions import SessionRecorder
from ownvoice.profiles.utterances import StoreOptions
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final
from ownvoice.utterance import Utterance


class StreamRecorder:
    """The recorder hands a stream's utterances to the profile's writing thread."""

    def __init__(self, live: ProfileService) -> None:
        self._live, self._profile = live, live.personal.profile
        self._next_id: Future[int] | None = None
        self._starts: dict[int, int] = {}  # of each stored utterance, by its ID
        self._open: set[int] = set()  # the IDs of those that are kept from the learner for now

    def keep(self, heard: Utterance, *, learn: bool = True, is_open: bool = False) -> int | None:
        """Store a finished utterance and return its ID. The text does not wait for the disk.

        One that `is_open` is not learnt yet, as a later one may take its place.
        """
        live, number = self._live, None
        replaced = {each for each in self._open if self._starts[each] >= heard.start}
        self._open -= replaced
        if live.learns and learn:
            reserving, self._next_id = self._reserve(), None
            with live.only_warning("keep this utterance"):
                number = reserving.result()
                self._starts[number] = heard.start
                self._open |= {number} if is_open else set()
        if number or heard.final.text:
            final, version = replace(heard.final, utterance=number), live.personal.version
            live.later(lambda: self._store(heard, final, version, is_open, replaced))
        return number

    def close_before(self, start: float) -> None:
        """No utterance that starts before this sample is replaced any more."""
        if closed := {each for each in self._open if self._starts[each] < start}:
            self._open -= closed
            self._live.later(lambda: self._close(closed))

    def erase(self, start: int, end: int) -> None:
        """Erase the audio and text of the stream from sample `start` to its latest `end`."""
        numbers = [number for number, each in self._starts.items() if each >= start]
        self._open -= {*numbers}
        self._starts = {number: each for number, each in self._starts.items() if each < start}
        self._live.later(lambda: self._erase(start, end, numbers))

    def keep_unfinished(self, speaking: Utterance | None, waiting: Utterance | None) -> None:
        """Record the audio so far of what is being spoken, and of what waits for a longer pause."""
        if not (unfinished := [each for each in (waiting, speaking) if each]):
            self._next_id = None  # a cough's ID would make the next utterance look older
            return
        if self._live.learns:
            self._reserve()
        if self._live.record:
            self._live.later(lambda: self._store_unfinished(unfinished))

    def settle(self) -> None:
        """Return when all that was heard is stored. What is stored next gets a later ID."""
        self._next_id = None
        self._live.settle()

    def _reserve(self) -> Future[int]:
        if self._next_id is None:
            self._next_id = self._live.later(self._profile.utterances.reserve)
        return self._next_id

    def _store(
        self, utterance: Utterance, final: Final, version: int, is_open: bool, replaced: set[int]
    ) -> None:
        session = None
        if self._live.record:
            with self._live.only_warning("record the session"):
                self._session.add(utterance, final, version)
                session = self._session.name
        if final.utterance:
            with self._live.only_warning("keep this utterance"):
                self._live.store(utterance, StoreOptions(session, final.utterance, is_open=is_open))
                self._profile.utterances.withdraw(replaced)

    def _close(self, numbers: set[int]) -> None:
        with self._live.only_warning("keep this utterance"):
            self._profile.utterances.close(numbers)
            self._live.notify()

    def _store_unfinished(self, utterances: list[Utterance]) -> None:
        with self._live.only_warning("record the session"):
            for each in utterances:
                self._session.keep(each)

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
