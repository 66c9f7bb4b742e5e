"""The role of whatever has the focus, which is learnt without reading any field's text."""

import re
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property

import psutil

from ownvoice.dictation.roles import Role
from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.fields import PASSWORD_MANAGERS, open_fields
from ownvoice_tools.desktop.fields.base import Fields, Widget, has_name
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.keyboard import Keyboard

_ANSWER_S = 1.0  # for which text may wait for a program that is busy
_REFRESH_S = 0.3
_BROWSER = re.compile(
    r"(?:google )?(chrome|chromium|firefox|brave|vivaldi|msedge|opera|thunderbird)"
    r"(?:-browser|-esr|-bin)?(?:\.exe)?"
)
# A form that shows its password makes it a plain field, which only its label gives away.
_SECRET_LABEL = re.compile(
    r"pass(word|phrase|code|wort)|kennwort|wachtwoord|mot de passe|contraseña|\b(pin|cvv|cvc)\b",
    re.IGNORECASE,
)
_TERMINAL_LABEL = re.compile(r"terminal\b", re.IGNORECASE)  # as in a web page, or in VS Code


class Focus:
    """Programs are asked on a thread of its own, so that one that hangs holds nothing up."""

    def __init__(
        self, keyboard: Keyboard, left_alone: Sequence[str] = (), anywhere: Sequence[str] = ()
    ) -> None:
        """In programs with one of `anywhere` in their name, everything counts as taking text."""
        self._keyboard = keyboard
        self._left_alone = left_alone
        self._anywhere = anywhere
        self._thread = ThreadPoolExecutor(1)
        self._last = Role.UNKNOWN
        self._asked_s = 0.0
        self._overdue: Future[Role] | None = None
        self._asked = self._thread.submit(self._find)  # a browser needs time after its first ask

    def role(self) -> Role:
        """Return the role now. A program that is slow to answer never counts as plain text."""
        if self._overdue is None or self._overdue.done():
            asked = self._thread.submit(self._find)
            with suppress(TimeoutError):
                return asked.result(_ANSWER_S)
            self._overdue = asked
        return Role.UNKNOWN if self._last.is_plain_text else self._last

    def recent_role(self) -> Role:
        """Return the last answer without waiting, and ask for the next."""
        if self._asked.done() and time.monotonic() > self._asked_s + _REFRESH_S:
            self._asked_s = time.monotonic()
            self._asked = self._thread.submit(self._find)
        return self._last

    @cached_property
    def _fields(self) -> Fields:
        return open_fields(self._left_alone)

    def _find(self) -> Role:
        widget = Widget(Role.UNKNOWN)
        with suppress(Exception):  # there may be no interface, and its answer may be anything
            widget = self._fields.widget()
        if not widget.programs:
            with suppress(OwnvoiceError, psutil.Error):
                widget = widget._replace(programs=self._silent_programs())
        role = role_of(widget)
        if not role.takes_text and has_name(self._anywhere, widget.programs):
            role = Role.UNKNOWN
        self._last = role
        return role

    def _silent_programs(self) -> tuple[str, ...]:
        """Return the programs that may have the focus, when none says so itself."""
        if process := self._keyboard.process():
            return (psutil.Process(process).name(),)
        if desktop() != "wayland":
            return ()
        # GNOME and KDE do not tell, so it may be any browser that shows nothing.
        return tuple(_running_browsers() - _browsers_among(self._fields.programs()))


def _browsers_among(programs: Iterable[str]) -> set[str]:
    matches = (_BROWSER.fullmatch(each.casefold()) for each in programs)
    return {each[1] for each in matches if each}


def _running_browsers() -> set[str]:
    """Return those of this user that have windows."""
    found: set[str] = set()
    user = psutil.Process().username()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if browser := _browsers_among([process.name()]):
                has_no_window = re.search("-headless|--type=", " ".join(process.cmdline()))
                if process.username() == user and not has_no_window:
                    found |= browser
    return found


def role_of(widget: Widget) -> Role:
    """Return a widget's role, as its label and its program qualify that."""
    if widget.role is Role.UNKNOWN and _browsers_among(widget.programs):
        return Role.HIDDEN
    if not widget.role.is_plain_text:
        return widget.role
    if has_name(PASSWORD_MANAGERS, widget.programs):
        return Role.PASSWORD
    if widget.role is Role.LINE and _SECRET_LABEL.search(widget.label):
        return Role.PASSWORD
    return Role.UNKNOWN if _TERMINAL_LABEL.match(widget.label) else widget.role
