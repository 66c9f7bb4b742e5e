"""Reading the focused text field, through the system's accessibility interface."""

import sys
from collections.abc import Sequence

from ownvoice_tools.desktop.fields.base import Fields

_PASSWORD_MANAGERS = ("keepass", "bitwarden", "1password", "seahorse", "kwallet", "pinentry")


def open_fields(left_alone: Sequence[str]) -> Fields:
    """This system's. No field is given of a program whose name has one of `left_alone` in it."""
    parts = [each.strip().casefold() for each in (*left_alone, *_PASSWORD_MANAGERS) if each.strip()]

    def may_read(*names: str) -> bool:
        return not any(part in name.casefold() for part in parts for name in names)

    if sys.platform == "win32":
        from ownvoice_tools.desktop.fields.windows import Automation as Kind
    elif sys.platform == "darwin":
        from ownvoice_tools.desktop.fields.macos import Accessibility as Kind
    else:
        from ownvoice_tools.desktop.fields.atspi import AtSpi as Kind
    return Kind(may_read)


def system_setting(on: bool) -> bool | None:
    """Switch the desktop's accessibility. Return whether it was on; None if it has no switch."""
    if sys.platform in ("darwin", "win32"):
        return None
    from ownvoice_tools.desktop.fields.atspi import turn_accessibility

    return turn_accessibility(on)
