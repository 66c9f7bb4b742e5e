"""The page's texts: one in the profile of a server that learns, or else one for each browser."""

import secrets
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ownvoice.dictation.document import Document, Operation
from ownvoice.dictation.document.history import Anchor, Author, Step
from ownvoice.dictation.document.storage import DocumentStorage
from ownvoice.dictation.lessons import Lessons
from ownvoice.errors import OwnvoiceError
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService

MOST_CHARACTERS = 200_000
_MOST_BROWSERS = 32


class Keystroke(NamedTuple):
    """An operation as a page sends it: by serials, as speech may have moved its characters."""

    after: Anchor
    removed: Sequence[range]
    text: str
    serial: int  # of the text's first character
    kind: str  # "paste", or "more" if it goes on with the typing before it


class PageText:
    """A document, and what the pages that show it share."""

    def __init__(self) -> None:
        self.document = Document()
        self.name = secrets.token_hex(8)  # by which a page notices that the server has restarted
        self.listener: object = None  # the one stream that dictates into it
        self.edited: set[int] = set()  # utterances that hands have changed, and are still to learn
        self._typing: Step | None = None

    def type(self, key: Keystroke) -> None:
        """Carry out what a hand has done, unless it has been sent before."""
        document = self.document
        history = document.history
        if key.text and any(key.serial in each.serials for each in history.passages):
            return
        marked = history.changed(key.removed, lambda each: each._replace(serial=-1))
        spans = marked.spans_of(lambda each: each.serial < 0)
        (start, end), *others = spans or [(history.place_of(key.after),) * 2]
        if key.text and len(history.text) + len(key.text) - (end - start) > MOST_CHARACTERS:
            raise OwnvoiceError(
                f"the page holds {MOST_CHARACTERS:,} characters. Save the text, and clear it."
            )
        document.select(start if end - start > 1 else end, end)  # as it is again after an undo
        goes_on = key.kind == "more" and history.steps[-1:] == (self._typing,)
        step = self._typing if goes_on and self._typing else Step(Author.HAND)
        with document.change(step) as self._typing:
            for other in reversed(others):
                document.apply(Operation(*other, ""))
            operation = Operation(start, end, key.text)
            document.apply(operation, is_paste=key.kind == "paste", serial=key.serial)
        self.edited |= document.history.touched_by(self._typing)

    def select(self, start: Anchor, end: Anchor) -> None:
        """Take the selection that a hand has made."""
        document = self.document
        selection = tuple(sorted(map(document.history.place_of, (start, end))))
        if selection != document.state.selection:
            document.select(*selection)
            document.seal()

    def text_of(self, utterance: int) -> str:
        """Return an utterance's words as they stand in the text, if they do."""
        return self.document.history.texts_of({utterance}).get(utterance, "")


class Drafts:
    """Without `record`, even the profile's text is only in memory."""

    def __init__(self, live: ProfileService | None) -> None:
        self._live = live if live and live.learns else None
        self.outlasts = bool(self._live and self._live.record)  # the server's end
        self.own = PageText()  # the profile's
        self._others: dict[str, PageText] = {}  # the one that was used last stands last
        self._turn = threading.Lock()
        self.lessons = Lessons(self._live) if self._live else None
        if self._live:
            path = self._live.personal.profile.path
            self._storage = DocumentStorage(self.own.document, path, writes=self.outlasts)
            self.catch_up()

    def of(self, browser: str) -> PageText:
        """Return a browser's text."""
        if self._live:
            return self.own
        with self._turn:
            text = self._others.pop(browser, None) or PageText()
            self._others[browser] = text
            if len(self._others) > _MOST_BROWSERS:  # an open page sends its text again
                del self._others[next(iter(self._others))]
            return text

    def catch_up(self) -> None:
        """Take over what has happened to the stored text, as when speech has been deleted."""
        if self._live:
            with self._live.only_warning("read the page's text"):
                self._storage.catch_up()

    def keep(self) -> None:
        """Have the text stored, without waiting for the disk."""
        if self._live:
            self._live.later(self._store)

    def learn_edits(self) -> None:
        """Learn as much of the changes by hand as the recordings bear out."""
        live = self._live
        if not live:
            return
        with self.own.document.lock:
            edited = self.own.edited
            self.own.edited = set()
        live.settle()
        for number, text in sorted(self.own.document.history.texts_of(edited).items()):
            with suppress(OwnvoiceError):  # the utterance has left the profile
                written = live.personal.profile.utterances.find(number).written
                if text == written or text not in written:  # what is only cut short is no fix
                    Corrections(live).consider(text, number)

    def _store(self) -> None:
        assert self._live
        with self._live.only_warning("keep the page's text"):
            self._storage.store()
