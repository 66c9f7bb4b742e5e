"""What a profile learns from changes of a text: mended utterances, and words for its glossary."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from ownvoice.dictation.document.history import Mend
from ownvoice.dictation.events import GlossaryWord, Scratched
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.deleting.forgetting import forget, select
from ownvoice.profiles.store.corrections import Correction
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService

_log = logging.getLogger("ownvoice")


class Lessons:
    """They are judged in their order on a thread of their own, as text must not wait for that."""

    def __init__(self, live: ProfileService) -> None:
        self._live = live
        self._profile = live.personal.profile
        self._corrections = Corrections(live)
        self._thread = ThreadPoolExecutor(1)
        self._added: set[str] = set()  # to the glossary, from which it takes no other word away
        self.on_learnt: Callable[[Correction], None] = lambda _: None

    def take(self, taught: Sequence[object], untaught: Sequence[object] = ()) -> None:
        """Learn some lessons, and take others back."""
        if taught or untaught:
            job = self._thread.submit(self._take, taught, untaught)
            job.add_done_callback(lambda job: job.result())  # which logs a fault

    def settle(self) -> None:
        """Return when all is judged and stored."""
        self._thread.submit(lambda: None).result()

    def _take(self, taught: Sequence[object], untaught: Sequence[object]) -> None:
        try:
            for lesson in untaught:
                self._unteach(lesson)
            for lesson in taught:
                self._teach(lesson)
        except (OwnvoiceError, OSError) as error:
            _log.warning("warning: that is not learnt: %s", error)

    def _teach(self, lesson: object) -> None:
        match lesson:
            case GlossaryWord(word, instead_of):
                self._exchange(instead_of, word)
            case Mend(utterance, _, new, is_given=True):
                self._corrections.give(new, utterance, force=True)
            case Mend(utterance, _, new):
                self._consider(new, utterance)
            case Scratched(utterance):
                self._live.settle()
                forget(self._profile, select(self._profile, [utterance]), at_once=False)
                self._live.notify()

    def _unteach(self, lesson: object) -> None:
        match lesson:
            case GlossaryWord(word, instead_of):
                self._exchange(word, instead_of)
            case Mend(utterance, is_given=True):
                with suppress(OwnvoiceError):  # it has been undone or erased already
                    self._profile.corrections.undo(utterance)
                self._live.notify()
                self._live.refresh()
            case Mend(utterance, old):
                self._consider(old, utterance)

    def _consider(self, text: str, utterance: int) -> None:
        if utterance > 0 and (learnt := self._corrections.consider(text, utterance)):
            self.on_learnt(learnt)

    def _exchange(self, old: str, new: str) -> None:
        glossary = self._profile.glossary
        if old in self._added:
            self._added.remove(old)
            with suppress(OwnvoiceError):
                glossary.remove([old])
        known = {each.casefold() for each in glossary.all()}
        if sum(map(str.isalpha, new)) > 1 and new.casefold() not in known:
            glossary.add([new])
            self._added.add(new)
        self._live.refresh()
