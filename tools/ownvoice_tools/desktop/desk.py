"""The running `ownvoice desktop`: what each key, order, menu entry and request does."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from ownvoice.audio.microphone import Microphone
from ownvoice.errors import OwnvoiceError
from ownvoice.recognition.corrections import Corrections, Learnt, meant_by, repeated_in
from ownvoice.recognition.dictation import Dictated, Dictation, Order
from ownvoice.recognition.recognizer import Recognizer, scratch_last
from ownvoice.recognition.service import ProfileService
from ownvoice.text import orders
from ownvoice.units import Seconds
from ownvoice_tools.desktop import browser, sounds
from ownvoice_tools.desktop.controls import Controls
from ownvoice_tools.desktop.correcting import Correcting, Effects
from ownvoice_tools.desktop.fields.base import Fields
from ownvoice_tools.desktop.gate import POLL_S, Gate
from ownvoice_tools.desktop.outputs import Typist
from ownvoice_tools.desktop.switch import Switch
from ownvoice_tools.desktop.touches import Touches
from ownvoice_tools.desktop.tray import open_tray
from ownvoice_tools.desktop.tray.base import TITLES, State
from ownvoice_tools.desktop.watcher import Watcher
from ownvoice_tools.terminal import say

_SLOW_S = 1.0  # between looks at what is in no hurry
_BOUNCE_S = 0.25  # a second press of the switch within this time is a tremor


@dataclass(frozen=True)
class Parts:
    """What a desk is made of."""

    live: ProfileService
    recognizer: Recognizer
    dictation: Dictation
    typist: Typist
    touches: Touches
    controls: Controls
    switch: Switch
    microphone: Microphone
    reopen: Callable[[], Microphone]
    fields: Fields | None  # None unless the user has agreed to their being read
    hands_free: bool
    sounds: bool
    scan_s: Seconds


class Desk:
    """One thread dictates, and does all that concerns the text at the cursor."""

    def __init__(self, parts: Parts, url_of: Callable[[str], str]) -> None:
        """`url_of` gives the address at which a browser is let into a page."""
        self._parts, self._url_of = parts, url_of
        self._corrections = Corrections(parts.live)
        self._watcher = Watcher(parts.fields, self._edited) if parts.fields else None
        self._is_switched_on, self._ended = parts.switch.is_on(), threading.Event()
        self._gate = Gate(parts.microphone, self._reopen, self._is_on, self._cue, _SLOW_S)
        show, write = lambda: browser.show_window(url_of("window.html")), self._write
        effects = Effects(show, write, self._scratch, self._undo, self._announce, self.tell)
        self._window = Correcting(
            parts.live, self._corrections, parts.dictation, parts.touches, effects
        )
        self._state: State | None = None
        self._is_learning, self._pressed_s, self._has_heard = False, 0.0, True
        self._waiting: list[Dictated] = []
        parts.dictation.asleep = parts.hands_free
        self._menu: Mapping[str, Callable[[], object]] = {
            "Open the page": lambda: browser.show_page(url_of("")),
            "Listen or pause": self._toggle,
            "Correct the last sentence": partial(self._later, self._window.open),
            "Undo the last correction": partial(self._later, self._undo),
            "Quit": self.stop,
        }
        self.tray = open_tray(self._menu)

    def run(self) -> None:
        """Dictate until it is stopped."""
        with self._watcher or nullcontext(), self._gate, self._ticking():
            for event in self._gate.listen(self._parts.recognizer):
                if isinstance(event, Dictated):
                    self._has_heard |= bool(event.text)
                    self._waiting.append(event)
                    self._write_waiting()
                elif isinstance(event, Order):
                    self._has_heard |= bool(event.name)
                    self._safely(partial(self._obey, event.name))
                elif event is False:
                    self._parts.dictation.asleep = False
                    self._write_waiting()
            self._write_waiting()

    def stop(self) -> None:
        """Make `run` end after the last words."""
        self._gate.stop()

    def tell(self, message: str) -> None:
        """In the terminal, if there is one, and as a notice."""
        _show(message := message[:1].upper() + message[1:])
        self.tray.notify("ownvoice", message)

    def view(self) -> dict[str, object]:
        """For the page."""
        learnt = [{"id": e.before.id, "summary": e.summary} for e in self._corrections.latest()]
        state = self._current_state()
        return {"state": state, "title": TITLES[state], "learnt": learnt}

    def window(self) -> dict[str, object] | None:
        """For the correction window, which is showing since it asks."""
        if choosing := self._window.choosing:
            choosing.is_shown = True
        return choosing.view() if choosing else None

    def act(self, action: str, given: Mapping[str, Any]) -> dict[str, object]:
        """A request of the page, the window or another command."""
        text, utterance = str(given.get("text", "")), given.get("utterance")
        if not isinstance(utterance, int | None):
            raise OwnvoiceError("give the utterance as a number.")
        match action:
            case "page":
                browser.show_page(self._url_of(""))
            case "toggle":
                self._toggle()
            case "quit":
                self.stop()
            case "undo":
                self._undo(utterance)
            case "window":
                self._parts.touches.excuse_hot_key()
                self._later(self._window.open)
            case "choose":
                self._later(partial(self._window.choose, str(given.get("name")), text))
            case "left":
                self._later(self._window.lost_focus)
            case "closed":
                self._later(self._window.closed)
            case "correct" if isinstance(parts := given.get("parts"), list):
                personal = self._parts.live.personal
                self._parts.live.settle()
                meant = meant_by(personal, [*map(str, parts)], utterance)
                number = self._corrections.give(*meant, force=bool(given.get("force"))).before.id
                return {"utterance": number, "repeated": repeated_in(personal, number)}
            case _:
                raise OwnvoiceError(f'there is no action "{action[:40]}". Load the page again.')
        return {}

    def _obey(self, order: str) -> None:
        if order in (orders.SLEEP, orders.WAKE):
            if order == orders.SLEEP and not self._parts.hands_free:
                self._turn(False)
            else:
                self._cue(order == orders.WAKE)
        elif self._window.choosing:
            self._window.choose(order)
        elif order == orders.CORRECT:
            self._window.open()
        elif order == orders.UNDO:
            self._undo()

    def _write_waiting(self) -> None:
        while self._waiting and not self._parts.controls.modifies:
            self._write(self._waiting.pop(0))

    def _write(self, dictated: Dictated) -> None:
        if self._watcher:
            since = dictated.scratched_from
            self._watcher.drop(dictated.start if since is None else since)
        self._parts.typist(dictated)
        self._window.note(dictated)
        if self._watcher:
            self._watcher.follow(dictated)

    def _scratch(self) -> None:
        if scratched := scratch_last(self._parts.recognizer):
            self._write(scratched)

    def _edited(self, text: str, utterance: int) -> None:
        if learnt := self._corrections.consider(text, utterance):
            self._announce(learnt)

    def _announce(self, learnt: Learnt) -> None:
        _show(f"Learnt: {learnt.summary}")
        undo = partial(self._later, partial(self._undo, learnt.before.id))
        text = f"{learnt.summary}\nSay \u201cundo that\u201d if that is wrong."
        self.tray.notify("ownvoice has learnt", text, undo)

    def _undo(self, utterance: int | None = None) -> None:
        self.tell(f"Undone: {self._corrections.undo(utterance).summary}")

    def _later(self, job: Callable[[], object]) -> None:
        self._gate.later(partial(self._safely, job))

    def _safely(self, job: Callable[[], object]) -> None:
        try:
            job()
        except OwnvoiceError as error:
            self.tell(str(error))

    def _is_on(self) -> bool:
        return self._is_switched_on or self._parts.controls.is_held

    def _turn(self, on: bool) -> None:
        self._parts.switch.turn(on)
        self._is_switched_on = on
        self._gate.nudge()

    def _toggle(self) -> None:
        if self._is_switched_on and self._parts.dictation.asleep:
            self._parts.dictation.asleep = False
        else:
            self._turn(not self._is_switched_on)

    def _reopen(self) -> Microphone:
        with sounds.PORTAUDIO:
            return self._parts.reopen()

    def _cue(self, is_on: bool) -> None:
        if is_on and self._watcher:
            self._watcher.prepare()
        if self._parts.sounds:
            sounds.cue(is_on)

    def _press_switch(self) -> None:
        """To start and stop with nothing said opens the window, so no press needs to be timed."""
        if (choosing := self._window.choosing) and (lit := choosing.lit(pressed=True)):
            self._later(partial(self._window.choose, lit))
            return
        was_listening = self._current_state() == "listening"
        self._toggle()
        if was_listening:
            self._later(self._scan_if_silent)
        else:
            self._later(partial(setattr, self, "_has_heard", False))

    def _scan_if_silent(self) -> None:
        if not self._has_heard:
            self._window.open(self._parts.scan_s)

    @contextmanager
    def _ticking(self) -> Iterator[None]:
        def tick_on() -> None:
            slow_s = 0.0
            try:
                while not self._ended.wait(POLL_S):
                    if is_slow := (now := time.monotonic()) > slow_s:
                        slow_s = now + _SLOW_S
                    self._tick(now, is_slow=is_slow)
            except Exception as error:  # no key could stop it any more, as after a logout
                logging.getLogger("ownvoice").warning("warning: the desktop has gone (%s).", error)
                self.stop()

        (thread := threading.Thread(target=tick_on, daemon=True)).start()
        try:
            yield
        finally:
            self._ended.set()
            thread.join()

    def _tick(self, now: float, *, is_slow: bool) -> None:
        parts, keys = self._parts, self._parts.controls.keys
        modified, pressed = parts.controls.modifies, parts.controls.pressed()
        parts.touches.sample()
        if parts.switch.is_on() != self._is_switched_on:  # by `ownvoice toggle`
            self._is_switched_on = parts.switch.is_on()
            parts.touches.excuse_hot_key()
            self._gate.nudge()
        if keys.held in pressed:
            self._gate.nudge()
        if keys.switch in pressed and now > self._pressed_s + _BOUNCE_S:
            self._pressed_s = now
            if keys.held:  # which is the one that does not count as a touch
                parts.touches.excuse_hot_key()
            self._press_switch()
        if keys.correct in pressed:
            self.act("window", {})
        if modified and self._waiting and not parts.controls.modifies:
            self._later(self._write_waiting)
        if is_slow:
            self._is_learning = not self._gate.is_open and parts.live.personal.profile.is_learning()
            if self._window.is_overdue():
                self._later(self._window.closed)
        if (state := self._current_state()) != self._state:
            self._state = state
            self.tray.show(state)
            _show(f"{TITLES[state]}.")

    def _current_state(self) -> State:
        if self._gate.is_open:
            return "asleep" if self._parts.dictation.asleep else "listening"
        return "learning" if self._is_learning else "paused"


def _show(message: str) -> None:
    """Only in a terminal: a desktop keeps its programs' output in a log, where no text belongs."""
    if sys.stderr.isatty():
        say(message)
