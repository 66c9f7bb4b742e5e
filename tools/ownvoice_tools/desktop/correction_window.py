"""The correction window, from its opening to the retyped text."""

import time
from collections.abc import Callable
from dataclasses import replace

from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.models.base import alternatives
from ownvoice.profiles.adapted import listening_for
from ownvoice.text.words import bare
from ownvoice.units import Seconds
from ownvoice_tools.desktop import browser, sounds
from ownvoice_tools.desktop.notices import Notices
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.window_state import ACCEPT, ERASE, PLAY, UNDO, WindowState
from ownvoice_tools.terminal import printable

_OTHERS = 5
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
        self._at_close: Callable[[], None] | None = None

    def open(self, scan_s: Seconds | None = None) -> None:
        """Open it for the last utterance."""
        if self.state:
            return
        if not (self._typist.typed and (last := self._typist.typed[-1]).utterance):
            raise OwnvoiceError("there is nothing to correct. Dictate a sentence first.")
        self._live.settle()
        try:
            stored = self._live.personal.profile.utterances.find(last.utterance)
        except OwnvoiceError as error:  # which names it by a number that the user has never seen
            raise OwnvoiceError(
                f"\u201c{last.own_text}\u201d cannot be read from the profile. Say it again."
            ) from error
        retypes, self._knows_focus = self._dictation.can_erase(last.start), self._touches.leave()
        self._opened_s, self._dictation.choosing, self._at_close = time.monotonic(), True, None
        can_undo, text = bool(self._corrections.latest()), last.own_text
        self.state = state = WindowState(stored.id, text, last.words, can_undo, retypes, scan_s)
        if not (browser.show_window(self._url_of("window.html")) or self._knows_focus):
            state.retypes = False  # a tab leaves the focus in its browser
        model = listening_for(self._live.model(), stored)
        samples = self._live.personal.profile.utterances.samples(stored.id)
        found = (self._dictation.alone(t, model) for t in alternatives(model, samples, _OTHERS + 1))
        others = [_cased_like(text, each) for each in found if _words(each) != _words(text)]
        state.others = [*dict.fromkeys(others)][:_OTHERS]

    def choose(self, name: str, text: str = "") -> None:
        """Press a button, or ACCEPT with a text. Any other name is passed over."""
        state = self.state
        if not state or state.is_done or name not in (ACCEPT, *state.buttons()):
            return
        state.problem = ""
        if name == PLAY:
            sounds.play(self._live.personal.profile.utterances.samples(state.utterance))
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
        waiting = (state := self.state) and not state.is_shown
        return bool(waiting) and time.monotonic() > self._opened_s + _APPEARING_S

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
        self._dictation.choosing = False
        try:
            if self._at_close:
                self._at_close()
        finally:
            self.state = None
        if not state.is_shown:
            raise OwnvoiceError("the window did not open. It needs a browser, such as Chromium.")

    def _accept(self, state: WindowState, text: str, *, force: bool) -> None:
        learnt = self._corrections.give(text, state.utterance, force=force)

        def retype() -> None:
            last = self._typist.typed[-1]
            if state.retypes and (new := self._dictation.retype(last.start, state.text, text)):
                self._typist(replace(new, utterance=last.utterance))
            elif state.retypes and text != state.text:
                self._notices.tell("The text is not retyped, as the cursor may have moved.")
            self._notices.announce(learnt)

        self._at_close = retype

    def _erase(self) -> None:
        may = self.state and self.state.retypes
        if may and self._dictation.can_erase(self._typist.typed[-1].start):
            self._typist(self._stream.scratch())
        else:
            self._notices.tell("The text is not erased, as the cursor may have moved.")


def _words(text: str) -> list[str]:
    return [*map(bare, text.split())]


def _cased_like(typed: str, text: str) -> str:
    """An utterance that goes on with a sentence has no capital."""
    return text[:1].lower() + text[1:] if typed[:1].islower() and text[1:2].isalpha() else text
