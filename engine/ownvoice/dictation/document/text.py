"""One text with one history, which speech, commands, hands and corrections all change."""

import re
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from rapidfuzz.distance import Prefix

from ownvoice.dictation.document import authorship
from ownvoice.dictation.document.history import Author, Cursor, History, Step
from ownvoice.dictation.document.operations import (
    Operation,
    View,
    carried_over,
    operations_between,
)
from ownvoice.dictation.writing.layout import Written
from ownvoice.results import Word
from ownvoice.text.passages import Passage, Span, within, without
from ownvoice.text.words import is_spaceless

_SERIAL_BITS = 52  # which JavaScript counts exactly


@dataclass(frozen=True)
class State:
    """The document at one moment."""

    history: History = field(default_factory=History)
    before: Written = field(default_factory=Written)  # the text up to the cursor
    selected: int = 0  # characters before the cursor

    @property
    def text(self) -> str:
        """The whole text."""
        return self.history.text

    @property
    def after(self) -> str:
        """The text from the cursor on."""
        return self.text[len(self.before.text) :]

    @property
    def selection(self) -> Span:
        """The selected range, which is empty at a cursor."""
        return len(self.before.text) - self.selected, len(self.before.text)

    @property
    def view(self) -> View:
        """What a field with this text holds."""
        return View(self.text, *self.selection)

    @property
    def cursor(self) -> Cursor:
        """The selection, in a form that outlasts changes of the text."""
        start, end = map(self.history.anchor_at, self.selection)
        return Cursor(start, end, self.before.mark, len(self.before.text) - self.before.firm)

    def with_history(self, history: History, cursor: Cursor | None = None) -> "State":
        """Return the state of another history, by default with the selection where it is."""
        cursor = cursor or self.cursor
        start, end = sorted(map(history.place_of, (cursor.start, cursor.end)))
        text = history.text[:end]
        mark = cursor.mark if text.endswith(cursor.mark.strip(" ")) else ""
        fixed = min(self.before.fixed, end)
        return State(
            history, Written(text, mark, max(fixed, end - cursor.loose), fixed), end - start
        )


class Document:
    """Places count characters of `state.text`. Whoever changes it must hold `lock`."""

    def __init__(self, history: History | None = None) -> None:
        self.lock = threading.RLock()
        self.revision = 0  # it grows with each change of the text or the selection
        self._state = State()
        self._serial = secrets.randbits(_SERIAL_BITS)
        self._last_step = 0
        self._sealed = 0  # no later speech revises the steps up to this one
        self._step: Step | None = None  # that is being made
        self._words: Sequence[Word] = ()  # of that step's speech
        self.load(history or History())

    @property
    def state(self) -> State:
        """The text, its history and its selection. Any thread may read it."""
        return self._state

    @state.setter
    def state(self, state: State) -> None:
        self._state = state
        self.revision += 1

    @property
    def history(self) -> History:
        """The history. To set it leaves the selection at its characters."""
        return self.state.history

    @history.setter
    def history(self, history: History) -> None:
        self.state = self.state.with_history(history)

    def load(self, history: History) -> None:
        """Take another text, with the cursor at its end."""
        self.state = State(history, Written(history.text, firm=len(history.text)))
        self._last_step = max(self._last_step, history.head, *(e.number for e in history.steps))
        self.seal()

    @contextmanager
    def change(self, step: Step, words: Sequence[Word] = ()) -> Iterator[Step]:
        """Make all operations in this block one step, or after an error none at all.

        A step that has a number goes on. One that changes and teaches nothing is not kept.
        """
        with self.lock:
            old = self.state
            if not step.number:
                self._last_step += 1
                step = replace(step, number=self._last_step, cursor=old.cursor)
                self.state = replace(old, history=old.history.begun(step))
            self._step = step
            self._words = words
            try:
                yield step
            except BaseException:
                self.state = old
                raise
            finally:
                self._step = None
                self._words = ()
            if not (step.lessons or step.reverts or self.history.reaches(step)):
                is_new = step not in old.history.steps
                history = old.history if is_new else self.history.without_steps({step.number})
                self.state = replace(self.state, history=history)
            if step.speaker is None:
                self.seal()

    def new_utterance(self) -> int:
        """Return an ID for speech that no profile has."""
        return -self._new_serial(1)

    def seal(self) -> None:
        """Let no later speech revise what is written, as the user has taken it in hand."""
        self._sealed = self._last_step

    def is_sealed(self, step: Step) -> bool:
        """Whether the user has moved the cursor or changed the text since a step."""
        return step.number <= self._sealed

    def select(self, start: int, end: int) -> None:
        """Select a range, with the cursor at its end. What cannot be erased is left out."""
        before, text = self.state.before, self.state.text
        start, end = (max(before.fixed, min(each, len(text))) for each in (start, end))
        self.state = State(self.history, before.with_text(text[:end]), end - start)

    def replace(self, start: int, end: int, text: str) -> None:
        """Put a text in the place of a range, with the cursor after it."""
        self.select(start, end)
        self.write(lambda before: before.with_text(before.text + text))

    def write(self, extend: Callable[[Written], Written]) -> None:
        """Erase the selection, and let a function extend the text before the cursor."""
        state = self.state
        start, end = state.selection
        before = state.before.with_text(state.text[:start]) if state.selected else state.before
        new = extend(before)
        same = Prefix.similarity(before.text, new.text)
        if same < start:  # it has changed the text before it, and a word is changed as a whole
            start = max(before.fixed, _start_of_word(before.text, same))
        history = self._applied(Operation(start, end, new.text[start:]))
        self.state = State(history, new)

    def apply(self, operation: Operation, *, is_paste: bool = False, serial: int = 0) -> None:
        """Carry an operation out, and leave the selection at its characters.

        Outside of a `change`, no undo takes it back. `serial` is that of its first character.
        """
        found = authorship.pasted(self.history, operation.text) if is_paste else None
        self.history = self._applied(operation, found, serial)

    def tidy(self, operation: Operation) -> None:
        """Change a capital or a space. The words stay those of their own utterance."""
        self.history = self._applied(operation, authorship.typed(self.history, operation))

    def rewrite(self, utterance: int, old: str, new: str) -> None:
        """Make the changes from one wording to another in an utterance, wherever its words are."""
        wanted = operations_between(old, new, least_shared=2)
        for copies in (False, True):
            spans = self.history.places_of({utterance}, copies=copies).get(utterance, [])
            own = " ".join(self.state.text[start:end] for start, end in spans)
            others = operations_between(old, own, least_shared=1)
            for operation in reversed(carried_over(wanted, others)):
                for each in reversed(list(_spread(operation, spans))):
                    self._mend(utterance, each, is_copy=copies)

    def revert(self, step: Step) -> None:
        """Take an earlier step back as a part of the present one, and leave later ones alone."""
        if self.history.reaches(step):
            self.state = self.state.with_history(self.history.reverting(step), step.cursor)

    def retract(self, steps: Sequence[Step]) -> None:
        """Drop steps from the history, as speech is about to write their words anew."""
        if steps:
            cursor = steps[0].cursor if self.history.reaches(steps[0]) else None
            history = self.history.without_steps({step.number for step in steps})
            self.state = self.state.with_history(history, cursor)

    def turn(self, step: Step) -> Step:
        """Undo the last step or redo the next, and return it with all that it has taught."""
        history = self.history
        head = step.number - 1 if step.number <= history.head else step.number
        turned = history.with_step(replace(step, cursor=self.state.cursor))
        cursor = step.cursor if history.reaches(step) else None
        self.state = self.state.with_history(replace(turned, head=head), cursor)
        self.seal()
        return replace(step, lessons=step.lessons or history.mends_of(step))

    def note(self, *lessons: object) -> None:
        """Make a step of something that was learnt without a change of this text."""
        with self.change(Step(Author.HAND, lessons=lessons)):
            pass

    def erase(self, serials: Iterable[range]) -> None:
        """Take characters out of the text and all of its history, for good."""
        history = self.history
        passages = without(history.passages, history.head, serials)
        if passages != history.passages:
            start, end = (self._kept_before(place, passages) for place in self.state.selection)
            steps = tuple(replace(step, lessons=()) for step in history.steps)  # they quote it
            self.load(History(passages, steps, history.head).without_empty_steps())
            self.select(start, end)

    def _mend(self, utterance: int, operation: Operation, *, is_copy: bool) -> None:
        """The new words also belong to any sentence that the utterance was said into."""
        start, end, text = operation
        near = within(self.history.standing, max(0, start - 1), end + 1)
        own = next((e.utterances for e in near if utterance in e.utterances), (utterance,))
        passage = Passage(text, 0, own[: own.index(utterance) + 1], is_copy=is_copy)
        is_at_end = self.state.selection == (end, end)
        self.history = self._applied(operation, (passage,))
        if is_at_end:
            self.select(start + len(text), start + len(text))

    def _kept_before(self, place: int, passages: tuple[Passage, ...]) -> int:
        before = [each.serials for each in within(self.history.standing, 0, place)]
        rest = History(passages, head=self.history.head)
        return len(rest.text) - len(rest.removing(before, 0).text)

    def _applied(
        self, operation: Operation, new: Iterable[Passage] | None = None, serial: int = 0
    ) -> History:
        start, end, text = operation
        history = self.history
        step = self._step or Step(Author.HAND)
        if new is None and step.author is Author.SPEECH:
            new = authorship.spoken(history, operation, step.utterance, self._words)
        elif new is None:
            new = authorship.typed(history, operation)
        added = list(_numbered(new, serial or self._new_serial(len(text)), step.number))
        if step.author is not Author.SPEECH:  # the user has looked at these words
            edges = (history.anchor_at(start).serial, history.anchor_at(end + 1).serial)
            words = [e.serials for e in history.standing if any(n in e.serials for n in edges)]
            history = history.changed(words, lambda each: each._replace(is_doubtful=False))
        old = [each.serials for each in within(history.standing, start, end)]
        return history.removing(old, step.number).inserting(start, added)

    def _new_serial(self, count: int) -> int:
        self._serial += count
        return self._serial - count


def _numbered(passages: Iterable[Passage], serial: int, step: int) -> Iterator[Passage]:
    """A line's end belongs to no utterance, so that it stays when one is deleted."""
    for passage in passages:
        for text in (
            re.findall(r"\n+|[^\n]+", passage.text) if passage.utterances else [passage.text]
        ):
            utterances = () if text.startswith("\n") else passage.utterances
            yield Passage(text, serial, utterances, passage.is_doubtful, passage.is_copy, step)
            serial += len(text)


def _spread(operation: Operation, spans: Sequence[Span]) -> Iterator[Operation]:
    """Yield an operation's share of each range. It counts in their texts, with a space between."""
    text = operation.text
    offset = 0
    for start, end in spans:
        first = max(operation.start - offset, 0)
        last = min(operation.end - offset, end - start)
        if first <= last:
            yield Operation(start + first, start + last, text)
            text = ""
        offset += end - start + 1


def _start_of_word(text: str, place: int) -> int:
    while text[place : place + 1].isalnum() and text[place - 1 : place].isalnum():
        if is_spaceless(text[place]):
            break
        place -= 1
    return place
