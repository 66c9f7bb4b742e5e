"""Typing into the focused window, in the best way that this desktop offers."""

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.keyboard import Keyboard, NotOfferedError
from ownvoice_tools.desktop.systems.macos.keyboard import MacKeyboard
from ownvoice_tools.desktop.systems.windows.keyboard import WindowsKeyboard
from ownvoice_tools.desktop.systems.x11.keyboard import Xdotool


def open_keyboard() -> Keyboard:
    """This desktop's keyboard, once it has been seen to work."""
    match desktop():
        case "windows":
            return WindowsKeyboard()
        case "macos":
            return MacKeyboard()
        case "wayland":
            return _on_wayland()
        case "x11":
            return Xdotool()
    raise OwnvoiceError("there is no desktop to type into. Run this in one, or leave --type out.")


def _on_wayland() -> Keyboard:
    # Other systems lack jeepney.
    from ownvoice_tools.desktop.systems.wayland.remote_desktop import RemoteKeyboard
    from ownvoice_tools.desktop.systems.wayland.wlroots import VirtualKeyboard
    from ownvoice_tools.desktop.systems.wayland.ydotool import Ydotool

    problems = []
    # A portal that asks at every start comes last. After the user's no, nothing else is tried.
    for way in (
        VirtualKeyboard,
        lambda: RemoteKeyboard(must_remember=True),
        Ydotool,
        RemoteKeyboard,
    ):
        try:
            return way()
        except NotOfferedError as error:
            problems.append(str(error))
    raise OwnvoiceError(
        f"cannot type: {problems[0].removesuffix('.')}, and {problems[3]} Install your desktop's "
        f"xdg-desktop-portal, or else use ydotool: {problems[2]}"
    )
