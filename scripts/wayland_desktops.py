"""Headless GNOME, KDE and sway for wayland.py, with a user's hand on the keys and the dialogs."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.desktop.systems.session_bus import DAEMON, Bus, BusError, Target
from ownvoice_tools.desktop.systems.wayland.compositor import Compositor, request
from ownvoice_tools.desktop.systems.wayland.portal import Portal

Value = TypeVar("Value")
_ACCESSIBLE = "org.a11y.atspi.Accessible"
_PROGRAMS = ("org.a11y.atspi.Registry", "/org/a11y/atspi/accessible/root")
_TOGGLE = f"exec {sys.executable} -m ownvoice_tools toggle"
_SWAY = f"""xwayland disable
swaybg_command -
output * mode 1024x768
bar {{
position top
}}
bindsym --no-repeat F9 {_TOGGLE} on
bindsym --release F9 {_TOGGLE} off
bindsym --no-repeat F8 {_TOGGLE}
"""
_US_KEYMAP = b"""xkb_keymap { xkb_keycodes { include "evdev" }; xkb_types { include "complete" };
xkb_compat { include "complete" }; xkb_symbols { include "pc+us" }; };\0"""
_GNOME_SETTINGS = (
    ("org.gnome.shell", "enabled-extensions", "['ubuntu-appindicators@ubuntu.com']"),
    ("org.gnome.shell", "welcome-dialog-last-shown-version", "'999'"),
    ("org.gnome.desktop.interface", "enable-animations", "false"),
    ("org.gnome.desktop.interface", "cursor-blink", "false"),
)


def settled(
    read: Callable[[], object], wanted: object, most_s: float = 30
) -> tuple[object, object]:
    """Wait until a value is the wanted one. Return both."""
    deadline = time.monotonic() + most_s
    while (found := read()) != wanted and time.monotonic() < deadline:
        time.sleep(0.1)
    return found, wanted


def awaited(what: str, read: Callable[[], Value | None], most_s: float = 120) -> Value:
    """Return a value as soon as there is one."""
    deadline = time.monotonic() + most_s
    while not (found := read()):
        if time.monotonic() > deadline:
            raise OwnvoiceError(f"{what} has not come.")
        time.sleep(0.2)
    return found


class Desktop(ExitStack):
    """It has its own home, buses and sound server, and this process moves into it."""

    def __init__(self, name: str, folder: Path) -> None:
        super().__init__()
        self.name, self.folder = name, folder
        self._log = self.enter_context((folder / "desktop.log").open("ab"))

    def bring_up(self) -> None:
        """Return when windows can be opened."""
        (runtime := self.folder / "run").mkdir(0o700)
        os.environ.setdefault("XDG_CACHE_HOME", str(platformdirs.user_cache_path()))  # the models
        for name in [*os.environ]:
            if name.startswith(("WAYLAND", "DISPLAY", "SWAY", "AT_SPI", "PULSE", "OWNVOICE_HOME")):
                del os.environ[name]
        os.environ.update(
            HOME=str(self.folder),
            XDG_CONFIG_HOME=str(self.folder / "config"),
            XDG_DATA_HOME=str(self.folder / "data"),
            XDG_RUNTIME_DIR=str(runtime),
            XDG_SESSION_TYPE="wayland",
            XDG_CURRENT_DESKTOP=self.name if self.name == "sway" else self.name.upper(),
            DBUS_SESSION_BUS_ADDRESS=f"unix:path={runtime}/bus",
            DBUS_SYSTEM_BUS_ADDRESS=f"unix:path={runtime}/bus",
            GSK_RENDERER="cairo",
            QT_QUICK_BACKEND="software",
            QT_QPA_PLATFORM="wayland",
            QT_LINUX_ACCESSIBILITY_ALWAYS_ON="1",
        )
        self.start("dbus-daemon", "--session", f"--address=unix:path={runtime}/bus")
        awaited("the bus", (runtime / "bus").exists)
        self.bus = self.enter_context(closing(Bus(wait_s=60)))
        modules = ("-Lmodule-native-protocol-unix", "-Lmodule-null-sink")
        self.start("pulseaudio", "--exit-idle-time=-1", "-n", *modules)
        {"gnome": self._gnome, "kde": self._kde, "sway": self._sway}[self.name](runtime)

    def start(self, *command: object, **streams: Any) -> "subprocess.Popen[bytes]":
        """It ends with the desktop, and so does all that it has started."""
        usual: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": self._log}
        streams = usual | {"stderr": self._log} | streams
        process = subprocess.Popen([*map(str, command)], process_group=0, **streams)
        self.callback(end, process)
        return process

    def has(self, service: str) -> bool:
        """Whether a program has this name on the session's bus."""
        return bool(self.bus.call(DAEMON, "org.freedesktop.DBus.NameHasOwner", "s", service))

    def key(self, code: int, *, down: bool) -> None:
        """Move a key of a second keyboard, which stands for the user's."""
        self._hand(code, down)

    def tap(self, code: int) -> None:
        """Press a key, and let it go."""
        self.key(code, down=True)
        self.key(code, down=False)

    def widgets(self, program: str) -> Iterator[tuple[str, Target]]:
        """Yield the name of each widget of the programs that have this in theirs."""

        def within(target: Target) -> Iterator[tuple[str, Target]]:
            with suppress(BusError):
                yield self._a11y.get(target, f"{_ACCESSIBLE}.Name"), target
                for child in self._a11y.call(target, f"{_ACCESSIBLE}.GetChildren"):
                    yield from within(child)

        for each in self._a11y.call(_PROGRAMS, f"{_ACCESSIBLE}.GetChildren"):
            if program in next(within(each), ("",))[0].casefold():
                yield from within(each)

    def click(self, program: str, name: str) -> bool:
        """Return whether there was such a button or switch."""
        for found, target in self.widgets(program):
            with suppress(BusError):
                if found == name and self._a11y.call(
                    target, "org.a11y.atspi.Action.GetName", "i", 0
                ) in ("click", "toggle", "Press"):
                    return bool(self._a11y.call(target, "org.a11y.atspi.Action.DoAction", "i", 0))
        return False

    def agree(self) -> int:
        """Accept the portals' dialogs that are open, and return how many those were."""
        if self.name == "gnome":
            allowed = self.click("portal", "Allow Remote Interaction")
            return (allowed and self.click("portal", "Share")) + self.click("provider", "Add")
        return int(self.name == "kde" and self.click("portal", "Share"))

    @cached_property
    def _a11y(self) -> Bus:
        address = self.bus.call(("org.a11y.Bus", "/org/a11y/bus"), "org.a11y.Bus.GetAddress")
        return self.enter_context(closing(Bus(address)))

    def _tell(self, **variables: str) -> None:
        """The portals are started by the bus, which has to know the display too."""
        os.environ.update(variables)
        self.bus.call(
            DAEMON, "org.freedesktop.DBus.UpdateActivationEnvironment", "a{ss}", variables
        )

    def _gnome(self, runtime: Path) -> None:
        for setting in _GNOME_SETTINGS:
            subprocess.run(["gsettings", "set", *setting], check=True)
        self.start("gnome-shell", "--headless", "--wayland", "--virtual-monitor", "1024x768")
        cookie = awaited("Xwayland", lambda: next(runtime.glob(".mutter-Xwaylandauth.*"), None))
        log = self.folder / "desktop.log"
        public = awaited("mutter", lambda: log.read_bytes().partition(b"public X11 display ")[2])
        display = public.partition(b",")[0].decode()
        self._tell(WAYLAND_DISPLAY="wayland-0", DISPLAY=display, XAUTHORITY=str(cookie))
        awaited("GNOME Shell", lambda: b"GNOME Shell started" in log.read_bytes())
        remote = "org.gnome.Mutter.RemoteDesktop"
        path = self.bus.call((remote, "/org/gnome/Mutter/RemoteDesktop"), f"{remote}.CreateSession")
        self.bus.call((remote, path), f"{remote}.Session.Start")
        self._hand: Callable[[int, bool], object] = lambda *key: self.bus.call(
            (remote, path), f"{remote}.Session.NotifyKeyboardKeycode", "ub", *key
        )
        overview = ("org.gnome.Shell", "OverviewActive", ("b", False))
        shell = ("org.gnome.Shell", "/org/gnome/Shell")
        self.bus.call(shell, "org.freedesktop.DBus.Properties.Set", "ssv", *overview)

    def _kde(self, runtime: Path) -> None:
        self._tell(KDE_SESSION_VERSION="6", XDG_MENU_PREFIX="plasma-")
        self.start("pipewire")
        self.start("kwin_wayland", "--virtual", "--no-lockscreen", "--width=1024", "--height=768")
        awaited("KWin", lambda: (runtime / "wayland-0").exists() and self.has("org.kde.KWin"))
        self._tell(WAYLAND_DISPLAY="wayland-0")
        kded = ("org.kde.kded6", "/kded")
        self.bus.call(kded, "org.kde.kded6.loadModule", "s", "statusnotifierwatcher")
        self.start("plasmashell")
        awaited("Plasma's notices", lambda: self.has("org.freedesktop.Notifications"))
        self.mend_hand()

    def mend_hand(self) -> None:
        """On KDE, the second keyboard comes from the portal, and goes with it."""
        if self.name != "kde":
            return
        portal = self.enter_context(closing(Portal("RemoteDesktop")))
        portal.open_session()
        portal.ask("SelectDevices", "o", portal.session, options={"types": ("u", 1)})
        with ThreadPoolExecutor(1) as asker:
            started = asker.submit(portal.ask, "Start", "os", portal.session, "")
            awaited("KDE's dialog", self.agree)
            started.result()
        self._hand = lambda code, down: portal.call(
            "NotifyKeyboardKeycode", "oa{sv}iu", portal.session, {}, code, int(down)
        )

    def _sway(self, runtime: Path) -> None:
        (config := self.folder / "sway.conf").write_text(_SWAY)
        os.environ.update(WLR_BACKENDS="headless", WLR_RENDERER="pixman")
        self.start("sway", "--unsupported-gpu", "-c", config)
        control = awaited("sway", lambda: next(runtime.glob("sway-ipc.*"), None))
        self._tell(WAYLAND_DISPLAY="wayland-1", SWAYSOCK=str(control))
        self.start("mako")
        compositor = self.enter_context(Compositor())
        manager, _ = compositor.bind("zwp_virtual_keyboard_manager_v1")
        seat, keys = compositor.bind("wl_seat")[0], compositor.new_id()
        with os.fdopen(os.memfd_create("keymap"), "wb", 0) as file:
            made = request(manager, 0, seat, keys) + request(keys, 0, 1, file.write(_US_KEYMAP))
            compositor.send(made, [file.fileno()])
        self._hand = lambda code, down: compositor.send(request(keys, 1, 0, code, down))


def end(process: "subprocess.Popen[bytes]") -> None:
    """End a process of `Desktop.start`, with all that it has started."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, number)
            process.wait(10)
