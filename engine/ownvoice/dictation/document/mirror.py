"""Keeping a document in step with a field of another program, which others change too.

Such a field tells no operations, so only here are they worked out by comparing texts.
"""

from collections.abc import Callable
from dataclasses import replace

from ownvoice.dictation.document.history import History
from ownvoice.dictation.document.operations import View, operations_between, spelling_of
from ownvoice.dictation.document.text import Document, State
from ownvoice.dictation.writing.layout import Written
from ownvoice.text.passages import Passage, within

_LEAST_SHARED = 12  # characters between two changes; fewer are alike by chance


class Mirror:
    """Where the field cannot be read, the document is what we have typed since the user's keys."""

    def __init__(
        self, document: Document, place: Callable[[], object], touched: Callable[[], object]
    ) -> None:
        """`place` gives another value whenever the cursor is in another window, and `touched`
        whenever what was written can no longer be erased, as the user has typed after it.
        """
        self._document = document
        self._place = place
        self._touched = touched
        self.seen: tuple[object, object] | None = None  # their values, for which the text holds
        self.is_shown = False  # the field itself has told its text
        self._doubted: State | None = None  # which the field may yet bear out

    def look(self) -> None:
        """Give up what the user's keys, or a change of window, have put in doubt."""
        before = self.seen
        self.seen = (self._place(), self._touched())
        if before and before != self.seen:
            self.doubt(has_left=before[0] != self.seen[0])

    def doubt(self, *, has_left: bool) -> None:
        """Erase nothing that is written. It still gives spaces, unless the cursor `has_left`."""
        state = self._document.state
        doubted = self._restored()
        if has_left:
            doubted = replace(doubted, history=doubted.history.settled(state.history.head))
        self._doubted = doubted
        before = Written() if has_left else state.before.fixed_now()
        steps = tuple(step for step in state.history.steps if not (has_left and step.speaker))
        passages = (Passage(before.text, 1),) if before.text else ()
        self._document.state = State(History(passages, steps, state.history.head), before)
        self._document.seal()
        self.is_shown = False

    def forget(self) -> None:
        """Keep nothing of the text."""
        self._document.load(History())
        self._doubted = None

    def show(self, view: View) -> None:
        """Take what the field holds for the truth."""
        document = self._document
        seen = self.seen
        self.seen = (self._place(), self._touched())
        self.is_shown = True
        document.state = self._restored()
        self._doubted = None
        old = document.state
        start, end = sorted(max(0, min(each, len(view.text))) for each in (view.start, view.end))
        if old.view == (view.text, start, end) and not old.before.fixed:
            return
        # A program may change quotes and capitals as they are typed, which the user has not done.
        is_ours = seen == self.seen and _is_respelt(old.text, view.text)
        if is_ours:
            history = _respelt(old.history, view.text)
        else:
            history = self._followed(view.text, has_left=not seen or seen[0] != self.seen[0])
        is_here = is_ours and old.selection == (start, end) and start == end
        firm = old.before.firm if is_here else end
        document.state = State(history, Written(view.text[:end], firm=firm), end - start)
        if not is_here:
            document.seal()

    def _restored(self) -> State:
        """Return the state from before the doubt, unless something has been written since."""
        state = self._document.state
        now = state.history
        if not self._doubted or any(each.added for each in now.passages):
            return state
        dropped = {step.number for step in self._doubted.history.undone}
        dropped -= {step.number for step in now.steps}
        passages = self._doubted.history.without_steps(dropped).passages
        return self._doubted.with_history(History(passages, now.steps, now.head))

    def _followed(self, text: str, *, has_left: bool) -> History:
        """Words that the user has only added leave our changes within reach of an undo.

        After anything else, this may be another field, or one whose message has been sent.
        """
        document = self._document
        old = document.history
        operations = operations_between(old.text, text, _LEAST_SHARED)
        if not operations:
            return old
        history = old.without_steps({step.number for step in old.undone})
        if has_left or not old.text or any(start < end for start, end, _ in operations):
            history = history.settled(history.head)
        document.history = history
        for operation in reversed(operations):
            document.apply(operation)
        history = document.history
        now = history.texts_of()
        for utterance, words in old.texts_of().items():
            if now.get(utterance) != words and text.count(words) == 1:  # it has been moved
                history = _given_to(utterance, history, text.index(words), len(words))
        return history


def _is_respelt(old: str, new: str) -> bool:
    return len(old) == len(new) and spelling_of(old) == spelling_of(new)


def _respelt(history: History, text: str) -> History:
    passages = []
    place = 0
    for passage in history.passages:
        if passage.stands_at(history.head):
            passage = passage._replace(text=text[place : place + len(passage.text)])
            place += len(passage.text)
        passages.append(passage)
    return replace(history, passages=tuple(passages))


def _given_to(utterance: int, history: History, start: int, length: int) -> History:
    had = [each.serials for each in history.standing if utterance in each.utterances]
    history = history.changed(had, lambda each: each._replace(utterances=()))
    has = [each.serials for each in within(history.standing, start, start + length)]
    return history.changed(has, lambda each: each._replace(utterances=(utterance,)))
