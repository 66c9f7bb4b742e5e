"""What a profile learns from commands: mended utterances, and words for its glossary."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from ownvoice.dictation.events import Dictated, Entry
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.corrections import Correction
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService

_log = logging.getLogger("ownvoice")


class Lessons:
    """They are judged in their order on a thread of their own, as text must not wait for that."""

    def __init__(self, live: ProfileService) -> None:
        self._live, self._corrections = live, Corrections(live)
        self._glossary, self._thread = live.personal.profile.glossary, ThreadPoolExecutor(1)
        self._added: set[str] = set()  # by this stream, which takes no other entry away
        self.on_learnt: Callable[[Correction], None] = lambda _: None

    def take(self, dictated: Dictated, numbers: Mapping[int, int]) -> None:
        """Learn from a change. `numbers` gives each stored utterance's ID by its start."""
        mended = [(text, numbers[start]) for start, text in dictated.mended if start in numbers]
        if mended or dictated.taught or dictated.untaught:
            self._thread.submit(self._take, dictated, mended).add_done_callback(
                lambda job: job.result()  # which logs a fault
            )

    def settle(self) -> None:
        """Return when all is judged and stored."""
        self._thread.submit(lambda: None).result()

    def _take(self, dictated: Dictated, mended: list[tuple[str, int]]) -> None:
        try:
            for lesson in dictated.untaught:
                self._unteach(lesson)
            self._teach(dictated.taught)
            for text, number in mended:
                if learnt := self._corrections.consider(text, number):
                    self.on_learnt(learnt)
        except (OwnvoiceError, OSError) as error:
            _log.warning("warning: that is not learnt: %s", error)

    def _teach(self, lesson: object) -> None:
        if isinstance(lesson, list):
            for each in lesson:
                self._teach(each)
        elif isinstance(lesson, Entry):
            self._exchange(lesson.instead_of, lesson.word)
        elif isinstance(lesson, Correction):
            self._corrections.give(lesson.text, lesson.before.id, force=True)

    def _unteach(self, lesson: object) -> None:
        if isinstance(lesson, list):
            for each in lesson:
                self._unteach(each)
        elif isinstance(lesson, Entry):
            self._exchange(lesson.word, lesson.instead_of)
        elif isinstance(lesson, Correction):
            with suppress(OwnvoiceError):  # it has been undone or erased already
                self._corrections.undo(lesson.before.id)

    def _exchange(self, old: str, new: str) -> None:
        if old in self._added:
            self._added.remove(old)
            with suppress(OwnvoiceError):
                self._glossary.remove([old])
        known = {each.casefold() for each in self._glossary.all()}
        if sum(map(str.isalpha, new)) > 1 and new.casefold() not in known:
            self._glossary.add([new])
            self._added.add(new)
        self._live.refresh()
