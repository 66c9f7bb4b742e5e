"""Keeping a document in a profile, from which other processes may erase some of it."""

import sqlite3
import threading
from pathlib import Path
from typing import Any

from ownvoice.dictation.document.history import Anchor, Author, Cursor, History, Step
from ownvoice.dictation.document.operations import Operation
from ownvoice.dictation.document.text import Document
from ownvoice.profiles.store import drafts
from ownvoice.profiles.store.database import transaction
from ownvoice.text.passages import joined, spoken_in


class DocumentStorage:
    """Any thread may use this."""

    def __init__(
        self, document: Document, path: Path, number: int = drafts.FIRST_TEXT, *, writes: bool
    ) -> None:
        """Unless it `writes`, the text is in no file, and only follows what is erased."""
        self._document = document
        self._path = path
        self._number = number
        self._writes = writes
        self._turn = threading.Lock()
        self._stamp: int | None = None  # of the stored text, when it was last read or written
        self._stored = History()  # the document's history at that time
        self._last_erasure: int | None = None

    def catch_up(self) -> None:
        """Take over what has happened in the profile, as when speech has been deleted."""
        with self._turn:
            if not self._path.exists():
                self._load(History(), None)
                return
            with transaction(self._path) as db:
                self._follow(db)

    def store(self) -> None:
        """Write the document, without anything that has been erased meanwhile."""
        with self._turn:
            if not (self._writes and self._path.exists()) or self._document.history is self._stored:
                return
            with transaction(self._path, write=True) as db:
                self._follow(db)
                history = self._document.history
                kept = history.storable()
                steps = tuple(map(_packed, kept.steps))
                text = drafts.StoredText(kept.passages, steps, kept.head)
                stamp = drafts.write_text(db, text, self._number)
            self._stamp = stamp
            self._stored = history

    def _follow(self, db: sqlite3.Connection) -> None:
        erased = drafts.erasures_after(db, self._last_erasure or 0)
        if self._last_erasure is not None:
            if erased.is_everything:
                self._load(History(), None)
            with self._document.lock:
                spoken = spoken_in(self._document.history.passages, erased.utterances)
                if spoken or erased.serials:
                    self._document.erase([*spoken, *erased.serials])
        self._last_erasure = erased.last
        stamp = drafts.stamp_of(db, self._number)
        if self._writes and stamp != self._stamp:  # as at the start, or beside another server
            text = drafts.read_text(db, self._number)
            steps = tuple(map(_unpacked, text.steps))
            self._take_over(History(text.passages, steps, text.head).without_empty_steps(), stamp)

    def _take_over(self, history: History, stamp: int | None) -> None:
        """What was written here and is not stored yet goes to the end of the other text."""
        document = self._document
        with document.lock:
            known = [each.serials for each in self._stored.passages]
            unstored = joined(document.history.removing(known, 0).standing)
            self._load(history, stamp)
            with document.change(Step(Author.HAND)):
                document.apply(Operation(len(history.text), len(history.text), unstored))

    def _load(self, history: History, stamp: int | None) -> None:
        with self._document.lock:
            if history.passages or self._document.history.passages:
                self._document.load(history)
        self._stamp = stamp
        self._stored = history


def _packed(step: Step) -> list[object]:
    return [step.author, step.utterance, step.reverts, step.number, *step.cursor[:2]]


def _unpacked(row: list[Any]) -> Step:
    author, utterance, reverts, number, start, end = row
    return Step(Author(author), utterance, reverts, number, Cursor(Anchor(*start), Anchor(*end)))
