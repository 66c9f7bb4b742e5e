import configparser
import io
import os
import platform
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest.mock import Mock

import pytest

from listening import wait_for
from ownvoice.profiles.profile import Profile
from ownvoice_tools.cli import build_parser
from ownvoice_tools.cli.commands import setup
from ownvoice_tools.cli.settings import apply_settings, replace_table, table_of
from ownvoice_tools.desktop import launchers
from ownvoice_tools.desktop.fields import system_setting
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.desktop.running import running
from ownvoice_tools.desktop.systems.macos import applet
from private_desktop import private_desktop

OWN = "# Mine\nthreads = 1\n\n[desktop]\nscan = 3  # slow\n\n# For the phone\n[serve]\nport = 1\n"


@pytest.mark.slow
def test_setup_asks_again_after_a_bad_answer_and_can_be_undone(
    home, play, tmp_path, monkeypatch, cli
):
    home.mkdir()
    (file := home / "settings.toml").write_text(OWN)
    answers = ["yeti", "", "tiny", "klingon", "de", "7", "2", "banana", "F8"]
    answers += ["yes", "", "Mail, chat"]
    with private_desktop(tmp_path, monkeypatch):
        done = subprocess.run(
            [sys.executable, "-m", "ownvoice_tools", "setup"],
            input="\n".join(answers) + "\n",
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr.count("That does not work")) == (0, 4), done.stderr
        apply_settings(parser := build_parser())
        chosen = parser.parse_args(["desktop"])
        assert (chosen.switch, chosen.learn_edits, chosen.scan) == ("f8", True, 3)
        assert chosen.read_field is False
        assert chosen.leave_alone == ["Mail", "chat"]
        assert Profile("default").basis().language == "de"
        assert system_setting(True) is True
        for path in launchers.places():
            (entry := configparser.RawConfigParser()).read(path)
            assert shlex.split(entry["Desktop Entry"]["Exec"])[-5:] == launchers.command()
        cli("setup", "--undo")
        assert not any(path.exists() for path in launchers.places())
        assert system_setting(False) is False
    assert (file.read_text(), Profile("default").exists()) == (OWN, True)


@pytest.mark.slow
def test_at_a_terminal_it_opens_the_first_hour_whose_choices_hold_without_another_start(
    play, tmp_path, monkeypatch, cli
):
    opened = tmp_path / "opened"
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {opened}\n')
    browser.chmod(0o700)
    with private_desktop(tmp_path, monkeypatch):
        monkeypatch.setenv("BROWSER", str(browser))
        monkeypatch.setattr(sys, "stdin", Mock(isatty=lambda: True))
        started = []
        popen = subprocess.Popen
        monkeypatch.setattr(
            setup.subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1]
        )
        cli("setup", "--model", "tiny")
        try:
            wait_for(lambda: opened.exists() and "/?view=first-hour#" in opened.read_text())
            assert table_of("desktop") == {"push-to-talk": "f9"}
            assert [path.exists() for path in launchers.places()] == [True, False]
            replace_table("desktop", "[desktop]\nhands-free = true\n")
            running().ask("settle-in", at_login=True)
            wait_for(lambda: Switch().is_asleep() and running())
            assert launchers.places()[1].exists()
        finally:
            cli("setup", "--undo")
            for each in started:
                each.poll()
        assert not running()


def test_a_settings_file_that_was_made_for_a_table_goes_with_it(home):
    replace_table("desktop", "[desktop]\nscan = 3\n")
    assert tomllib.loads((home / "settings.toml").read_text()) == {
        "version": 1,
        "desktop": {"scan": 3},
    }
    replace_table("desktop", "")
    assert [*home.iterdir()] == []


@pytest.fixture
def apple(tmp_path, monkeypatch):
    """macOS's programs. It lists each Info.plist that was signed."""

    def run(command, **_):
        if command[0] == "/usr/bin/osacompile":
            (contents := command[2] / "Contents").mkdir(parents=True)
            (contents / "Info.plist").write_bytes(plistlib.dumps({"CFBundleExecutable": "applet"}))
            (contents / "main.scpt").write_text(command[4])
        elif command[0] == "/usr/bin/codesign":
            signed.append(plistlib.loads((command[-1] / "Contents/Info.plist").read_bytes()))
        return Mock(returncode=0)

    signed = []
    monkeypatch.setattr(applet, "subprocess", Mock(run=run))
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(launchers.platformdirs, "user_data_path", lambda **_: tmp_path)
    return signed


def test_the_launcher_on_macos_is_a_signed_applet_that_keeps_its_signature(apple, monkeypatch):
    monkeypatch.setattr(launchers, "desktop", lambda: "macos")
    (old := launchers.places()[0] / "Contents/MacOS/ownvoice").parent.mkdir(parents=True)
    old.touch()  # the script of an earlier release
    monkeypatch.setenv("OWNVOICE_HOME", home := '/Zoë\'s "own" \\ $folder')
    for _ in range(2):
        (launcher,) = launchers.install(at_login=False)
    (info,) = apple
    assert (info["CFBundleExecutable"], old.exists()) == ("applet", False)
    assert info["LSArchitecturePriority"] == [platform.machine()]
    script = (launcher / "Contents/main.scpt").read_text()
    quoted = re.search(r'do shell script "((?:[^"\\]|\\.)*)"\n', script)[1]
    words = shlex.split(re.sub(r"\\(.)", r"\1", quoted))
    assert (words[2], words[-6:-1]) == (f"OWNVOICE_HOME={home}", launchers.command())


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_the_trial_shows_the_dictated_text_and_none_of_the_hot_keys_codes():
    def shown_until(end):
        shown = b""
        while end not in shown:
            shown += os.read(ours, 1000)
        return shown

    script = """if True:
        import sys, termios, tty
        from ownvoice_tools.cli.trial import dictated_line
        before, switch = termios.tcgetattr(0), tty.setcbreak
        tty.setcbreak = lambda terminal: (switch(terminal), print("ready", file=sys.stderr))
        print(ascii((dictated_line(), dictated_line(), termios.tcgetattr(0) == before)))
    """
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=theirs, stderr=theirs, stdout=subprocess.PIPE
    ) as process:
        os.close(theirs)
        shown_until(b"ready")
        os.write(ours, "\x1b[20~\x1b[20~Grüße, Sx\x7fam\x1bOP.\x1b[20;2~\r".encode())
        shown = shown_until(b"ready")
        os.write(ours, b"\x1b[20~\r")
        assert process.stdout.read().decode().strip() == ascii(("Grüße, Sam.", "", True))
    os.close(ours)
    assert ("Grüße, Sam.\r\n".encode() in shown, b"20" in shown) == (True, False)


@pytest.mark.parametrize("system", ["macos", "windows"])
def test_the_entries_of_other_systems_come_and_go(system, apple, monkeypatch):
    monkeypatch.setattr(launchers, "desktop", lambda: system)
    launcher, login = launchers.install(at_login=True)
    if system == "macos":
        assert plistlib.loads(login.read_bytes())["ProgramArguments"][1] == str(launcher)
    else:
        assert login.read_text().endswith("-m ownvoice_tools desktop\n")
    assert launchers.install(at_login=False) == launchers.remove() == [launcher]
    assert not (launcher.exists() or login.exists())


def test_without_the_background_process_the_remedy_is_named(refused, home):
    assert "has not been run" in refused("setup", "--undo")
    (home / "running").mkdir(parents=True)
    (home / "running/desktop.json").write_text('{"version": 1, "port": 1}')  # left by a crash
    assert "`ownvoice desktop` must run" in refused("correct")
    assert "does not run" in refused("desktop", "--quit")
    assert "two jobs" in refused("desktop", "--switch", "f9", "--correct-key", "F9")
    (home / "setup.json").write_text('{"version": 2}')
    assert "newer ownvoice" in refused("setup", "--undo")


def test_the_record_of_format_1_is_undone(home, cli, monkeypatch):
    monkeypatch.setattr(launchers, "places", lambda *_: (home / "launcher", home / "login"))
    home.mkdir()
    shutil.copy(Path(__file__).parents[2] / "stored/2/setup.json", home)
    cli("setup", "--undo")
    assert tomllib.loads((home / "settings.toml").read_text())["desktop"] == {"scan": 3}


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Wayland")
def test_a_desktop_without_hot_keys_is_not_asked_for_one(monkeypatch, capsys):
    monkeypatch.setenv("WAYLAND_DISPLAY", "none")
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    monkeypatch.setattr(sys, "stdin", io.StringIO("1\n\n"))
    chosen = {"push-to-talk": "f9"}
    assert "`ownvoice toggle`" in setup._way(chosen)
    assert (any(chosen.values()), "Choose 3 or 4" in capsys.readouterr().err) == (False, True)
