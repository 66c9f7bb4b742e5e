"""The icon in the system's tray, and notices."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.platforms import desktop, is_freedesktop
from ownvoice_tools.desktop.systems.windows.keyboard import show_failure
from ownvoice_tools.desktop.ui.tray.base import Menu, Tray
from ownvoice_tools.terminal import say


def open_tray(menu: Menu) -> Tray:
    """This desktop's. A click on the icon chooses the menu's first entry."""
    try:
        if not is_freedesktop():
            from ownvoice_tools.desktop.ui.tray.native import MacTray, WindowsTray

            return MacTray(menu) if desktop() == "macos" else WindowsTray(menu)
        from ownvoice_tools.desktop.ui.tray.freedesktop import Freedesktop

        return Freedesktop(menu)
    except OwnvoiceError as error:
        say(
            f"warning: there is no tray icon, and notices appear only here and on the page: {error}"
        )
        return Tray()


@contextmanager
def failure_shown() -> Iterator[None]:
    """Tell why it has stopped, to a user who has started it without a terminal."""
    try:
        yield
    except Exception as error:
        tell_without_icon(f"It has stopped: {error}")
        raise


def tell_without_icon(message: str) -> None:
    """Show a message if no terminal does. On macOS, the launcher shows it."""
    if desktop() == "windows":
        if sys.__stderr__ is None:  # as under pythonw
            show_failure(message)
    elif is_freedesktop() and not sys.stderr.isatty():
        from ownvoice_tools.desktop.systems.session_bus import Bus
        from ownvoice_tools.desktop.ui.tray.freedesktop import notice

        with suppress(OwnvoiceError), closing(Bus()) as bus:
            notice(bus, "ownvoice", message, [])
