"""What one stream leaves behind: utterances in its profile, and a session."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ownvoice.profiles.deleting.erasing import erase
from ownvoice.profiles.sessions.files import SessionRecorder
from ownvoice.profiles.store.parts import Part
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final
from ownvoice.text.corrections import without
from ownvoice.units import Seconds
from ownvoice.utterance import Utterance

_PROBE = 160  # samples, which are enough to know a place in a piece again


class StreamRecorder:
    """The recorder hands a stream's utterances to the profile's writing thread."""

    def __init__(self, live: ProfileService) -> None:
        self._live, self._profile = live, live.personal.profile
        self.by_owner = False  # what is heard now is surely the owner's voice
        self._starts: dict[int, int] = {}  # of each stored utterance, by its ID
        self._open: dict[int, Utterance] = {}  # those that a longer one may yet be joined from

    def keep(self, heard: Utterance, *, learn: bool = True, is_open: bool = False) -> int | None:
        """Store a finished utterance and return its ID, without waiting for the database.

        One that `is_open` is not learnt yet, as a later one may take its place.
        """
        live, number = self._live, None
        heard = replace(heard, by_owner=self.by_owner)
        earlier = {n: each for n, each in self._open.items() if each.start >= heard.start}
        if live.learns and learn:
            with live.only_warning("keep this utterance"):
                number = live.reserve()
                self._starts[number] = heard.start
                self._open |= {number: heard} if is_open else {}
        if number or heard.final.text:
            final, version = replace(heard.final, utterance=number), live.personal.version
            live.later(lambda: self._store(heard, final, version, is_open, earlier))
        return number

    def keep_late(self, heard: Utterance) -> int | None:
        """Store an utterance whose moment in the session has passed, and return its ID."""
        live, number = self._live, None

        def store() -> None:
            with live.only_warning("keep this utterance"):
                live.store(heard, StoreOptions(None, number))

        if live.learns:
            with live.only_warning("keep this utterance"):
                number = live.reserve()
                self._starts[number] = heard.start
                live.later(store)
        return number

    def close_before(self, start: float) -> None:
        """No utterance that starts before this sample is replaced any more."""
        if closed := {each for each in self._open if self._starts[each] < start}:
            self._open = {n: each for n, each in self._open.items() if n not in closed}
            self._live.later(lambda: self._close(closed))

    def erase(self, start: int, end: int) -> None:
        """Erase the audio and text of the stream from sample `start` to its latest `end`."""
        numbers = [number for number, each in self._starts.items() if each >= start]
        self._open = {n: each for n, each in self._open.items() if n not in numbers}
        self._starts = {number: each for number, each in self._starts.items() if each < start}
        self._live.later(lambda: self._erase(start, end, numbers))

    def keep_unfinished(self, speaking: Utterance | None, waiting: Utterance | None) -> None:
        """Record the audio so far of what is being spoken, and of what waits for a longer pause."""
        if self._live.record and (unfinished := [each for each in (waiting, speaking) if each]):
            self._live.later(lambda: self._store_unfinished(unfinished))

    def settle(self, patience_s: Seconds | None = None) -> None:
        """Return when all that was heard is stored, or after so long if text waits to be typed."""
        self._live.settle(patience_s)

    def _store(
        self,
        utterance: Utterance,
        final: Final,
        version: int,
        is_open: bool,
        earlier: dict[int, Utterance],
    ) -> None:
        session, parts = None, _parts(utterance, earlier)
        if self._live.record:
            with self._live.only_warning("record the session"):
                self._session.add(
                    utterance, self._without_deleted(utterance, final, parts), version
                )
                session = self._session.name
        if final.utterance:
            with self._live.only_warning("keep this utterance"):
                how = StoreOptions(session, final.utterance, is_open=is_open, parts=parts)
                self._live.store(utterance, how)

    def _without_deleted(self, whole: Utterance, final: Final, parts: tuple[Part, ...]) -> Final:
        """Return a text without the parts that the user has deleted while its sentence went on."""
        deleted = self._profile.utterances.missing([each.id for each in parts]) if parts else ()
        for part in (each for each in parts if each.id in deleted):
            ends = part.last == len(whole.samples)
            text = without(final.text, part.heard, starts=not part.first, ends=ends)
            final = Final(text, utterance=final.utterance)
        return final

    def _close(self, numbers: set[int]) -> None:
        with self._live.only_warning("keep this utterance"):
            self._profile.utterances.close(numbers)
            self._live.notify()

    def _store_unfinished(self, utterances: list[Utterance]) -> None:
        with self._live.only_warning("record the session"):
            for each in utterances:
                self._session.keep(each)

    def _erase(self, start: int, end: int, numbers: list[int]) -> None:
        if numbers:
            with self._live.only_warning("erase a scratched utterance from the profile"):
                erase(self._profile.path, numbers)
        if self._live.record:
            with self._live.only_warning("erase a scratched utterance from the session"):
                self._session.erase(start, end)

    @cached_property
    def _session(self) -> SessionRecorder:
        model = self._live.personal.stock.manifest.model
        return SessionRecorder(self._profile.name, model, self._live.sessions_mb)


def _parts(whole: Utterance, earlier: dict[int, Utterance]) -> tuple[Part, ...]:
    """Return where earlier utterances lie among the samples of one that was joined from them."""
    pieces, seams = whole.pieces or (whole,), [0]
    for piece in pieces[:-1]:  # each is there as it was, but for some silence at its ends
        rest = whole.samples[seams[-1] :]
        own = piece.samples[
            max(0, piece.samples.tobytes().find(rest[:_PROBE].tobytes())) // rest.itemsize :
        ]
        length = min(len(own), len(rest))
        seams.append(seams[-1] + int(np.append(own[:length] != rest[:length], True).argmax()))
    seams.append(len(whole.samples))
    parts = []
    for number, each in earlier.items():
        first = sum(piece.start < each.start for piece in pieces)
        last = sum(piece.start <= (each.pieces or [each])[-1].start for piece in pieces)
        parts.append(Part(number, seams[first], seams[last], each.final.text, each.written))
    return tuple(parts)
