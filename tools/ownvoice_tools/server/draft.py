"""The page's text, which speech and hands change, and which knows who wrote each character."""

import re
import secrets
import threading
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from rapidfuzz import fuzz

from ownvoice.dictation.document import Span, View
from ownvoice.dictation.events import Dictated
from ownvoice.dictation.page import MARKS
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.drafts import Passage
from ownvoice.results import Word
from ownvoice_tools.server.merging import Splice, moved, rebased, splices

MOST_CHARACTERS = 200_000
_DOUBTFUL_BELOW = 0.6
_LONGEST_FIX = 60  # characters more than it replaces; a longer text is the user's own writing
_STILL_ALIKE = 50  # in %: a sentence that is retyped as a whole, and is not another
_SENTENCE_END = re.compile(r"[.!?\u3002\n]")


class _Source(NamedTuple):
    utterance: int | None = None
    doubtful: bool = False


_TYPED = _Source()


class Draft:
    """Any thread may change a draft. Its places count code points."""

    def __init__(self) -> None:
        self.name = secrets.token_hex(8)  # by which a page notices that the server has restarted
        self.revision = 0
        self.lock = threading.RLock()
        self.view = View("", 0, 0)
        self.edited: set[int] = set()  # utterances that hands have changed, and are still to learn
        self._sources: list[_Source] = []  # one for each character

    def passages(self) -> list[Passage]:
        """Return the text as runs of characters with one source."""
        with self.lock:
            found, start = [], 0
            for source, run in groupby(self._sources):
                end = start + len([*run])
                found.append(Passage(self.view.text[start:end], *source))
                start = end
            return found

    def load(self, passages: Sequence[Passage]) -> None:
        """Take another text. The selection keeps its place as far as it can."""
        with self.lock:
            whole = "".join(each.text for each in passages)
            text = whole.lstrip(" ") if passages and passages[0].utterance else whole
            sources = [s for e in passages for s in [_Source(*e[1:])] * len(e.text)]
            self._sources = sources[len(whole) - len(text) :]
            changes = splices(self.view.text, text)
            self.view = View(text, *(moved(each, changes) for each in self.view[1:]))
            self.revision += 1

    def merge(self, base: str, wanted: str, selection: Span | None = None) -> set[int]:
        """Make the changes from one text to another, and return the utterances that they touch."""
        with self.lock:
            changes, touched = rebased(base, wanted, self.view.text), set[int | None]()
            growth = sum(len(text) - end + start for start, end, text in changes)
            if growth > 0 and len(self.view.text) + growth > MOST_CHARACTERS:
                raise OwnvoiceError(
                    f"the page holds {MOST_CHARACTERS:,} characters. Save the text, and clear it."
                )
            for change in reversed(changes):
                sources = self._inherited(change)
                touched |= {e.utterance for e in (*sources, *self._sources[slice(*change[:2])])}
                self._splice(change, sources)
            self._select(wanted, selection)
            return {each for each in touched if each}

    def write(self, event: Dictated, replaced: Collection[int]) -> None:
        """Carry out what was said. It takes the place of the `replaced` utterances."""
        with self.lock:
            old, new = event.change.old, event.change.result
            own = _Source(event.utterance)
            if replaced:
                self._sources = [
                    each._replace(utterance=own.utterance) if each.utterance in replaced else each
                    for each in self._sources
                ]
            is_current = old == self.view.text
            changes = (
                [Splice(*event.change[:3])]
                if is_current
                else rebased(old, new.text, self.view.text)
            )
            for change in reversed(changes):
                if event.is_command and not replaced:
                    self._splice(change, self._inherited(change))
                else:
                    self._splice(change, [*self._dictated(change, own, event.words)])
            self._select(new.text, new[1:] if is_current else None)

    def attribute(self, span: Span, utterance: int) -> None:
        """Give an utterance those characters of a range that have no source, as after an undo."""
        with self.lock:
            start, end = span
            for place in range(start - self.view.text[:start].endswith(" "), end):
                if self._sources[place] == _TYPED and self.view.text[place] != "\n":
                    self._sources[place] = _Source(utterance)

    def text_of(self, utterance: int) -> str:
        """Return what stands from an utterance's first word to its last; empty if it is gone."""
        with self.lock:
            return self.view.text[slice(*self._span(utterance))]

    def rewrite(self, utterance: int, text: str) -> None:
        """Give an utterance another text, and leave the spaces and breaks around it."""
        with self.lock:
            start, end = self._span(utterance)
            if start < end:
                self._splice(Splice(start, end, text), [_Source(utterance)] * len(text))
                self.edited.discard(utterance)

    def _span(self, utterance: int) -> Span:
        pairs = enumerate(zip(self._sources, self.view.text, strict=True))
        own = [n for n, (source, c) in pairs if source.utterance == utterance and not c.isspace()]
        return (own[0], own[-1] + 1) if own else (0, 0)

    def _select(self, seen: str, selection: Span | None) -> None:
        if selection:
            text, changes = self.view.text, splices(seen, self.view.text)
            start, end = sorted(min(moved(max(0, each), changes), len(text)) for each in selection)
            self.view = View(text, start, end)
        self.revision += 1

    def _splice(self, change: Splice, sources: list[_Source]) -> None:
        (start, end, new), text = change, self.view.text
        pairs = zip(new, sources, strict=True)
        # A break belongs to no utterance, so that it stays when one is deleted.
        self._sources[start:end] = [_TYPED if each == "\n" else source for each, source in pairs]
        text = text[:start] + new + text[end:]
        self.view = View(text, *(moved(each, [change]) for each in self.view[1:]))
        self.revision += 1

    def _dictated(self, change: Splice, own: _Source, words: Sequence[Word]) -> Iterator[_Source]:
        """Yield the sources of new speech. Its first marks end the sentence before."""
        text, doubts, done = change.text, set[int](), 0
        for word in words:
            bare = word.text.strip(f'{MARKS}"')
            if bare and (found := re.compile(rf"(?i)(?<!\w){re.escape(bare)}").search(text, done)):
                done = found.end()
                doubts.update(range(*found.span()) if word.confidence < _DOUBTFUL_BELOW else ())
        marks = len(text) - len(text.lstrip(MARKS)) if change.start else 0
        before = _Source(self._sources[change.start - 1].utterance) if marks else own
        for place in range(len(text)):
            yield before if place < marks else own._replace(doubtful=place in doubts)

    def _inherited(self, change: Splice) -> list[_Source]:
        """Return the sources of an edit's text: it is an utterance's as far as it mends that."""
        (start, end, new), text = change, self.view.text
        for places in (range(start - 1, -1, -1), range(end, len(text))):
            for place in places:  # the word has been looked at, so it is in doubt no more
                if not self._sources[place].doubtful:
                    break
                self._sources[place] = self._sources[place]._replace(doubtful=False)
        first, last = len(text[:start].rstrip(" ")) - 1, len(text) - len(text[end:].lstrip(" "))
        before = self._sources[first].utterance if first >= 0 else None
        after = self._sources[last].utterance if last < len(text) else None
        old = {self._sources[n].utterance for n in range(start, end) if not text[n].isspace()}
        owner, length = None, len(new)
        if len(old) == 1:
            owner = old.pop()
            if owner not in (before, after) and fuzz.ratio(text[start:end], new) < _STILL_ALIKE:
                owner = None
        elif not old and before and before == after:
            owner = before
        elif not old and before and not _SENTENCE_END.match(text[first]):
            owner, length = before, min([length, *(e.end() for e in _SENTENCE_END.finditer(new))])
        elif not old and after in self.edited and not _SENTENCE_END.search(new):
            owner = after
        length *= length <= end - start + _LONGEST_FIX
        return [_Source(owner)] * length + [_TYPED] * (len(new) - length)
