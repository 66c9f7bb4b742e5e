"""Following what was typed in its field, until the user has edited it and moved on."""

import logging
import queue
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from rapidfuzz import fuzz

from ownvoice.dictation.writer import Dictated
from ownvoice.errors import OwnvoiceError
from ownvoice.text.phrases import squeezed
from ownvoice.text.stretches import has_its_ends, stretch_in
from ownvoice_tools.desktop.fields.base import Field, Fields
from ownvoice_tools.desktop.fields.own_typing import OwnTyping

_POLL_S = 0.25
_FINDING_S = 4.0  # for which a program may lag behind our keys
_LEFT_S = 1.0  # an edit is over after so long with the caret outside it,
_STILL_S = 4.0  # or after so long with the caret inside
_WATCHED_S = 120.0  # after it was typed or last edited
_READ_ANYWAY_S = 1.0  # though neither the length nor the caret has changed
_MOST_STRETCHES = 12
_MUCH_LIKE = 75  # in %: a text that is ours, though a program or a quick user has changed it
_MARGIN = 20  # characters that are read around a stretch, to find its ends
_MOST_GROWTH = 200  # characters more, if the field has grown or shrunk
_SPACES = str.maketrans("\xa0\t\ufffc", "   ")
_log = logging.getLogger("ownvoice")


@dataclass(eq=False)
class _Stretch:
    """All that is kept of a field."""

    utterance: int
    sample: int  # its start in the stream
    typed: str
    text: str  # as it stood at the last look, unless it was gone
    changed_s: float
    field: Field | None = None  # until it is found
    start: int = 0
    end: int = 0
    is_edited: bool = False  # since it was last reported
    was_reported: bool = False


class Watcher:
    """It looks at a field only while that has the focus, and once more when it has lost it."""

    def __init__(
        self,
        fields: Fields,
        report: Callable[[str, int], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`report` gets an edited text, and the ID of its utterance."""
        self._fields = fields
        self._report = report
        self._clock = clock
        self._jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._stretches: list[_Stretch] = []
        self._field: Field | None = None  # the one that they are in
        self._extent = (0, 0)
        self._read_s = 0.0
        self._had_focus = False
        self._own = OwnTyping()
        self._begun = self._ended = 0  # typings; the thread that types counts the first
        self._shown_s = 0.0  # by then, a program has shown the last
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Watcher":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._jobs.put(None)
        self._thread.join()

    def prepare(self) -> None:
        """Text is about to come. A browser needs time to show its fields once it is asked."""
        self._jobs.put(self._fields.focused)

    def drop(self, sample: int) -> None:
        """We are about to type, in the place of all from this sample of the stream on."""
        self._begun += 1
        self._jobs.put(partial(self._drop, sample))

    def follow(self, dictated: Dictated) -> None:
        """This has just been typed."""
        self._jobs.put(partial(self._follow, dictated, self._begun))

    def look(self) -> None:
        """One turn of the work, without waiting."""
        while not self._jobs.empty() and (job := self._jobs.get()):
            job()
        self._turn()

    def _run(self) -> None:
        while True:
            try:
                job = self._jobs.get(timeout=_POLL_S if self._stretches else None)
            except queue.Empty:
                job = self._turn
            try:
                with suppress(OwnvoiceError):
                    (job or self._finish)()
            except Exception as error:  # another program's answer may be anything
                _log.warning("warning: cannot read that field (%s).", type(error).__name__)
                self._stretches = []
            if job is None:
                return

    def _turn(self) -> None:
        self._look_at_field()
        now = self._clock()
        caret = self._extent[1]
        for each in [*self._stretches]:
            if each.field is None:
                with suppress(OwnvoiceError):
                    self._find(each)
            inside = each.start <= caret <= each.end + 1
            if now - each.changed_s > (_STILL_S if inside else _LEFT_S) or not self._had_focus:
                self._settle(each)
        self._stretches = [
            each
            for each in self._stretches
            if now - each.changed_s < (_WATCHED_S if each.field else _FINDING_S)
        ]

    def _look_at_field(self) -> None:
        if self._field is None or not any(each.field for each in self._stretches):
            return
        try:
            had_focus = self._had_focus
            self._had_focus = self._field.has_focus()
            if had_focus or self._had_focus:
                self._read(self._field, anyway=not self._had_focus)
        except OwnvoiceError:  # it has gone
            self._leave_field()

    def _read(self, field: Field, *, anyway: bool) -> None:
        extent = field.extent()
        now = self._clock()
        is_awaited = now < self._shown_s or any(e.field is None for e in self._stretches)
        if (
            extent == self._extent
            and not (anyway or is_awaited)
            and now < self._read_s + _READ_ANYWAY_S
        ):
            return
        found = [each for each in self._stretches if each.field]
        places = [_place(each, field, extent[0], extent[0] - self._extent[0]) for each in found]
        if field.extent()[0] != extent[0]:
            return  # the user has typed meanwhile, so the places may be wrong
        self._extent = extent
        self._read_s = now
        is_ours = is_awaited or self._begun != self._ended  # whatever has changed meanwhile
        for each, (start, text) in zip(found, places, strict=True):
            later = [other for other, rest in places if other > start and rest]
            text = text[: min(later, default=extent[0]) - start].rstrip()
            was_empty = each.start == each.end
            each.start = start
            each.end = start + len(text)
            if is_ours and not was_empty and squeezed(text) == squeezed(each.text):
                each.text = text
            elif is_ours or self._own.came_in(each.typed, each.text, text):
                self._end(each)
            elif not text:  # as when a message is sent; or it is about to be typed afresh
                self._settle(each)
                if each.was_reported:
                    self._stretches.remove(each)
            elif text != each.text:
                each.text = text
                each.changed_s = now
                each.is_edited = True

    def _find(self, new: _Stretch) -> None:
        if (field := self._fields.focused()) is None:
            return
        length, caret = field.extent()
        waiting = sum(len(each.typed) + 2 for each in self._stretches if each.field is None)
        first = max(0, caret - waiting - _MARGIN)
        near = field.text(first, min(length, caret + len(new.typed))).translate(_SPACES)
        place = near.rfind(new.typed)
        if place < 0:  # the user may have been quick to edit it
            start, end = stretch_in(near, new.typed, caret - first - len(new.typed), caret - first)
            if not _is_much_like(near[start:end], new.typed):
                return
            place = start
        else:
            end = place + len(new.typed)
        if field != self._field:
            self._leave_field()
        elif length != self._extent[0] and any(each.field for each in self._stretches):
            return  # the others' places are of an earlier text
        self._field = field
        self._extent = (length, caret)
        self._had_focus = True
        new.field = field
        new.start = first + place
        new.end = first + end
        covered = (
            e for e in self._stretches if e.field and new.start < e.end and e.start < new.end
        )
        for each in [e for e in covered if e is not new]:  # the same words, dictated once more
            self._end(each)
        for each in self._stretches[:-_MOST_STRETCHES]:
            self._end(each)

    def _end(self, stretch: _Stretch) -> None:
        self._settle(stretch)
        self._stretches.remove(stretch)

    def _leave_field(self) -> None:
        for each in self._stretches:
            self._settle(each)
        self._field = None
        self._stretches = [e for e in self._stretches if e.field is None]

    def _drop(self, sample: int) -> None:
        self._stretches = [each for each in self._stretches if each.sample < sample]

    def _follow(self, dictated: Dictated, typing: int) -> None:
        text = dictated.own_text
        now = self._clock()
        self._ended = typing
        if not dictated.is_secret:
            self._own.add(text)
        if dictated.utterance and text:
            self._stretches.append(_Stretch(dictated.utterance, dictated.start, text, text, now))
        elif any(dictated.edit):  # it cannot be found, so time must tell that it has arrived
            self._shown_s = now + _LEFT_S

    def _finish(self) -> None:
        self._read_s = 0
        self._look_at_field()
        self._leave_field()

    def _settle(self, stretch: _Stretch) -> None:
        if stretch.is_edited:
            stretch.is_edited = False
            stretch.was_reported = True
            if not self._own.is_all_of(stretch.typed, stretch.text):
                with suppress(OwnvoiceError):  # the utterance has left the profile
                    self._report(stretch.text, stretch.utterance)


def _place(stretch: _Stretch, field: Field, length: int, growth: int) -> tuple[int, str]:
    """Return its start and its text, in a field that has grown by so many characters."""

    def read(start: int, end: int) -> tuple[int, str]:
        start, end = (min(max(0, each), length) for each in (start, end))
        return start, field.text(start, end).translate(_SPACES) if start < end else ""

    if has_its_ends(stretch.typed, stretch.text):  # any edit may well be after it, or before it
        for start in dict.fromkeys((stretch.start, stretch.start + growth)):
            _, near = read(start - 1, start + len(stretch.text) + 1)
            if re.search(rf"(?<!\w){re.escape(stretch.text)}(?!\w)", near):
                return start, stretch.text
    growth = max(-_MOST_GROWTH, min(growth, _MOST_GROWTH))
    first, near = read(
        stretch.start + min(0, growth) - _MARGIN, stretch.end + max(0, growth) + _MARGIN
    )
    start, end = stretch_in(
        near, stretch.typed, stretch.start - first, stretch.end + growth - first
    )
    return first + start, near[start:end]


def _is_much_like(text: str, typed: str) -> bool:
    return fuzz.ratio(text, typed) >= _MUCH_LIKE
