"""Commands on a disk that is really full: a small tmpfs, in a mount namespace of their own."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from unittest.mock import ANY

import pytest

from ownvoice.profiles.store.database import create, erasing, transaction

ISOLATED = ["unshare", "--map-root-user", "--mount"]
FILLED = """
import contextlib, io, json, os, shutil, subprocess, sys
from pathlib import Path
from homes import holding
from ownvoice_tools.cli import main

disk, home = Path(sys.argv[1]), Path(os.environ["OWNVOICE_HOME"])
subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "none", disk], check=True)
os.environ["OWNVOICE_HOME"] = str(shutil.copytree(home, disk / "home"))
results = []
for command in json.loads(sys.argv[2]):
    with contextlib.suppress(OSError), open(disk / "filler", "ab", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass
    with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
        status = main(command)
    results.append([status, said.getvalue().splitlines()[-1], holding(disk, "hunter2")])
print(json.dumps([results, sorted(os.listdir(disk))]))
"""


@pytest.fixture
def on_a_full_disk(tmp_path):
    """Runs commands. Each gives its status, its last line, and the files that hold "hunter2"."""
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], check=False).returncode:
        pytest.skip("this needs the right to make a mount namespace")
    (disk := tmp_path / "disk").mkdir()

    def run(*commands):
        given = json.dumps([[*map(str, each)] for each in commands])
        done = subprocess.run(
            [*ISOLATED, sys.executable, "-c", FILLED, disk, given],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        results, files = json.loads(done.stdout)
        assert files == ["filler", "home"]  # nothing is left half written
        return results

    return run


@pytest.mark.slow
def test_all_can_be_deleted_on_a_full_disk(person, on_a_full_disk):
    person.say("Kept.", learn=True), person.say("It is hunter2.", learn=True)
    assert on_a_full_disk(
        ["forget", "--matching", "hunter2"],
        ["forget", "--now"],
        ["profile", "delete", "default"],
    ) == [
        [0, ANY, []],
        [0, 'Profile "default" uses version 1, which knows no deleted speech.', []],
        [0, 'Deleted the profile "default" and its sessions.', []],
    ]


@pytest.mark.slow
def test_each_command_that_writes_names_a_full_disk(cli, on_a_full_disk, grammar, clips, tmp_path):
    sound, out = clips[0].path, tmp_path / "disk/out"
    cli("dictate", "--input", sound, "--grammar", grammar, "--no-learn")
    cli("profile", "export", backup := tmp_path / "backup")
    results = on_a_full_disk(
        ["profile", "export", out],
        ["profile", "import", backup, "other"],
        ["export", out],
        ["adapt", sound, "--profile", "default"],
        ["adapt", sound, "--profile", "new", "--grammar", grammar],
        ["transcribe", sound, "--output-dir", out.parent],
    )
    assert [
        (status, line)
        for status, line, _ in results
        if not (status == 1 and line.startswith("error: ") and "disk" in line)
    ] == []


def test_without_a_journal_the_file_stays_whole_until_all_is_deleted(tmp_path):
    def delete(db):
        if db.execute("PRAGMA journal_mode").fetchone() != ("memory",):
            raise full
        db.execute("DELETE FROM glossary")
        return path.read_bytes()  # as a kill would leave it

    full = sqlite3.OperationalError("database or disk is full")
    full.sqlite_errorcode = sqlite3.SQLITE_FULL
    create(path := tmp_path / "profile")
    with transaction(path, write=True) as db:  # more than SQLite's cache holds
        db.executemany("INSERT INTO glossary VALUES (?, ?)", enumerate(["x" * 100_000] * 50))
    before = path.read_bytes()
    is_untouched = erasing(path, delete) == before
    assert is_untouched
    assert b"xxx" not in path.read_bytes()
