"""The correction window, from its opening to the retyped text."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from ownvoice.dictation.commands.scoring import LETTERS
from ownvoice.dictation.document import Span
from ownvoice.dictation.document.places import words_in
from ownvoice.dictation.editor import parts_meant
from ownvoice.dictation.events import Dictated, Entry, VoiceCommand
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.profiles.adapted import listening_for
from ownvoice.units import Samples, Seconds
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.ui import browser, choices, sounds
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
_RETURN_S, _SETTLING_S = 5.0, 0.4  # for the focus to come back, and for the window to know that


class CorrectionWindow:
    """All but `state` belongs to the thread that dictates."""

    def __init__(self, parts: Parts, notices: Notices, url_of: Callable[[str], str]) -> None:
        self._live, self._stream, self._dictation = parts.live, parts.stream, parts.stream.dictation
        self._typist, self._touches = parts.typist, parts.touches
        self._corrections, self._notices, self._url_of = notices.corrections, notices, url_of
        self.state: WindowState | None = None
        self._opened_s, self._knows_focus = 0.0, False
        self._model = parts.live.model()  # in the language of the utterance that is corrected
        self._turned_down: dict[int, set[str]] = defaultdict(set)  # wordings, by utterance
        self._at_close: Callable[[], None] | None = None

    def open(self, scan_s: Seconds | None = None, words: str = "") -> None:
        """Open it on these words of the field, on its selection, or else on the last utterance."""
        if self.state:
            return
        self._dictation.look()
        start, span = self._meant(words)
        typed = next((each for each in self._typist.typed if each.start == start), None)
        standing = self._dictation.document.state.part_texts().get(start)
        text = standing or (typed.own_text if typed else "")
        self._live.settle()
        try:
            stored = self._live.personal.profile.utterances.find(self._stream.numbers[start])
        except OwnvoiceError as error:  # which names it by a number that the user has never seen
            raise OwnvoiceError(
                f"\u201c{text}\u201d cannot be read from the profile. Say it again."
            ) from error
        self._knows_focus = self._touches.leave()
        self._opened_s, self._dictation.choosing, self._at_close = time.monotonic(), True, None
        self.state = state = WindowState(
            stored.id,
            text,
            typed.words if typed else (),
            can_undo=bool(self._corrections.latest()),
            retypes=bool(standing),
            scan_s=scan_s,
            start=start,
            span=span,
            can_erase=self._dictation.can_erase(start),
        )
        failed = partial(setattr, state, "has_failed", True)
        if not (browser.show_window(self._url_of("window.html"), failed) or self._knows_focus):
            state.retypes = False  # a tab leaves the focus in its browser
        self._model = model = listening_for(self._live.model(), stored)
        self._turned_down[stored.id].add(choices.wording(stored.written or stored.heard))
        heard = choices.heard_again(model, self._samples(state), span)
        found = (self._dictation.alone(each, model) for each in heard)
        self._offer(state, (choices.grafted(text, span, e) if span else e for e in found))

    def hear(self, command: VoiceCommand) -> None:
        """Take speech: a button's name, letters, or the words once more."""
        if not (state := self.state) or state.is_done:
            return
        if command.name == LETTERS:
            state.spelt = (state.spelt if state.awaits == SPELL else "") + command.named
            state.awaits, self._dictation.spelling = SPELL, SPELL
            span = state.span or choices.likest(state.text, state.spelt)
            state.proposal = state.draft = choices.put(state.text, span, state.spelt, self._model)
        elif state.awaits == AGAIN and command.speech and not command.name:
            first, second = self._samples(state), command.speech.samples
            self._offer(
                state, choices.said_again(self._model, state.text, state.span, first, second)
            )
            state.awaits, state.draft = "", next(iter(state.others or ()), None)
            state.proposal, self._dictation.repeating = state.draft or "", False
        else:
            self.choose({"scratch": ERASE, "spell_on": SPELL}.get(command.name, command.name))

    def choose(self, name: str, text: str = "") -> None:
        """Press a button, or ACCEPT with a text. Any other name is passed over."""
        state = self.state
        if not state or state.is_done or name not in (ACCEPT, *state.buttons()):
            return
        state.problem = ""
        if name == PLAY:
            sounds.play(self._samples(state))
            return
        if name in (AGAIN, SPELL):
            state.awaits, state.spelt = name, ""
            self._dictation.spelling = SPELL if name == SPELL else ""
            self._dictation.repeating = name == AGAIN
            if name == AGAIN and state.proposal:
                self._turned_down[state.utterance].add(choices.wording(state.proposal))
            return
        try:
            if name == ERASE:
                self._at_close = self._erase
            elif name == UNDO:
                self._notices.undo()
            elif name == ACCEPT:
                text = text or (state.text if state.draft is None else state.draft)
                text = " ".join(printable(text).split())
                self._accept(state, text, force=text in (state.doubted, state.text))
            elif name.isdecimal() and state.others:
                self._accept(state, state.others[int(name) - 1], force=True)
        except UnrelatedTextError:
            state.problem, state.doubted = "That does not sound like this recording.", text
        except OwnvoiceError as error:
            state.problem = str(error)
        else:
            state.is_done = True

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
        self._dictation.choosing = self._dictation.repeating = False
        self._dictation.spelling = ""
        try:
            if self._at_close:
                self._at_close()
        finally:
            self.state = None
        if not state.is_shown:
            raise OwnvoiceError(browser.NOT_OPENED)

    def _meant(self, words: str) -> tuple[int, Span | None]:
        """Return the start of the stored utterance that is meant, and the range in its text."""
        state, stored = self._dictation.document.state, self._stream.numbers
        for part, span in parts_meant(state, words):
            if part.name in stored:
                return part.name, span
        last = next((each for each in reversed(self._typist.typed) if each.start in stored), None)
        if words:
            raise OwnvoiceError(f"\u201c{words}\u201d has no audio. Select it, and say it again.")
        if not last:
            raise OwnvoiceError("there is nothing to correct. Dictate a sentence first.")
        return last.start, None

    def _samples(self, state: WindowState) -> Samples:
        return self._live.personal.profile.utterances.samples(state.utterance)

    def _offer(self, state: WindowState, texts: Iterable[str]) -> None:
        state.others = choices.offered(state.text, texts, self._turned_down[state.utterance])

    def _accept(self, state: WindowState, text: str, *, force: bool) -> None:
        learnt = self._corrections.give(text, state.utterance, force=force)
        self._turned_down[state.utterance].add(choices.wording(state.text))
        spelt = (each for each in words_in(text) if each.casefold() == state.spelt.casefold())
        entries = [Entry(each) for each in spelt][:1]

        def retype() -> None:
            new = None
            if state.retypes:
                new = self._dictation.retype(state.start, state.text, text, [learnt, *entries])
            if self._stream.lessons:
                self._stream.lessons.take(Dictated("", taught=entries), {})
            if new and [each.start for each in self._typist.typed[-1:]] == [state.start]:
                # As the last that was typed, it is watched for further edits.
                self._typist(
                    replace(new, written=text, start=state.start, utterance=state.utterance)
                )
            elif new:
                self._typist(new)
            elif state.retypes and text != state.text:
                self._notices.tell("The text is not retyped, as the cursor may have moved.")
            self._dictation.editor.apps_lessons += not new
            self._notices.announce(learnt)

        self._at_close = retype

    def _erase(self) -> None:
        self._dictation.look()
        if self.state and self.state.retypes and self._dictation.can_erase(self.state.start):
            self._typist(self._stream.scratch())
        else:
            self._notices.tell("The text is not erased, as the cursor may have moved.")
