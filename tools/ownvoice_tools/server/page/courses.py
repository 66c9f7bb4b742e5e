"""What the page gives to be read aloud, and how far the reader is."""

from typing import NamedTuple

from ownvoice.models.base import Model
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.progress import HELD_OUT_EVERY, SITTING
from ownvoice.profiles.store.history import read_aloud
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice_tools.enrolment import COMMANDS, SHORT, our_items, our_languages, sentences_for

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
        self._drills = {*self._commands}  # which are there to be learnt, and not to measure by
        self._sentences_read = sum(each not in self._drills for each in self._read)

    def of(self, kind: str) -> Course:
        """Return sentences, or the items of another kind."""
        if kind == COMMANDS and self._commands:
            return self._listed(self._commands)
        own = our_items(self._model, SHORT) if kind == SHORT and self.has_kinds else []
        sentences = sentences_for(self._model, SITTING, self.stored, own)
        return Course(self._sentences_read, SITTING, sentences)

    def holds_out(self, text: str) -> bool:
        """Return whether the next reading, which is of this text, is one to measure by."""
        is_its_turn = self._sentences_read % HELD_OUT_EVERY == HELD_OUT_EVERY - 1
        return is_its_turn and text not in self._drills

    def _listed(self, items: list[str]) -> Course:
        read = sum(each in self._read for each in items)
        rest = sentences_for(self._model, len(items), self.stored, items) if items else []
        return Course(read, len(items), rest, has_end=True)


def _evidence(profile: Profile) -> list[StoredUtterance]:
    sources = ("transcript", "correction")
    kinds = (profile.utterances.all(source=each, most=_EVIDENCE) for each in sources)
    return sorted((each for some in kinds for each in some), key=lambda each: each.id)
