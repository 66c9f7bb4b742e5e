"""Corrections of a live profile that can be taken back, and those that name a single word."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.edits import what_was_said
from ownvoice.profiles.adapted import AdaptedModel, listening_for
from ownvoice.profiles.sessions import log_event
from ownvoice.profiles.utterances import StoredUtterance, StoreOptions
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final
from ownvoice.text.corrections import as_spoken, described
from ownvoice.text.words import is_spaceless, spaced_words, stripped
from ownvoice.utterance import Utterance

_REMEMBERED = 20


@dataclass(frozen=True)
class Learnt:
    """A correction that has been stored."""

    before: StoredUtterance
    summary: str  # what it has changed
    text: str
    given: str  # the last text that the user has vouched for, if any; edits are judged against it


class Corrections:
    """The corrections of a live profile. Any thread may use them."""

    def __init__(self, live: ProfileService) -> None:
        self._live, self._profile = live, live.personal.profile
        self._learnt: dict[int, Learnt] = {}
        self._lock = threading.RLock()

    def latest(self) -> list[Learnt]:
        """Return the corrections that can be undone, oldest first."""
        return [*self._learnt.values()]

    def give(self, text: str, utterance: int | None, *, force: bool = False) -> Learnt:
        """Store the true text, as does `AdaptedModel.correct`."""
        with self._lock:
            self._live.settle()
            return self._remember(self._live.personal.correct(text, utterance, force=force))

    def consider(self, edited: str, utterance: int) -> Learnt | None:
        """Store as much of an edit of the written text as the audio bears out, if that is news."""
        with self._lock:
            self._live.settle()
            stored = self._profile.utterances.find(utterance)
            earlier = self._learnt.get(utterance)
            given = earlier.given if earlier and earlier.text == stored.text else stored.text
            said = what_was_said(
                listening_for(self._live.model(), stored),
                self._profile.utterances.samples(utterance),
                given or stored.heard,
                as_spoken(" ".join(edited.split()), stored.written, stored.heard),
            )
            if (text := said or given) == stored.text:
                return None
            if not text:  # the last edit was half typed, or the user has thought better of it
                self.undo(utterance)
                return None
            return self._remember(self._live.personal.correct(text, utterance, force=True), given)

    def undo(self, utterance: int | None = None) -> Learnt:
        """Take back a correction, by default the latest, with the versions that may know it."""
        with self._lock:
            number = utterance or next(reversed(self._learnt), 0)
            if (learnt := self._learnt.pop(number, None)) is None:
                raise OwnvoiceError('there is no correction to undo. "Scratch that" erases text.')
            old, samples = learnt.before, self._profile.utterances.samples(number)
            self._profile.versions.forget(number)
            if len(samples):  # or else it has been scratched
                spoken = Utterance(
                    samples,
                    old.text,
                    corrected=old.source == "correction",
                    final=Final(old.heard),
                    written=old.written,
                    language=old.language,
                )
                self._live.store(spoken, StoreOptions(old.session, number))
            if old.session:
                log_event(old.session, "correction", utterance=number, text=old.text)
            return learnt

    def _remember(self, before: StoredUtterance, given: str | None = None) -> Learnt:
        self._live.notify()
        if earlier := self._learnt.get(before.id):
            before = earlier.before
        now = self._profile.utterances.find(before.id)
        given = now.text if given is None else given
        learnt = Learnt(before, described(now.heard, now.text), now.text, given)
        others = [each for each in self._learnt.items() if each[0] != before.id]
        self._learnt = dict([*others[1 - _REMEMBERED :], (before.id, learnt)])
        return learnt


def meant_by(
    personal: AdaptedModel, parts: Sequence[str], utterance: int | None
) -> tuple[str, int | None]:
    """Return a text and its utterance. Two parts may be a wrong phrase of it and the right one.

    They may also be all of a short utterance, which the audio then decides. So it does between
    two places with the wrong phrase.
    """
    whole, stored = " ".join(parts), personal.profile.utterances
    if len(parts) != 2 or not stripped(parts[0]):
        return whole, utterance
    found = stored.find(utterance) if utterance else (stored.latest() or [stored.find(None)])[-1]
    text, wrong = found.text or found.written or found.heard, re.escape(stripped(parts[0]))
    edge = "" if is_spaceless(wrong) else r"\b"
    texts = [
        text[: place.start()] + parts[1].strip() + text[place.end() :]
        for place in re.finditer(f"(?i){edge}{wrong}{edge}", text)
    ]
    if not texts:
        return whole, utterance
    if len(spaced_words(text)) <= len(spaced_words(whole)) + 1:
        texts.insert(0, whole)
    if score := listening_for(personal.current(), found).text_scorer(stored.samples(found.id)):
        texts.sort(key=lambda each: -score(f"{stripped(each[:1].upper() + each[1:])}."))
    return (whole, utterance) if texts[0] == whole else (texts[0], found.id)


def repeated_in(personal: AdaptedModel, utterance: int) -> list[tuple[str, str]]:
    """Return the replacements to offer after a correction. A grammar's phrases have none."""
    return personal.repeated_changes(utterance) if personal.stock.free_text else []
