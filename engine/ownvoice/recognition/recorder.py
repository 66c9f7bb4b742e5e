"""What one stream leaves behind: utterances in its profile, and a session."""

from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property

from ownvoice.profiles.sessions import SessionRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final
from ownvoice.text.spoken import Scratch, is_only_commands, scratched_by
from ownvoice.utterance import Utterance


class StreamRecorder:
    """Hands a stream's utterances to the profile's writing thread."""

    def __init__(self, live: ProfileService, *, spoken_commands: bool = False) -> None:
        """With `spoken_commands`, those are not learnt, and nor is what they scratch."""
        self._live, self._profile = live, live.personal.profile
        self._spoken_commands = spoken_commands
        self._next_id: Future[int] | None = None
        self._kept: list[int | None] = []  # the ID of each utterance that can be scratched

    def keep(self, heard: Utterance) -> Final:
        """Return a finished utterance's text with its ID. The text does not wait for the disk."""
        final, live = heard.final, self._live
        scratch = scratched_by(final.text) if self._spoken_commands else None
        if scratch:
            last = [self._kept.pop() for _ in self._kept[: scratch.previous]]
            self._kept += [None] * bool(scratch.rest)
            live.later(lambda: self._scratch(heard, scratch, last))
            return final
        if live.learns and not (self._spoken_commands and is_only_commands(final.text)):
            reserving, self._next_id = self._reserve(), None
            with live.only_warning("keep this utterance"):
                final = replace(final, utterance=reserving.result())
        self._kept.append(final.utterance)
        version = live.personal.version
        live.later(lambda: self._store(heard, final, version))
        return final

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

    def _scratch(self, command: Utterance, scratch: Scratch, numbers: list[int | None]) -> None:
        for number in filter(None, numbers):
            with self._live.only_warning("remove a scratched utterance"):
                self._profile.versions.forget(number)
        if self._live.record:
            with self._live.only_warning("record the session"):
                self._session.scratch(command, scratch)

    @cached_property
    def _session(self) -> SessionRecorder:
        model = self._live.personal.stock.manifest.model
        return SessionRecorder(self._profile.name, model, self._live.sessions_mb)
