"""The entries that start `ownvoice desktop`: in the list of programs, and at login."""

import os
import plistlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import platformdirs

from ownvoice_tools.desktop.platforms import desktop
from ownvoice_tools.desktop.systems.macos.applet import write_applet

_LABEL = "org.ownvoice.desktop"
_LOGO = Path(__file__).parents[1] / "server/page/static/icon.svg"
_PASSED_ON = ("OWNVOICE_HOME", "OWNVOICE_MODELS", "HF_HOME")


def command() -> list[str]:
    """With this very Python, as a desktop's PATH is not the shell's."""
    python = Path(sys.executable)
    windowless = python.with_name("pythonw.exe")
    return [
        str(windowless if windowless.exists() else python),
        "-P",
        "-m",
        "ownvoice_tools",
        "desktop",
    ]


def start_command() -> list[str]:
    """It lasts as long as ownvoice runs. macOS is to ask for the launcher's permissions now."""
    if desktop() == "macos":
        return ["/usr/bin/open", "-n", "-W", str(places()[0])]
    return command()


def places() -> tuple[Path, Path]:
    """Of the launcher, and of the entry that starts at login."""
    if desktop() == "macos":
        home = Path.home()
        return home / "Applications/ownvoice.app", home / f"Library/LaunchAgents/{_LABEL}.plist"
    if desktop() == "windows":
        roaming = platformdirs.user_data_path(roaming=True)
        programs = roaming / "Microsoft/Windows/Start Menu/Programs"
        return programs / "ownvoice.cmd", programs / "Startup/ownvoice.cmd"
    return (
        platformdirs.user_data_path() / "applications/ownvoice.desktop",
        platformdirs.user_config_path() / "autostart/ownvoice.desktop",
    )


def install(*, at_login: bool) -> list[Path]:
    """Return what was made."""
    launcher, login = places()
    variables = {name: os.environ[name] for name in _PASSED_ON if os.environ.get(name)}
    whole = ["env", *map("=".join, variables.items())] * bool(variables) + command()
    if desktop() == "macos":
        write_applet(launcher, _LABEL, whole)
        # Through the bundle, so that both ways to start have the same permissions
        agent = {"Label": _LABEL, "ProgramArguments": ["/usr/bin/open", str(launcher)]}
        entry = plistlib.dumps(agent | {"RunAtLoad": True})
    else:
        entry = (_batch(variables) if desktop() == "windows" else _desktop_entry(whole)).encode()
        _write(launcher, entry)
    login.unlink(missing_ok=True)
    return [launcher, _write(login, entry)] if at_login else [launcher]


def remove() -> list[Path]:
    """Return what was there."""
    found = [path for path in places() if path.exists()]
    for path in found:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    return found


def _write(path: Path, content: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def _desktop_entry(words: list[str]) -> str:
    """The specification quotes an argument first, and then escapes the line as any string."""
    quoted = ('"' + re.sub(r'(["`$\\])', r"\\\1", each) + '"' for each in words)
    line = " ".join(quoted).replace("\\", "\\\\").replace("%", "%%")
    return (
        "[Desktop Entry]\nType=Application\nName=ownvoice\n"
        f"Comment=Dictation that learns your voice\nExec={line}\nIcon={_LOGO}\n"
        "Terminal=false\nStartupNotify=false\nCategories=Utility;Accessibility;\n"
    )


def _batch(variables: dict[str, str]) -> str:
    lines = ["@echo off", "chcp 65001 >nul", *(f'set "{k}={v}"' for k, v in variables.items())]
    lines.append(f'start "" {subprocess.list2cmdline(command())}')
    return "".join(f"{line}\r\n" for line in lines).replace("%", "%%")
