"""The page's texts: those of the profile if the server learns, or else one for each browser."""

import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ownvoice.dictation.document import Document, Operation
from ownvoice.dictation.document.history import Anchor, Author, History, Step
from ownvoice.dictation.document.storage import DocumentStorage
from ownvoice.dictation.lessons import Lessons
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.store import drafts as stored
from ownvoice.profiles.store.database import erasing, transaction
from ownvoice.profiles.store.drafts import FIRST_TEXT, ListedText
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService
from ownvoice.text.passages import joined, spoken_in

MOST_CHARACTERS = 200_000
TALK = 0  # the number of the message in a conversation, which is neither listed nor stored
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

    def __init__(self, number: int = FIRST_TEXT) -> None:
        self.number = number
        self.document = Document()
        self.storage: DocumentStorage | None = None
        self.changed = 0.0  # Unix time. These two count only for a text that is in no file.
        self.is_deleted = False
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
            raise OwnvoiceError(f"a text holds {MOST_CHARACTERS:,} characters. Start a new one.")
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

    def listed(self) -> ListedText:
        """Return the text as a list shows it."""
        return ListedText(self.number, self.document.state.text, self.changed, self.is_deleted)


class Drafts:
    """A text is read when it is first needed. Without `record`, all are only in memory."""

    def __init__(self, live: ProfileService | None) -> None:
        self._live = live if live and live.learns else None
        self.outlasts = bool(self._live and self._live.record)  # the server's end
        self._own: dict[int, PageText] = {}  # the profile's, by their numbers
        self._others: dict[str, PageText] = {}  # the one that was used last stands last
        self._latest: int | None = None  # the text that was asked for last
        self._turn = threading.Lock()
        self.lessons = Lessons(self._live) if self._live else None

    def of(self, browser: str, number: int | None = None) -> PageText:
        """Return a text, by default the latest. A number that is not in use gives an empty one."""
        if self._live and number == TALK:
            return self._opened(TALK)
        if self._live:
            self._latest = number or self._latest or self._last_changed()
            return self._opened(self._latest)
        number = TALK if number == TALK else FIRST_TEXT
        browser = f"{browser} {number}"
        with self._turn:
            text = self._others.pop(browser, None) or PageText(number)
            self._others[browser] = text
            if len(self._others) > _MOST_BROWSERS:  # an open page sends its text again
                del self._others[next(iter(self._others))]
            return text

    def holding(self, utterance: int) -> list[PageText]:
        """Return the profile's texts that have words of an utterance, if only in their history."""
        if self.outlasts:
            with transaction(self._path) as db:
                texts = stored.all_texts(db)
            for number, text in texts.items():
                if spoken_in(text.passages, [utterance]):
                    self._opened(number)
        self.catch_up()
        return [e for e in self._all() if spoken_in(e.document.history.passages, [utterance])]

    def spoken(self) -> dict[int, str]:
        """Return each utterance's words as they stand in the profile's texts."""
        found = {}
        if self.outlasts:
            with transaction(self._path) as db:
                found = stored.spoken_texts(db)
        self.catch_up()
        for text in self._all():
            found |= text.document.history.texts_of()
        return found

    def listed(self) -> list[ListedText]:
        """Return the profile's texts, the one that was changed last first."""
        if self.outlasts:
            self._store()
            with transaction(self._path) as db:
                found = stored.listed_texts(db)
        else:
            self.catch_up()
            texts = [each for each in self._all() if each.number != TALK]
            found = [e.listed() for e in texts if joined(e.document.history.passages).strip()]
        return sorted(found, key=lambda each: each.changed, reverse=True)

    def mark(self, number: int, *, is_deleted: bool) -> None:
        """Put a text among the deleted ones, or bring it back."""
        self._opened(number).is_deleted = is_deleted
        if is_deleted and self._latest == number:
            self._latest = None
        if self.outlasts:
            self._store()
            with transaction(self._path, write=True) as db:
                stored.mark_deleted(db, number, is_deleted=is_deleted)

    def erase(self, number: int) -> None:
        """Delete a text for good."""
        text = self._opened(number)
        text.is_deleted = False
        if self.outlasts:
            self._store()
            erasing(self._path, lambda db: stored.erase_text(db, number))
            self.catch_up(text)
        else:
            with text.document.lock:
                text.document.load(History())

    def catch_up(self, only: PageText | None = None) -> None:
        """Take over what has happened to the stored texts, as when speech has been deleted."""
        for text in [only] if only else self._all():
            if self._live and text.storage:
                with self._live.only_warning("read the page's text"):
                    text.storage.catch_up()

    def keep(self, text: PageText) -> None:
        """Have a changed text stored, without waiting for the disk."""
        text.changed = time.time()
        if self._live:
            self._live.later(self._store)

    def learn_edits(self) -> None:
        """Learn as much of the changes by hand as the recordings bear out."""
        for text in self._all():
            self._learn_edits_in(text)

    def _learn_edits_in(self, draft: PageText) -> None:
        live = self._live
        assert live
        with draft.document.lock:
            edited = draft.edited
            draft.edited = set()
        live.settle()
        for number, text in sorted(draft.document.history.texts_of(edited).items()):
            with suppress(OwnvoiceError):  # the utterance has left the profile
                written = live.personal.profile.utterances.find(number).written
                if text == written or text not in written:  # what is only cut short is no fix
                    Corrections(live).consider(text, number)

    @property
    def _path(self) -> Path:
        assert self._live
        return self._live.personal.profile.path

    def _all(self) -> list[PageText]:
        with self._turn:
            return [*self._own.values()]

    def _opened(self, number: int) -> PageText:
        with self._turn:
            if number not in self._own:
                text = PageText(number)
                text.storage = DocumentStorage(
                    text.document, self._path, number, writes=self.outlasts and number != TALK
                )
                self.catch_up(text)
                self._own[number] = text
            return self._own[number]

    def _last_changed(self) -> int:
        """Return the text to go on with, or else a number that is free."""
        texts = self.listed()
        free = max((each.number + 1 for each in texts), default=FIRST_TEXT)
        return next((each.number for each in texts if not each.is_deleted), free)

    def _store(self) -> None:
        for text in sorted(self._all(), key=lambda each: each.changed):
            assert self._live
            assert text.storage
            with self._live.only_warning("keep the page's text"):
                text.storage.store()
