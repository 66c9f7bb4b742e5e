"""Typing on GNOME and KDE, through the RemoteDesktop portal.

It also takes characters, but GNOME drops those that the layout lacks, and reports success. So we
press keys where the layout is sure to have the whole text, and paste any other.
"""

import time
from contextlib import ExitStack

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.keyboard import Key, Keyboard, NotOfferedError
from ownvoice_tools.desktop.systems.wayland import evdev
from ownvoice_tools.desktop.systems.wayland.clipboard import paste, selections
from ownvoice_tools.desktop.systems.wayland.layout import Stroke, keys_of, sure_strokes
from ownvoice_tools.desktop.systems.wayland.portal import (
    Options,
    Portal,
    PortalRefusedError,
    remember,
    remembered,
)
from ownvoice_tools.terminal import say

_KEYBOARD = 1  # among the devices
_UNTIL_REVOKED = 2
_REMEMBERING_VERSION = 2
_TOKEN = "restore-token"
_KEY_S = 0.002


class RemoteKeyboard(Keyboard):
    """It asks for the keyboard alone, and never sees the screen."""

    name = "Wayland, through the RemoteDesktop portal"

    def __init__(self, *, must_remember: bool = False) -> None:
        """An older portal cannot remember the user's answer, and asks at every start."""
        self._portal = Portal("RemoteDesktop")
        self._remembers = self._portal.version >= _REMEMBERING_VERSION
        try:
            if must_remember and not self._remembers:
                raise NotOfferedError("the RemoteDesktop portal would ask at every start.")
            selections()  # so that a missing program is named now
            self._start()
        except OwnvoiceError:
            self._portal.close()
            raise

    def _start(self) -> None:
        portal = self._portal
        options: Options = {"types": ("u", _KEYBOARD)}
        if self._remembers:
            options["persist_mode"] = ("u", _UNTIL_REVOKED)
            token = remembered(_TOKEN)
            if isinstance(token, str):
                options["restore_token"] = ("s", token)
        if "restore_token" not in options:
            say("The desktop asks whether ownvoice may type. It calls that remote control.")
        try:
            portal.open_session()
            remember(_TOKEN, None)  # it serves once, and a portal fails on one that is damaged
            portal.ask("SelectDevices", "o", portal.session, options=options)
            granted = portal.ask("Start", "os", portal.session, "")
            if not granted.get("devices", 0) & _KEYBOARD:
                raise PortalRefusedError("the desktop has left the keyboard out.")
        except PortalRefusedError as error:
            portal.close_session()
            raise OwnvoiceError(
                f"cannot type: {error} Try again, and allow remote interaction in its dialog."
            ) from error
        remember(_TOKEN, granted.get("restore_token"))
        self._together([evdev.UNKNOWN])  # GNOME plugs the keyboard in when its first key goes down

    def _press(self, key: Key, times: int) -> None:
        self._resume()
        for _ in range(times):
            self._tap(Stroke(evdev.KEYS[key]))

    def _type(self, text: str) -> None:
        self._resume()
        strokes = sure_strokes()
        if strokes.keys() >= set(text):
            for each in text:
                self._tap(strokes[each])
        else:
            paste(text, lambda: self._tap(Stroke(evdev.INSERT, shifted=True)))

    def _resume(self) -> None:
        """GNOME ends the session when the screen is locked."""
        if not self._portal.session:
            self._start()

    def _tap(self, stroke: Stroke) -> None:
        self._together([evdev.SHIFT] * stroke.shifted + [stroke.key])

    def _chord(self, held: list[str], key: str) -> None:
        self._resume()
        self._together(keys_of(held, key))

    def _together(self, keys: list[int]) -> None:
        with ExitStack() as held:
            for key in keys:
                held.callback(self._key, key, down=False)
                self._key(key, down=True)
        time.sleep(_KEY_S)

    def _key(self, key: int, *, down: bool) -> None:
        """Each call is waited for, as the portal may deal with several in any order."""
        if not (session := self._portal.session):
            raise OwnvoiceError("the desktop has ended remote control. Dictate again to resume.")
        self._portal.call("NotifyKeyboardKeycode", "oa{sv}iu", session, {}, key, int(down))
