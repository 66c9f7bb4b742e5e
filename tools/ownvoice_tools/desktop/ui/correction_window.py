"""The correction window, from its opening to the retyped text."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ownvoice.dictation.commands.grammar import LETTERS
from ownvoice.dictation.commands.modes import Mode
from ownvoice.dictation.correction import CorrectionSession, Replacement, wording
from ownvoice.dictation.document import Span
from ownvoice.dictation.document.history import Mend
from ownvoice.dictation.document.places import words_in
from ownvoice.dictation.events import GlossaryWord, VoiceCommand
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.profiles.store.corrections import Correction
from ownvoice.units import Seconds
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.ui import browser, sounds
from ownvoice_tools.desktop.ui.notices import Notices
from ownvoice_tools.desktop.ui.window_state import (
    ACCEPT,
    AGAIN,
    ERASE,
    PLAY,
    SPELL,
    UNDO,
    WindowState,
)
from ownvoice_tools.terminal import printable

_APPEARING_S = 45.0  # a browser may have to start
_RETURN_S = 5.0  # for the focus to come back
_SETTLING_S = 0.4  # and for the window to know that


class CorrectionWindow:
    """All but `state` belongs to the thread that dictates."""

    def __init__(self, parts: Parts, notices: Notices, url_of: Callable[[str], str]) -> None:
        self._live = parts.live
        self._stream = parts.stream
        self._dictation = parts.stream.dictation
        self._typist = parts.typist
        self._touches = parts.touches
        self._notices = notices
        self._url_of = url_of
        self.state: WindowState | None = None
        self._session: CorrectionSession
        self._replacements: list[Replacement] = []  # that are still to be offered
        self._opened_s = 0.0
        self._knows_focus = False
        self._turned_down: dict[int, set[str]] = defaultdict(set)  # wordings, by utterance
        self._at_close: Callable[[], None] | None = None

    def open(self, scan_s: Seconds | None = None, words: str = "") -> None:
        """Open it on these words of the field, on its selection, or else on the last utterance."""
        if self.state:
            return
        self._dictation.look()
        utterance, span = self._meant(words)
        start = self._start_of(utterance)
        typed = next((each for each in self._typist.typed if each.start == start), None)
        standing = self._dictation.document.history.texts_of({utterance}).get(utterance)
        text = standing or (typed.own_text if typed else "")
        self._stream.leave_as_written(utterance)
        self._live.settle()
        try:
            session = CorrectionSession(self._live.personal, utterance, text, span, self._dictation)
        except OwnvoiceError as error:  # which names it by a number that the user has never seen
            raise OwnvoiceError(
                f"\u201c{text}\u201d cannot be read from the profile. Say it again."
            ) from error
        self._knows_focus = self._touches.leave()
        self._opened_s = time.monotonic()
        self._at_close = None
        self._session = session
        self._dictation.enter(Mode.CHOOSING)
        self.state = state = WindowState(
            utterance,
            session.text,
            typed.words if typed else (),
            can_undo=bool(self._notices.corrections.latest()),
            retypes=bool(standing),
            scan_s=scan_s,
            span=span,
            can_erase=self._dictation.can_erase(utterance),
        )
        failed = partial(setattr, state, "has_failed", True)
        if not (browser.show_window(self._url_of("window.html"), failed) or self._knows_focus):
            state.retypes = False  # a tab leaves the focus in its browser
        session.turned_down |= self._turned_down[utterance]
        self._turned_down[utterance] = session.turned_down
        state.others = session.choices()

    def hear(self, command: VoiceCommand) -> None:
        """Take speech: a button's name, letters, or the words once more."""
        state = self.state
        if not state or state.is_done:
            return
        if command.name == LETTERS and not state.question:
            state.spelt = (state.spelt if state.awaits == SPELL else "") + command.named
            self._await(state, SPELL)
            state.proposal = state.draft = self._session.spelt(state.spelt)
        elif state.awaits == AGAIN and command.speech and not command.name:
            state.others = self._session.choices_after(command.speech.samples)
            state.draft = next(iter(state.others), None)
            state.proposal = state.draft or ""
            self._await(state, "")
        else:
            self.choose({"scratch": ERASE, "spell_on": SPELL}.get(command.name, command.name))

    def choose(self, name: str, text: str = "") -> None:
        """Press a button, or ACCEPT with a text. Any other name is passed over."""
        state = self.state
        if not state or state.is_done or name not in (ACCEPT, *state.buttons()):
            return
        state.problem = ""
        if name == PLAY:
            sounds.play(self._session.samples)
            return
        if name in (AGAIN, SPELL):
            state.spelt = ""
            self._await(state, name)
            if name == AGAIN and state.proposal:
                self._session.turned_down.add(wording(state.proposal))
            return
        try:
            if state.question:
                replacement = self._replacements.pop(0)
                self._notices.tell(self._session.answer(replacement, is_wanted=name == ACCEPT))
            elif name == ERASE:
                self._at_close = self._erase
            elif name == UNDO:
                self._notices.undo()
            elif name == ACCEPT:
                text = text or (state.text if state.draft is None else state.draft)
                text = " ".join(printable(text).split())
                self._accept(state, text)
            elif name.isdecimal() and state.others:
                self._accept(state, state.others[int(name) - 1])
        except UnrelatedTextError:
            state.problem = "That does not sound like this recording."
            state.doubted = text
        except OwnvoiceError as error:
            state.problem = str(error)
        else:
            self._await(state, "")
            state.question = self._replacements[0].question if self._replacements else ""
            state.is_done = not state.question

    def lost_focus(self) -> None:
        """The user has gone to another window, which may be the one to get the focus after ours."""
        if self.state and not (self._knows_focus or self.state.is_done):
            self.state.retypes = False

    def is_overdue(self) -> bool:
        """Whether a window that was asked for has not appeared. Any thread may ask."""
        if not (state := self.state) or state.is_shown:
            return False
        return state.has_failed or time.monotonic() > self._opened_s + _APPEARING_S

    def closed(self) -> None:
        """The window has gone, or has never come."""
        if not (state := self.state):
            return
        sounds.hush()
        if self._at_close and state.retypes:
            deadline = time.monotonic() + _RETURN_S
            while not self._touches.is_back() and time.monotonic() < deadline:
                time.sleep(0.05)
            time.sleep(_SETTLING_S)
        self._touches.come_back()
        self._dictation.leave_window()
        self._replacements = []
        try:
            if self._at_close:
                self._at_close()
        finally:
            self.state = None
        if not state.is_shown:
            raise OwnvoiceError(browser.NOT_OPENED)

    def _await(self, state: WindowState, name: str) -> None:
        state.awaits = name
        modes = {AGAIN: Mode.REPEATING, SPELL: Mode.CHOOSING_LETTERS}
        self._dictation.enter(modes.get(name, Mode.CHOOSING))

    def _meant(self, words: str) -> tuple[int, Span | None]:
        """Return the stored utterance that is meant, and the range in its text."""
        for utterance, span in self._dictation.meant_by(words):
            if utterance > 0:
                return utterance, span
        if words:
            raise OwnvoiceError(f"\u201c{words}\u201d has no audio. Select it, and say it again.")
        stored = self._stream.numbers
        typed = [each.start for each in self._typist.typed if each.start in stored]
        if not typed:
            raise OwnvoiceError("there is nothing to correct. Dictate a sentence first.")
        return stored[typed[-1]], None

    def _start_of(self, utterance: int) -> int | None:
        return next((s for s, each in self._stream.numbers.items() if each == utterance), None)

    def _accept(self, state: WindowState, text: str) -> None:
        accepted = self._session.accept(text)
        self._live.notify()
        self._replacements = accepted.replacements
        self._at_close = partial(self._retype, state, text, accepted.correction)

    def _retype(self, state: WindowState, text: str, learnt: Correction) -> None:
        spelt = [each for each in words_in(text) if each.casefold() == state.spelt.casefold()]
        words = [GlossaryWord(each) for each in spelt[:1]]
        lessons = (Mend(state.utterance, state.text, text, is_given=True), *words)
        new = None
        if state.retypes:
            new = self._dictation.correct(state.utterance, state.text, text, *lessons)
        if self._stream.lessons:
            self._stream.lessons.take(words)
        start = self._start_of(state.utterance)
        if (
            new
            and start is not None
            and [each.start for each in self._typist.typed[-1:]] == [start]
        ):
            # As the last that was typed, it is watched for further edits.
            self._typist(replace(new, written=text, start=start, utterance=state.utterance))
        elif new:
            self._typist(new)
        else:
            self._dictation.document.note(*lessons)
            if state.retypes and text != state.text:
                self._notices.tell("The text is not retyped, as the cursor may have moved.")
        self._notices.announce(learnt)

    def _erase(self) -> None:
        self._dictation.look()
        if self.state and self.state.retypes and self._dictation.can_erase(self.state.utterance):
            self._typist(self._stream.scratch())
        else:
            self._notices.tell("The text is not erased, as the cursor may have moved.")
