"""The running `ownvoice desktop`: what each key, command, menu entry and request does."""

import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from dataclasses import asdict
from functools import partial
from typing import Any
from urllib.parse import urlencode

from ownvoice.dictation.document.history import Mend
from ownvoice.dictation.other_voices import OtherVoice
from ownvoice.dictation.writer import Dictated, VoiceCommand
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.offers import note_offer, open_offer, untold_teacher, worded
from ownvoice.learning.teacher import teacher_offer
from ownvoice.models.catalog.families import AUTO
from ownvoice.profiles.store.corrections import Correction
from ownvoice.recognition.corrections import Corrections, meant_by, repeated_in
from ownvoice.results import Partial
from ownvoice_tools.desktop import launchers
from ownvoice_tools.desktop.fields.watcher import Watcher
from ownvoice_tools.desktop.input.listening import Listening
from ownvoice_tools.desktop.parts import Parts
from ownvoice_tools.desktop.ui import browser
from ownvoice_tools.desktop.ui.captions import Captions
from ownvoice_tools.desktop.ui.correction_window import CorrectionWindow
from ownvoice_tools.desktop.ui.notices import Notices, show
from ownvoice_tools.desktop.ui.tray import open_tray
from ownvoice_tools.desktop.ui.tray.base import TITLES, State

_BOUNCE_S = 0.25  # a second press of the switch within this time is a tremor
_SLOW_S = 1.0  # between looks at what is in no hurry
_ASK_AGAIN = (
    "ownvoice reads only its own text in a field. May it read the whole field, to edit any of it "
    "by voice? Answer in `ownvoice setup --terminal`."
)
_BARRED = "Nothing is typed while Talk is open, or while a switch works ownvoice's page."
_log = logging.getLogger("ownvoice")


class DesktopApp:
    """One thread dictates, and does all that concerns the text at the cursor."""

    def __init__(self, parts: Parts, url_of: Callable[[str], str]) -> None:
        """`url_of` gives the address at which a browser is let into a page."""
        self._parts, self._url_of = parts, url_of
        self._corrections, self._listening = Corrections(parts.live), Listening(parts)
        self.gate = self._listening.gate
        self.tray = open_tray(
            {
                "Open the page": partial(self.act, "page", {}),
                "Talk": partial(self.act, "page", {"view": "talk"}),
                "Show the words as they are heard": partial(self.act, "words", {}),
                "Listen or pause": self._listening.toggle,
                "Command mode or dictation": self._toggle_commands,
                "Correct the last sentence": lambda: self._later(self._correct_last),
                "Undo the last correction": self._undo,
                "Quit": self.quit,
            }
        )
        self._notices: Notices = Notices(self.tray, self._corrections)
        self._window: CorrectionWindow = CorrectionWindow(parts, self._notices, url_of)
        self.captions = Captions(parts.stream, self._notices.tell)
        parts.typist.tell = self.captions.tell
        if parts.stream.lessons:
            parts.stream.lessons.on_learnt = self._notices.announce
        if parts.fields:
            parts.typist.watcher = Watcher(parts.fields, self._edited)
        self._threads = ThreadPoolExecutor(1)  # it undoes and redoes
        self._listening.keeper.on_tick = self._tick
        self._listening.keeper.catch_up = self._catch_up
        self._listening.keeper.on_barred_press = partial(self._notices.tell, _BARRED)
        self.starts_again = False  # once it has ended, with the settings as they are then
        self._slow_s = 0.0
        self._warned_of = ""  # the unwritten words for which quitting has waited
        self._state: State | None = None
        self._commands: list[VoiceCommand] = []  # that have yet to be handled
        self._pressed_s, self._has_heard = 0.0, True

    def run(self) -> None:
        """Dictate until the gate is stopped."""
        typist = self._parts.typist
        with typist.watcher or nullcontext(), self._listening.keeper, ExitStack() as stack:
            _log.addHandler(self._notices)
            stack.callback(_log.removeHandler, self._notices)
            stack.enter_context(self._threads)
            for problem in self._parts.controls.problems:
                _log.warning("warning: %s", problem)
            if self._parts.options.learn_edits and self._parts.options.read_field is None:
                self._notices.tell(_ASK_AGAIN)
            self._threads.submit(self._offer_better_model)
            if self._parts.options.show_words:
                self.act("words", {})
            for event in self._listening.keeper.listen(self._parts.stream):
                if isinstance(event, Dictated):
                    self._has_heard |= bool(event.text)
                    self.captions.hear(event.text, event.words, is_secret=event.is_secret)
                    typist(event)
                elif isinstance(event, Partial):
                    self.captions.hear(event.text, is_secret=self._parts.stream.is_secret)
                elif isinstance(event, OtherVoice):
                    self._notices.tell(event.message)
                elif isinstance(event, VoiceCommand):
                    self._has_heard |= bool(event.name)
                    self._commands.append(event)
                    self._catch_up()
                elif event is False:
                    self._parts.stream.dictation.asleep = False
                    self._catch_up()
            typist.catch_up(anyway=True)
            if typist.unwritten.text:
                self._notices.tell(f"Never written: {typist.unwritten.text.strip()}")

    def quit(self) -> None:
        """End, but wait once if that would drop words that no field has taken."""
        words = self._parts.typist.unwritten.text.strip()
        if words in ("", self._warned_of):
            self.gate.stop()
            return
        self._warned_of = words
        self._notices.tell(
            f"Not written yet: \u201c{words}\u201d Click in a field to write that, "
            "or quit again to drop it."
        )

    def view(self) -> dict[str, object]:
        """Return what the page shows."""
        learnt = [{"id": e.before.id, "summary": e.summary} for e in self._corrections.latest()]
        state = self._listening.state
        return {"state": state, "title": TITLES[state], "learnt": learnt}

    def words(self) -> dict[str, object]:
        """Return what the small view shows."""
        title, captions = TITLES[self._listening.state], self.captions
        waiting = self._parts.typist.unwritten.text.strip()
        message = captions.message or (f"Not written yet: {waiting}" if waiting else "")
        return {
            "title": title,
            "heard": captions.heard,
            "words": [*map(asdict, captions.words)],
            "message": message,
            "mending": self._parts.stream.dictation.mending(),
        }

    def window(self) -> dict[str, object] | None:
        """Return what the correction window shows. As it asks, it has appeared."""
        if state := self._window.state:
            state.is_shown = True
        return state.view() if state else None

    def act(self, action: str, given: Mapping[str, Any]) -> dict[str, object]:
        """Carry out a request of the page, the window or another command."""
        text, utterance = str(given.get("text", "")), given.get("utterance")
        if not isinstance(utterance, int | None):
            raise OwnvoiceError("give the utterance as a number.")
        match action:
            case "page":
                query = f"?{urlencode({'view': given['view']})}" if "view" in given else ""
                browser.show_page(self._url_of(query), self._lacks_browser)
            case "words":
                browser.show_window(self._url_of("words.html"), self._lacks_browser)
            case "words-opened" | "words-closed":
                self.captions.count_views(1 if action == "words-opened" else -1)
            case "toggle":
                self._listening.toggle()
            case "quit":
                self.gate.stop()
                return {"unwritten": self._parts.typist.unwritten.text.strip()}
            case "settle-in":
                launchers.install(at_login=given.get("at_login") is True)
                if self._parts.live.record:  # or else its texts would be lost
                    self.starts_again = True
                    self.gate.stop()
            case "undo":
                self._notices.undo(utterance)
            case "window":
                self._parts.touches.excuse_hot_key()
                self._later(self._correct_last)
            case "choose":
                self._later(partial(self._window.choose, str(given.get("name")), text))
            case "draft":
                if state := self._window.state:
                    state.draft = text
            case "left":
                self._later(self._window.lost_focus)
            case "closed":
                self._later(self._window.closed)
            case "correct" if isinstance(parts := given.get("parts"), list):
                personal = self._parts.live.personal
                if utterance is None and len(parts) > 1:  # a wrong word, and the right one
                    self._parts.stream.keep_for_correction(str(parts[0]))
                self._parts.stream.leave_as_written(utterance)
                self._parts.live.settle()
                meant = meant_by(personal, [*map(str, parts)], utterance)
                number = self._corrections.give(*meant, force=bool(given.get("force"))).before.id
                return {"utterance": number, "repeated": repeated_in(personal, number)}
            case _:
                raise OwnvoiceError(f'there is no action "{action[:40]}". Load the page again.')
        return {}

    def _catch_up(self) -> None:
        """A command waits with the text before it, or that would go to the correction window."""
        self._parts.typist.catch_up()
        while self._commands and not self._parts.typist.waiting:
            self._notices.safely(partial(self._handle, self._commands.pop(0)))

    def _handle(self, said: VoiceCommand) -> None:
        command = said.name
        if command == "sleep" and not self._parts.options.hands_free:
            self._listening.turn(False)
        elif command in ("sleep", "wake"):
            self._listening.cue(command == "wake")
        elif self._window.state:
            self._window.hear(said)
        elif command == "correct":
            self._correct_last(said.named)
        elif command == "undo":
            self._threads.submit(self._notices.safely, self._undo_earlier)

    def _toggle_commands(self) -> None:
        dictation = self._parts.stream.dictation
        dictation.only_commands = not dictation.only_commands
        self.captions.tell("Command mode." if dictation.only_commands else "Dictation mode.")

    def _correct_last(self, words: str = "") -> None:
        self._parts.stream.keep_for_correction(words)
        self._window.open(words=words)

    def _offer_better_model(self) -> None:
        personal = self._parts.live.personal
        if self._parts.options.model in (None, AUTO) and (offer := open_offer(personal, "desktop")):
            self._notices.tell(f"{worded(offer)} To answer, open the page from ownvoice's icon.")
            note_offer(personal.profile, "desktop")
        elif self._parts.live.learns and (teacher := untold_teacher(personal)):
            offer_text = teacher_offer(teacher)
            self._notices.tell(f"{offer_text} To get it, open the page from ownvoice's icon.")
            note_offer(personal.profile, "desktop-teacher")

    def _lacks_browser(self) -> None:
        self._notices.tell(browser.NOT_OPENED)

    def _edited(self, text: str, utterance: int) -> None:
        self._parts.stream.leave_as_written(utterance)
        if learnt := self._corrections.consider(text, utterance):
            self._parts.stream.dictation.document.note(_mend_of(learnt))
            self._notices.announce(learnt)

    def _undo_earlier(self) -> None:
        """Undo a correction that the document has no step for. It gets one, for "redo that"."""
        document = self._parts.stream.dictation.document
        undone = self._notices.undo()
        with document.lock:
            document.note(_mend_of(undone))
            document.turn(document.history.done[-1])

    def _undo(self) -> None:
        """Undo on another thread, as typing must not wait for the profile."""
        self._threads.submit(self._notices.safely, self._notices.undo)

    def _later(self, job: Callable[[], object]) -> None:
        self.gate.later(partial(self._notices.safely, job))

    def _press_switch(self) -> None:
        """To start and stop with nothing said opens the window, so no press needs to be timed."""
        if (state := self._window.state) and (lit := state.lit(pressed=True)):
            self._later(partial(self._window.choose, lit))
            return
        was_listening = self._listening.state in ("listening", "commands")
        self._listening.toggle()
        if was_listening:
            self._later(self._scan_if_silent)
        else:
            self._later(partial(setattr, self, "_has_heard", False))

    def _scan_if_silent(self) -> None:
        if not self._has_heard:
            self._window.open(self._parts.options.scan)

    def _tick(self, pressed: set[str]) -> None:
        parts = self._parts
        keys = parts.controls
        now = time.monotonic()
        parts.touches.sample()
        self._listening.follow_sleep()
        if keys.switch in pressed and now > self._pressed_s + _BOUNCE_S:
            self._pressed_s = now
            if keys.held:  # which is the one that does not count as a touch
                parts.touches.excuse_hot_key()
            self._press_switch()
        if keys.command in pressed and now > self._pressed_s + _BOUNCE_S:
            self._pressed_s = now
            parts.touches.excuse_hot_key()
            self._toggle_commands()
        if keys.correct in pressed:
            self.act("window", {})
        if now > self._slow_s:
            self._slow_s = now + _SLOW_S
            profile = parts.live.personal.profile
            self._listening.is_learning = not self.gate.is_open and profile.is_learning()
            if self._window.is_overdue():
                self._later(self._window.closed)
        if (state := self._listening.state) != self._state:
            self._state = state
            self.tray.show(state)
            show(f"{TITLES[state]}.")


def _mend_of(correction: Correction) -> Mend:
    before = correction.before
    return Mend(before.id, before.text or before.heard, correction.text, is_given=True)
