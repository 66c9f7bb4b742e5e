"""Reading the focused text field, through the system's accessibility interface."""

from collections.abc import Sequence

from ownvoice_tools.desktop.fields.base import Fields, has_name
from ownvoice_tools.desktop.platforms import desktop, is_freedesktop

PASSWORD_MANAGERS = ("keepass", "bitwarden", "1password", "seahorse", "kwallet", "pinentry")


def open_fields(left_alone: Sequence[str]) -> Fields:
    """Open the fields, and read none of a program whose name has one of `left_alone` in it."""

    def may_read(*names: str) -> bool:
        return not has_name([*left_alone, *PASSWORD_MANAGERS], names)

    system_setting(True)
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
