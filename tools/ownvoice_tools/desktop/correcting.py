"""The correction window, from its opening to the retyped text."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.models.base import alternatives
from ownvoice.profiles.adapted import listening_for
from ownvoice.recognition.corrections import Corrections, Learnt
from ownvoice.recognition.dictation import Dictated, Dictation
from ownvoice.recognition.service import ProfileService
from ownvoice.text.words import bare
from ownvoice.units import Seconds
from ownvoice_tools.desktop import sounds
from ownvoice_tools.desktop.choosing import ACCEPT, ERASE, PLAY, UNDO, Choosing
from ownvoice_tools.desktop.touches import Touches
from ownvoice_tools.desktop.watcher import own_text
from ownvoice_tools.terminal import printable

_OTHERS = 5
_APPEARING_S = 45.0  # a browser may have to start
_RETURN_S, _SETTLING_S = 5.0, 0.4  # for the focus to come back, and for the window to know that


@dataclass(frozen=True)
class Effects:
    """What the window can bring about."""

    show: Callable[[], bool]  # returns whether it is a window of its own
    write: Callable[[Dictated], None]
    scratch: Callable[[], None]
    undo: Callable[[], None]
    announce: Callable[[Learnt], None]
    tell: Callable[[str], None]


class Correcting:
    """All but `choosing` belongs to the thread that dictates."""

    def __init__(
        self,
        live: ProfileService,
        corrections: Corrections,
        dictation: Dictation,
        touches: Touches,
        effects: Effects,
    ) -> None:
        self._live, self._corrections, self._dictation = live, corrections, dictation
        self._touches, self._effects = touches, effects
        self._typed: list[Dictated] = []
        self.choosing: Choosing | None = None
        self._opened_s, self._knows_focus = 0.0, False
        self._at_close: Callable[[], None] | None = None

    def note(self, dictated: Dictated) -> None:
        """This has been typed."""
        since = dictated.start if dictated.scratched_from is None else dictated.scratched_from
        kept = [each for each in self._typed[-20:] if each.start < since]
        self._typed = kept + [dictated] * bool(dictated.utterance and dictated.text)

    def open(self, scan_s: Seconds | None = None) -> None:
        """For the last utterance."""
        if self.choosing:
            return
        if not (self._typed and (last := self._typed[-1]).utterance):
            raise OwnvoiceError("there is nothing to correct. Dictate a sentence first.")
        self._live.settle()
        stored = self._live.personal.profile.utterances.find(last.utterance)
        retypes, self._knows_focus = self._dictation.can_erase(last.start), self._touches.leave()
        self._opened_s, self._dictation.choosing, self._at_close = time.monotonic(), True, None
        can_undo, text = bool(self._corrections.latest()), own_text(last)
        self.choosing = choosing = Choosing(stored.id, text, last.words, can_undo, retypes, scan_s)
        if not (self._effects.show() or self._knows_focus):
            choosing.retypes = False  # a tab leaves the focus in its browser
        model = listening_for(self._live.model(), stored)
        samples = self._live.personal.profile.utterances.samples(stored.id)
        found = (self._dictation.alone(t, model) for t in alternatives(model, samples, _OTHERS + 1))
        others = [_cased_like(text, each) for each in found if _words(each) != _words(text)]
        choosing.others = [*dict.fromkeys(others)][:_OTHERS]

    def choose(self, name: str, text: str = "") -> None:
        """A button, or ACCEPT with a text. Any other name is passed over."""
        choosing = self.choosing
        if not choosing or choosing.is_done or name not in (ACCEPT, *choosing.buttons()):
            return
        choosing.problem = ""
        if name == PLAY:
            sounds.play(self._live.personal.profile.utterances.samples(choosing.utterance))
            return
        try:
            if name == ERASE:
                self._at_close = self._erase
            elif name == UNDO:
                self._effects.undo()
            elif name == ACCEPT:
                text = " ".join(printable(text or choosing.text).split())
                self._accept(choosing, text, force=text in (choosing.doubted, choosing.text))
            elif name.isdecimal() and choosing.others:
                self._accept(choosing, choosing.others[int(name) - 1], force=True)
        except UnrelatedTextError:
            choosing.problem, choosing.doubted = "That does not sound like this recording.", text
        except OwnvoiceError as error:
            choosing.problem = str(error)
        else:
            choosing.is_done = True

    def lost_focus(self) -> None:
        """The user has gone to another window, which may be the one to get the focus after ours."""
        if self.choosing and not (self._knows_focus or self.choosing.is_done):
            self.choosing.retypes = False

    def is_overdue(self) -> bool:
        """Whether a window that was asked for has not appeared. Any thread may ask."""
        waiting = (choosing := self.choosing) and not choosing.is_shown
        return bool(waiting) and time.monotonic() > self._opened_s + _APPEARING_S

    def closed(self) -> None:
        """The window has gone, or has never come."""
        if not (choosing := self.choosing):
            return
        sounds.hush()
        if self._at_close and choosing.retypes:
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
            self.choosing = None
        if not choosing.is_shown:
            raise OwnvoiceError("the window did not open. It needs a browser, such as Chromium.")

    def _accept(self, choosing: Choosing, text: str, *, force: bool) -> None:
        learnt = self._corrections.give(text, choosing.utterance, force=force)

        def retype() -> None:
            last = self._typed[-1]
            if choosing.retypes and (
                new := self._dictation.retype(last.start, choosing.text, text)
            ):
                self._effects.write(replace(new, utterance=last.utterance))
            elif choosing.retypes and text != choosing.text:
                self._effects.tell("The text is not retyped, as the cursor may have moved.")
            self._effects.announce(learnt)

        self._at_close = retype

    def _erase(self) -> None:
        may = self.choosing and self.choosing.retypes
        if may and self._dictation.can_erase(self._typed[-1].start):
            self._effects.scratch()
        else:
            self._effects.tell("The text is not erased, as the cursor may have moved.")


def _words(text: str) -> list[str]:
    return [*map(bare, text.split())]


def _cased_like(typed: str, text: str) -> str:
    """An utterance that goes on with a sentence has no capital."""
    return text[:1].lower() + text[1:] if typed[:1].islower() and text[1:2].isalpha() else text
