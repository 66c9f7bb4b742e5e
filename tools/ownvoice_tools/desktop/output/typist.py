"""Dictation into the focused window."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from ownvoice.dictation.commands.edits import UNSEEN
from ownvoice.dictation.document import Edit, View
from ownvoice.dictation.roles import Role
from ownvoice.dictation.writer import Dictated
from ownvoice.errors import OwnvoiceError
from ownvoice_tools import terminal
from ownvoice_tools.desktop.fields.editor import Sight
from ownvoice_tools.desktop.fields.focus import Focus
from ownvoice_tools.desktop.fields.watcher import Watcher
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.output.unwritten import Unwritten
from ownvoice_tools.desktop.systems.keyboard import Keyboard

_RECENT_S = 30.0
_BLIND = (
    "This desktop does not tell which window has the focus. Let ownvoice read the field with "
    "--read-field, or allow it to erase all the same with --erase-unseen."
)
_ONE_LINE = "A new line could send this, so it is a space. To send, say \u201cpress enter\u201d."
_MAY_BE_TERMINAL = (
    "Nothing was done: this may be a terminal, where copying stops its program. "
    "If it is none, say \u201cpress control C\u201d."
)
_NOT_WRITTEN = {
    Role.NO_TEXT: "no text field has the focus.",
    Role.HIDDEN: "this browser shows no text field. If one has the focus, restart the browser.",
}


def _say(message: str) -> None:
    if message:
        terminal.say(message)


class Typist:
    """Types into the focused window. `place` and `touched` are as `Mirror` takes them."""

    def __init__(
        self,
        keyboard: Keyboard,
        activity: Activity,
        must_wait: Callable[[], bool] = lambda: False,
        *,
        focus: Focus | None = None,
        sight: Sight | None = None,
        erases_unseen: bool = False,
    ) -> None:
        """Text `must_wait` while a hot key is down that bars typing.

        Where neither the field nor a change of focus can be seen, it erases only if it may do
        that unseen. Without a `focus`, every window counts as a field for lines of text.
        """
        self.keyboard = keyboard
        self.activity = activity
        self._must_wait = must_wait
        self._focus = focus
        self._sight = sight
        self._erases_unseen = erases_unseen
        self._failures = 0  # after each, the text before the cursor is unknown
        self._unseen = 0  # after each, it can no longer be erased
        self._done = 0  # the number of the last `Dictated`
        self._failed_at: object = None  # the window and the touches when typing last failed
        self.unwritten = Unwritten()
        self._has_seen = False  # the field, when it was last read
        self._read_s = 0.0
        self.last_key_s = -inf  # on the monotonic clock; in the future while it types
        self._read_at: object = None
        self.excused = 0  # keys and clicks that have not gone to the text
        self.waiting: list[Dictated] = []
        self.typed: list[Dictated] = []  # the last utterances that still stand
        self.watcher: Watcher | None = None
        self.tell: Callable[[str], object] = _say

    def place(self) -> object:
        """Return a value that changes with the window."""
        return self.keyboard.window(), self._failures

    def touched(self) -> object:
        """Return a value that changes when the cursor may have been moved."""
        return self.activity.count() - self.excused + self._unseen

    def role(self) -> Role:
        """Return the role of what has the focus."""
        return self._focus.role() if self._focus else Role.LINES

    def has_found_a_field(self) -> bool:
        """Whether `catch_up` would write words that have had no field. It never waits."""
        if not (self.unwritten.text and self._focus):
            return False
        return self._focus.recent_role().is_plain_text and self._may_retry()

    def read(self, number: int) -> View | None:
        """Return what the field holds, if that is news and the nth `Dictated` has reached it."""
        if not self._sight or self._done < number:
            return None
        now = number, self.place(), self.touched()
        is_recent = self.activity.is_watching and time.monotonic() < self._read_s + _RECENT_S
        if is_recent and now == self._read_at and self._has_seen:
            return None  # it was read as the speech began, and text should not wait for it again
        self._read_s = time.monotonic()
        self._read_at = now
        view = self._sight.read()
        if self._has_seen and not view:  # the focus has left it, or its program hangs
            self._unseen += 1
        self._has_seen = bool(view)
        return view

    def __call__(self, dictated: Dictated) -> None:
        self.waiting.append(dictated)
        self.catch_up()

    def catch_up(self, *, anyway: bool = False) -> None:
        """Type what has had to wait."""
        if self.unwritten.text and (anyway or not self._must_wait()):
            self._write_unwritten()
        while self.waiting and (anyway or not self._must_wait()):
            dictated = self.waiting.pop(0)
            if self.watcher:
                self.watcher.drop(dictated.since)
            self._type(dictated)
            kept = [each for each in self.typed[-20:] if each.start < dictated.since]
            is_prose = dictated.text and not (dictated.is_command or dictated.is_secret)
            is_correctable = is_prose or (dictated.utterance and dictated.text)
            self.typed = [*kept, dictated] if is_correctable else kept
            if self.watcher:
                self.watcher.follow(dictated)

    def _type(self, dictated: Dictated) -> None:
        self._done = dictated.number
        message = dictated.message
        if dictated.scratched_from is not None and self.unwritten.take_back(dictated.since):
            message = "Scratched."
            dictated = replace(dictated, edit=Edit(text=dictated.added), message="")
        if any(dictated.edit) or dictated.keys or (self._has_seen and dictated.message):
            message = self._attempt(dictated) or message
        self.tell(f"{message} {_BLIND}" if UNSEEN in message and self._is_blind() else message)

    def _attempt(self, dictated: Dictated) -> str:
        """Type it if the focus takes text, and return what to tell the user."""
        role = self.role()
        if not (role.takes_text or dictated.keys):
            return self._set_aside(dictated, _NOT_WRITTEN[role])
        if dictated.command == "copy" and dictated.keys == "ctrl+c" and role is Role.UNKNOWN:
            return _MAY_BE_TERMINAL
        try:
            with self._typing():
                is_whole = self._carry_out(_as_keys(dictated, role))
        except OwnvoiceError as error:
            self._failures += 1
            self._failed_at = self._user_state()
            return self._set_aside(dictated, str(error))
        if role is not Role.LINES and "\n" in dictated.edit.text:
            return _ONE_LINE
        if dictated.message and not (is_whole or dictated.added):
            return f"Nothing was done: {UNSEEN}"
        return dictated.message

    def _set_aside(self, dictated: Dictated, reason: str) -> str:
        self._unseen += 1  # no Backspace may count on words that are not there
        if dictated.is_secret or not dictated.added.strip():
            return f"Nothing was done: {reason}"
        self.unwritten.add(dictated.start, dictated.added, self.keyboard.window())
        words = self.unwritten.text.strip()
        return f"Not written yet: {reason} Click in a field to write \u201c{words}\u201d"

    def _write_unwritten(self) -> None:
        role = self.role()
        if not (role.is_plain_text and self._may_retry()):
            return
        text = self.unwritten.text_for(self.keyboard.window())
        self._failures += 1
        try:
            with self._typing():
                self.keyboard.apply(Edit(text=_harmless(text, role)))
        except OwnvoiceError as error:
            self._failed_at = self._user_state()
            self.tell(f"Not written yet: {error}")
        else:
            self.unwritten = Unwritten()
            self.tell("")

    def _may_retry(self) -> bool:
        return self._failed_at is None or self._failed_at != self._user_state()

    def _user_state(self) -> object:
        return self.keyboard.window(), self.activity.count()

    @contextmanager
    def _typing(self) -> Iterator[None]:
        with self.activity.ignored():
            self.last_key_s = inf
            try:
                yield
            finally:
                self.last_key_s = time.monotonic()
        self._failed_at = None

    def _carry_out(self, dictated: Dictated) -> bool:
        """Return False if no more than its new words could be typed."""
        edit = dictated.edit
        sight = self._sight if self._has_seen else None
        if dictated.keys:
            for _ in range(dictated.presses):
                self.keyboard.press(dictated.keys)
            return True
        if sight and sight.apply(dictated.change, edit):
            return True
        only_adds = edit == Edit(text=edit.text)
        is_safe = only_adds or not (
            sight or self._is_blind() or dictated.seen != (self.place(), self.touched())
        )
        if not is_safe:
            edit = Edit(text=dictated.added)
        if any(edit):
            self.keyboard.apply(edit)
        if self._is_blind():
            self._unseen += 1
        if sight and not is_safe:
            self._failures += 1
        return is_safe

    def _is_blind(self) -> bool:
        return not (self._erases_unseen or self.activity.is_watching or self.keyboard.window())


def _harmless(text: str, role: Role) -> str:
    """A tab would move the focus, and outside a field for lines even Shift+Return submits."""
    text = text.replace("\t", " ").replace("\r", " ")
    return text if role is Role.LINES else text.replace("\n", " ")


def _as_keys(dictated: Dictated, role: Role) -> Dictated:
    """Each character keeps its place, so that the right number is erased later."""
    return replace(
        dictated,
        edit=dictated.edit._replace(text=_harmless(dictated.edit.text, role)),
        change=dictated.change._replace(text=_harmless(dictated.change.text, role)),
        added=_harmless(dictated.added, role),
    )
