"""A private desktop: an X server and a session bus, with real programs on them."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from listening import wait_for

CHROMIUM = os.environ.get("OWNVOICE_TEST_CHROMIUM") or shutil.which("chromium")
CHROMIUM_FLAGS = (
    *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--no-first-run"),
    *("--disable-component-update", "--disable-sync", "--password-store=basic"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
)


def need(*programs):
    if missing := [each or "Chromium" for each in programs if not (each and shutil.which(each))]:
        pytest.skip(f"not installed: {', '.join(missing)}")


@contextmanager
def started(*command):
    """It ends with all that it has started."""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, process_group=0
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)


@contextmanager
def private_desktop(folder, monkeypatch):
    """Yield a function that starts a program there."""
    need("dbus-daemon", "Xvfb", "xdotool")
    if not Path("/usr/share/dbus-1/services/org.a11y.Bus.service").exists():
        pytest.skip("at-spi2-core is not installed")
    for name in ("WAYLAND_DISPLAY", "DISPLAY", "AT_SPI_BUS_ADDRESS", "NO_AT_BRIDGE"):
        monkeypatch.delenv(name, raising=False)
    for kind in ("CONFIG_HOME", "DATA_HOME", "RUNTIME_DIR"):
        (folder / kind).mkdir(0o700, exist_ok=True)
        monkeypatch.setenv(f"XDG_{kind}", str(folder / kind))
    monkeypatch.setenv("GSETTINGS_BACKEND", "memory")
    with ExitStack() as stack:

        def start(*command):
            return stack.enter_context(started(*map(str, command)))

        server = start("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset")
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
        bus = start("dbus-daemon", "--session", "--print-address")
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus.stdout.readline().strip())
        yield start


def xdotool(*arguments):
    return subprocess.run(["xdotool", *map(str, arguments)], capture_output=True, text=True).stdout


def focus(title):
    """There is no window manager to do that."""
    search = ("search", "--onlyvisible", "--name", title)
    wait_for(lambda: xdotool(*search))
    xdotool("windowfocus", "--sync", xdotool(*search).split()[0])
