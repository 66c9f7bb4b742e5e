"""Reading the focused text field, through the system's accessibility interface."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from ownvoice_tools.desktop.fields.base import Fields, MayRead
from ownvoice_tools.desktop.platforms import desktop, is_freedesktop

_PASSWORD_MANAGERS = ("keepass", "bitwarden", "1password", "seahorse", "kwallet", "pinentry")
_ROLE_S = 0.1  # for which text may wait for a program to tell its field's role


def open_fields(left_alone: Sequence[str]) -> Fields:
    """Open the fields for reading, but for programs whose name has one of `left_alone` in it."""
    parts = [each.strip().casefold() for each in (*left_alone, *_PASSWORD_MANAGERS) if each.strip()]

    def may_read(*names: str) -> bool:
        return not any(part in name.casefold() for part in parts for name in names)

    system_setting(True)
    return _of_this_system(may_read)


def password_check() -> Callable[[], bool]:
    """Return a function that tells whether a password field has the focus, where that is known.

    It reads no text and changes no setting. While a program is slow, its last answer holds.
    """
    fields = cache(lambda: _of_this_system(lambda *_: True))
    asked, answered, is_password = threading.Event(), threading.Event(), False

    def answer() -> None:
        nonlocal is_password
        while asked.wait():
            asked.clear()
            found = False
            with suppress(Exception):  # there may be no interface, and its answer may be anything
                found = fields().is_password()
            is_password = found
            if not asked.is_set():
                answered.set()

    def check() -> bool:
        answered.clear()
        asked.set()
        answered.wait(_ROLE_S)
        return is_password

    threading.Thread(target=answer, daemon=True).start()
    asked.set()  # so that it has connected before anything is said
    return check


def _of_this_system(may_read: MayRead) -> Fields:
    if desktop() == "windows":
        from ownvoice_tools.desktop.systems.windows.fields import Automation

        return Automation(may_read)
    if desktop() == "macos":
        from ownvoice_tools.desktop.systems.macos.fields import Accessibility

        return Accessibility(may_read)
    from ownvoice_tools.desktop.systems.atspi import AtSpi

    return AtSpi(may_read)


def system_setting(on: bool) -> bool | None:
    """Switch the desktop's accessibility. Return whether it was on; None if it has no switch."""
    if not is_freedesktop():
        return None
    from ownvoice_tools.desktop.systems.atspi import turn_accessibility

    return turn_accessibility(on)
