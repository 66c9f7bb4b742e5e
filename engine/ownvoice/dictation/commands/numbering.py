"""The numbers on the words of the last sentences, and the numbered choices for some words."""

from collections.abc import Sequence
from typing import NamedTuple

from ownvoice.dictation.document import Span, State, View
from ownvoice.dictation.document.places import spans

MOST_NUMBERED = 30  # words
DELETE = ""  # the choice that leaves no word


class Numbered(NamedTuple):
    """What is shown. Words and choices count from 1."""

    words: tuple[str, ...] = ()  # each with its marks
    selected: tuple[int, ...] = ()  # their numbers
    choices: tuple[str, ...] = ()

    @property
    def line(self) -> str:
        """The choices, or else the words, for an output that can show only text."""
        shown = [each or "(delete)" for each in self.choices] or self.words
        return "  ".join(f"{number} {each}" for number, each in enumerate(shown, 1))


class _Choices(NamedTuple):
    view: View  # for which they hold
    span: Span
    texts: tuple[str, ...]


class Numbering:
    """Numbers last while only speech changes their text, and choices until anything moves."""

    def __init__(self) -> None:
        self._text: str | None = None  # that is numbered
        self._start = 0
        self._after = 0  # characters that follow the last number's word
        self._after_cursor = 0  # and the cursor, when they were asked for
        self._choices: _Choices | None = None
        self._detour: str | None = None  # the text, while the cursor is away to mend some words

    def show(self, state: State) -> bool:
        """Number the sentences up to the cursor, or else those before the numbered ones."""
        text = state.text
        words = [each for each in spans(text, "word") if each[0] >= state.before.fixed]
        sentences = spans(text, "sentence")
        if not self.words(state):
            self._after_cursor = len(state.after)
            self._start = 0
        ends = (end for _, end in sentences if end >= state.selection[1])
        end = next(ends, len(text))
        earlier = [each for each in words if each[1] <= self._start]
        shown = (earlier or [each for each in words if each[1] <= end])[-MOST_NUMBERED:]
        if not shown:
            return False
        starts = (start for start, _ in sentences if shown[0][0] <= start <= shown[-1][0])
        self._start = next(starts, shown[0][0]) if len(shown) == MOST_NUMBERED else shown[0][0]
        following = (start for start, _ in words if start > shown[-1][0])
        self._after = len(text) - next(following, len(text))
        self._text = text
        self._choices = None
        return True

    def hide(self) -> None:
        """Show nothing."""
        self._text = None
        self._choices = None
        self._detour = None

    def begin_detour(self, old: State, new: State) -> None:
        """Note that the cursor is to go back to where it was, once the selection is mended."""
        if not self.words(old) and self._detour != old.text:
            self._after_cursor = len(old.after)
        self._detour = new.text

    def end_detour(self) -> None:
        """Leave the cursor where it is."""
        self._detour = None

    def follow(self, old: State, new: State) -> None:
        """Keep the numbers over a change that speech has made."""
        if self._text == old.text:
            self._text = new.text
        if self._detour == old.text:
            self._detour = new.text

    def home(self, state: State) -> int | None:
        """Return where the cursor was before the numbers or a detour, if there are any."""
        if not self.words(state) and self._detour != state.text:
            return None
        return max(0, len(state.text) - self._after_cursor)

    def words(self, state: State) -> list[Span]:
        """Return the range of each numbered word."""
        if self._text != state.text:
            return []
        first = max(self._start, state.before.fixed)
        end = len(state.text) - self._after
        return [each for each in spans(state.text, "word") if first <= each[0] < end]

    def offer(self, state: State, span: Span, texts: Sequence[str]) -> None:
        """Show other texts for a range."""
        self._choices = _Choices(state.view, span, tuple(texts))

    def choices(self, state: State) -> tuple[Span, tuple[str, ...]]:
        """Return a range and the texts that are offered for it, if any."""
        offered = self._choices
        if offered and offered.view == state.view and offered.span[0] >= state.before.fixed:
            return offered.span, offered.texts
        return (0, 0), ()

    def shown(self, state: State) -> Numbered:
        """Return what is to be drawn."""
        words = self.words(state)
        ends = [*(start for start, _ in words[1:]), len(state.text) - self._after]
        first, last = state.selection
        return Numbered(
            tuple(state.text[a:b].strip() for (a, _), b in zip(words, ends, strict=False)),
            tuple(
                n for n, (a, b) in enumerate(words, 1) if a < last and first < b and first < last
            ),
            self.choices(state)[1],
        )
