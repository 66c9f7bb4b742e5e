"""Where drafts are kept: in the profile of a server that learns, or else only in memory."""

import threading
from contextlib import suppress

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.drafts import Passage
from ownvoice.profiles.runs import Run
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService
from ownvoice_tools.server.draft import Draft

_MOST_BROWSERS = 32


class Drafts:
    """A profile that learns has one draft. On any other server, each browser has its own."""

    def __init__(self, live: ProfileService | None) -> None:
        self._live = live if live and live.learns else None
        self._run = Run() if self._live and not self._live.record else None
        self.outlasts = bool(self._live and not self._run)  # the server's end
        self.own = Draft()  # the profile's
        self._others: dict[str, Draft] = {}  # the one that was used last stands last
        self._stored: list[Passage] = []  # what the profile held at the last look
        self._turn = threading.Lock()

    def of(self, browser: str) -> Draft:
        """Return a browser's draft."""
        if self._live:
            return self.own
        with self._turn:
            known = self._others.pop(browser, None)
            draft = self._others[browser] = known or Draft()
            if len(self._others) > _MOST_BROWSERS:  # an open page sends its text again
                del self._others[next(iter(self._others))]
            return draft

    def catch_up(self) -> None:
        """Take over what has happened to the stored draft, as when speech has been deleted."""
        if live := self._live:
            with self._turn, live.only_warning("read the page's text"):
                self._take(live.personal.profile.drafts.read(self._number))

    def keep(self) -> None:
        """Have the draft stored, without waiting for the disk."""
        if live := self._live:
            live.later(lambda: self._store(live))

    def learn_edits(self) -> None:
        """Learn as much of the changes by hand as the recordings bear out."""
        if not (live := self._live):
            return
        with self.own.lock:
            edited, self.own.edited = self.own.edited, set()
        live.settle()
        for number in sorted(edited):
            with suppress(OwnvoiceError):  # the utterance has left the profile
                if not (text := self.own.text_of(number)):
                    continue
                written = live.personal.profile.utterances.find(number).written
                if text == written or text not in written:  # what is only cut short is no fix
                    Corrections(live).consider(text, number)

    def close(self) -> None:
        """Let the profile erase a draft that must not outlast this run."""
        if self._run:
            self._run.end()

    @property
    def _number(self) -> int:
        return self._run.number if self._run else 0

    def _store(self, live: ProfileService) -> None:
        written = list[Passage]()

        def newest(stored: list[Passage]) -> list[Passage]:
            with self.own.lock:
                self._take(stored)
                written.extend(self.own.passages())
            return written

        with self._turn, live.only_warning("keep the page's text"):
            if self.own.passages() != self._stored:
                live.personal.profile.drafts.update(self._number, newest)
                self._stored = written

    def _take(self, stored: list[Passage]) -> None:
        if stored == self._stored:
            return
        with (draft := self.own).lock:
            old, new = ("".join(each.text for each in some) for some in (self._stored, stored))
            if draft.view.text.lstrip(" ") == old.lstrip(" "):
                draft.load(stored)
            else:
                draft.merge(old, new)
                gone = {e.utterance for e in self._stored} - {e.utterance for e in stored} - {None}
                draft.load([each for each in draft.passages() if each.utterance not in gone])
        self._stored = stored
