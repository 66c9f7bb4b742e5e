"""What the page gives to be read aloud, and how far the reader is."""

from typing import NamedTuple

from ownvoice.models.base import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.progress import HELD_OUT_EVERY, LEAST_SENTENCES, SITTING
from ownvoice.profiles.store.first_hour import read_first_hour
from ownvoice.profiles.store.history import read_aloud
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice_tools.enrolment import COMMANDS, SHORT, our_items, our_languages, sentences_for
from ownvoice_tools.enrolment.pace import PACE_READINGS

PACE = "pace"
_OWN = "own"
_FIRST = "first"
_FIRST_COMMANDS = 12  # the digits and the main commands come first
_FIRST_OWN = 5  # names, and as many phrases
_FIRST_SENTENCES = LEAST_SENTENCES * HELD_OUT_EVERY  # the fewest that give a result
_MOST_OWN = 100
_EVIDENCE = 2000  # the latest utterances, which show what has been read and misheard


class Course(NamedTuple):
    """The items of one kind."""

    read: int
    enough: int
    sentences: list[str]  # to read next
    has_end: bool = False  # or else it goes on, in sittings of `enough`


class Courses:
    """A profile's readings are the count, so that is the same in every tab and after a reload."""

    def __init__(self, model: Model, profile: Profile | None) -> None:
        self._model = model
        self.has_kinds = model.free_text and model.language in our_languages()
        self.stored = _evidence(profile) if profile else []
        self._read = read_aloud(profile.path) if profile else []
        self._commands = our_items(model, COMMANDS) if self.has_kinds else []
        self._names = profile.glossary.all() if profile and model.free_text else []
        self._phrases = profile.phrases.all() if profile and model.free_text else []
        self._paced = len(read_first_hour(profile.path).pauses_s) if profile else 0
        # These are there to be learnt, and not to measure by.
        self._drills = {*self._commands, *self._names, *self._phrases}
        self._sentences_read = sum(each not in self._drills for each in self._read)

    def of(self, kind: str) -> Course:
        """Return sentences, or the items of another kind."""
        if kind == COMMANDS and self._commands:
            return self._listed(self._commands)
        if kind == _OWN:
            return self._listed([*self._phrases, *self._names][:_MOST_OWN])
        own = our_items(self._model, SHORT) if kind == SHORT and self.has_kinds else []
        sentences = sentences_for(self._model, SITTING, self.stored, own)
        if kind == PACE:
            return Course(min(self._paced, PACE_READINGS), PACE_READINGS, sentences, has_end=True)
        if kind == _FIRST:
            return self._first(sentences)
        return Course(self._sentences_read, SITTING, sentences)

    def holds_out(self, text: str) -> bool:
        """Return whether the next reading, which is of this text, is one to measure by."""
        is_its_turn = self._sentences_read % HELD_OUT_EVERY == HELD_OUT_EVERY - 1
        return is_its_turn and text not in self._drills

    def _first(self, sentences: list[str]) -> Course:
        """Return the first hour's items. The sentences come first, as the result needs them."""
        own = (*self._phrases[:_FIRST_OWN], *self._names[:_FIRST_OWN])
        drills = [*dict.fromkeys((*own, *self._commands[:_FIRST_COMMANDS]))]
        unread = [each for each in drills if each not in self._read]
        wanted = _FIRST_SENTENCES if sentences else 0
        left = max(0, wanted - self._sentences_read)
        enough = wanted + len(drills)
        items = [*sentences, *unread] if left else [*unread, *sentences]
        return Course(enough - left - len(unread), enough, items, has_end=True)

    def _listed(self, items: list[str]) -> Course:
        read = sum(each in self._read for each in items)
        rest = sentences_for(self._model, len(items), self.stored, items) if items else []
        return Course(read, len(items), rest, has_end=True)


def _evidence(profile: Profile) -> list[StoredUtterance]:
    transcripts = profile.utterances.all(source="transcript", most=_EVIDENCE)
    corrections = profile.utterances.all(source="correction", most=_EVIDENCE)
    return sorted([*transcripts, *corrections], key=lambda each: each.id)
