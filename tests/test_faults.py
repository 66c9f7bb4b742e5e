import os
import subprocess
import sys
from pathlib import Path

import pytest

from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.datasets import Recording
from speech import COMMANDS

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="they need fork")
KILLS = int(os.environ.get("OWNVOICE_TEST_KILLS", "24"))


def ends_of(fault, count):
    command = [sys.executable, Path(__file__).with_name("faults.py"), fault, str(count)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_kill_at_any_moment_loses_nothing():
    ends = ends_of("kill", KILLS)
    assert {"record", "learn", "swap", "export"} <= set(ends)
    assert ends.count("done") <= KILLS // 10


@pytest.mark.slow
def test_a_full_disk_is_refused_and_loses_nothing():
    assert set(ends_of("full", 9)) == {"refused", "done"}


@pytest.mark.slow
def test_a_read_only_home_is_refused_and_loses_nothing():
    assert ends_of("read-only", 1) == ["refused"]


@pytest.mark.slow
def test_two_processes_learn_into_one_profile(tmp_path, grammar):
    commands = []
    for name, texts in (("a", COMMANDS[:3]), ("b", COMMANDS[3:])):
        said = [
            Recording(write_audio(tmp_path / f"{text}.wav", speak(text)), text) for text in texts
        ]
        adapt = [
            "adapt",
            write_manifest(tmp_path / name, said),
            "--profile",
            "p",
            "--grammar",
            grammar,
        ]
        commands.append([sys.executable, "-m", "ownvoice_tools", *adapt])
    assert [each.wait(180) for each in [*map(subprocess.Popen, commands)]] == [0, 0]
    assert Profile("p").versions.current().report.transcripts == len(COMMANDS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("score {}", "over 200 MB"),
        ("export out --grammar {}", "over 2 MB"),
        ("glossary import {}", "over 20 MB"),
        ("profile import {}", "up to 4 GB"),
    ],
)
def test_a_huge_file_is_refused_in_little_memory(tmp_path, command, message):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(5 * 10**9)
    capped = (
        "import resource, sys; from ownvoice_tools.cli import build_parser, main; build_parser();"
        "import psutil, ownvoice_export.package; most = psutil.Process().memory_info().vms + 10**8;"
        "resource.setrlimit(resource.RLIMIT_AS, (most, most)); sys.exit(main())"
    )
    arguments = [sys.executable, "-c", capped, *command.format("huge").split()]
    done = subprocess.run(arguments, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr


def test_a_users_text_cannot_drive_the_terminal(refused, tmp_path):
    (tmp_path / "list").write_text("path\n\x1b[2Jgone.wav")
    assert "\x1b" not in refused("score", tmp_path / "list")
