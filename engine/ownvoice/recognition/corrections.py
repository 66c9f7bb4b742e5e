"""Corrections of a live profile that can be taken back, and those that name a single word."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ownvoice.learning.edits import what_was_said
from ownvoice.profiles.adapted import AdaptedModel, listening_for
from ownvoice.profiles.store.corrections import Correction
from ownvoice.recognition.service import ProfileService
from ownvoice.text.corrections import as_spoken
from ownvoice.text.words import is_spaceless, spaced_words, stripped


class Corrections:
    """The corrections of a live profile. All state is in the profile, so there may be several."""

    def __init__(self, live: ProfileService) -> None:
        self._live, self._profile = live, live.personal.profile

    def latest(self) -> list[Correction]:
        """Return the last correction of each utterance that can be undone, oldest first."""
        found = self._profile.corrections.all()
        last = {each.before.id: each for each in found}
        return [each for each in found if last[each.before.id] is each]

    def give(self, text: str, utterance: int | None, *, force: bool = False) -> Correction:
        """Store the true text, as does `AdaptedModel.correct`."""
        self._live.settle()
        correction = self._live.personal.correct(text, utterance, force=force)
        self._live.notify()
        return correction

    def consider(self, edited: str, utterance: int) -> Correction | None:
        """Store as much of an edit of the written text as the audio bears out, if that is news."""
        self._live.settle()
        if not self._profile.utterances.separate(utterance):  # it has been deleted
            return None
        stored = self._profile.utterances.find(utterance)
        edit = next(
            (e for e in self.latest() if (e.before.id, e.origin) == (utterance, "edit")), None
        )
        given = edit.before.text if edit else stored.text  # what the user has vouched for
        said = what_was_said(
            listening_for(self._live.model(), stored),
            self._profile.utterances.samples(utterance),
            given or stored.heard,
            as_spoken(" ".join(edited.split()), stored.written, stored.heard),
        )
        if (said or given) == stored.text:
            return None
        if not said:  # the last edit was half typed, or the user has thought better of it
            self._profile.corrections.undo(utterance)
            self._live.notify()
            return None
        correction = self._live.personal.correct(said, utterance, force=True, origin="edit")
        self._live.notify()
        return correction

    def undo(self, utterance: int | None = None) -> Correction:
        """Take back the latest correction, or all of one utterance, and what they have taught."""
        log = self._profile.corrections
        undone = log.undo(utterance)
        while any(each.before.id == utterance for each in log.all()):
            undone = replace(undone, before=log.undo(utterance).before)
        self._live.notify()
        return undone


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
    if utterance:
        stored.separate(utterance)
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
    if score := listening_for(personal.current(), found).audio_scorer(stored.samples(found.id)):
        texts.sort(key=lambda each: -score(f"{stripped(each[:1].upper() + each[1:])}."))
    return (whole, utterance) if texts[0] == whole else (texts[0], found.id)


def repeated_in(personal: AdaptedModel, utterance: int) -> list[tuple[str, str]]:
    """Return the replacements to offer after a correction. A grammar's phrases have none."""
    return personal.repeated_changes(utterance) if personal.stock.free_text else []
