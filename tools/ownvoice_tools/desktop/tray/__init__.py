"""The icon in the system's tray, and notices."""

import sys
from contextlib import closing, suppress

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.tray.base import Menu, Tray
from ownvoice_tools.terminal import say


def open_tray(menu: Menu) -> Tray:
    """This desktop's. A click on the icon chooses the menu's first entry."""
    try:
        if sys.platform in ("darwin", "win32"):
            from ownvoice_tools.desktop.tray.native import Native

            return Native(menu)
        from ownvoice_tools.desktop.tray.freedesktop import Freedesktop

        return Freedesktop(menu)
    except OwnvoiceError as error:
        say(
            f"warning: there is no tray icon, and notices appear only here and on the page: {error}"
        )
        return Tray()


def tell_without_icon(message: str) -> None:
    """Why it has not started, for a user who has started it without a terminal."""
    if sys.platform not in ("darwin", "win32") and not sys.stderr.isatty():
        from ownvoice_tools.desktop.session_bus import Bus
        from ownvoice_tools.desktop.tray.freedesktop import notice

        with suppress(OwnvoiceError), closing(Bus()) as bus:
            notice(bus, "ownvoice", message, [])
