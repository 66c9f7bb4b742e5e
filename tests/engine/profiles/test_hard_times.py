"""A profile that is busy, damaged, read-only or full."""

import os
import sqlite3
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from ownvoice import Final, OwnvoiceError
from ownvoice.models import loading
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store import database, utterances
from ownvoice.profiles.transfer import export_profile
from ownvoice.profiles.words.documents import weighted_texts
from ownvoice.recognition.corrections import Corrections
from ownvoice.utterance import Utterance
from scripted import Scripted
from templates import noise

CONNECT = sqlite3.connect


def execute(path, statement):
    with closing(CONNECT(path, timeout=0, isolation_level=None)) as db:
        db.executescript(statement)


def test_an_utterance_gets_its_id_while_the_database_is_locked(person):
    with ThreadPoolExecutor(1) as typing, closing(CONNECT(person.profile.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        kept = [typing.submit(person.recorder.keep, person.utterance(t)) for t in ("One.", "Two.")]
        numbers = [each.result(timeout=5) for each in kept]
        typing.submit(person.recorder.settle, 0.01).result(timeout=5)
    elsewhere = AdaptedModel("default").store(Utterance(noise(9), "Three."))
    Corrections(person.live).give("Won.", numbers[0])
    stored = {each.id: each.text or each.heard for each in person.profile.utterances.all()}
    assert stored == {numbers[0]: "Won.", numbers[1]: "Two.", elsewhere: "Three."}


def test_no_lock_is_held_while_audio_is_compressed(person, monkeypatch):
    def compressed(pcm):
        execute(person.profile.path, "UPDATE profile SET pauses = '[1]'")
        return pcm

    monkeypatch.setattr(utterances, "compressed", compressed)
    person.say("One.", learn=True)
    assert person.profile.pauses() == [1]


def test_no_lock_is_held_while_an_export_is_written(person, monkeypatch, tmp_path):
    person.say("One.", learn=True), person.stop()
    writes = []

    def write(statement):
        if statement.startswith("INSERT INTO utterances"):
            execute(person.profile.path, "UPDATE profile SET pauses = '[1]'")
            writes.append(statement)

    def connect(*given, **options):
        (db := CONNECT(*given, **options)).set_trace_callback(write)
        return db

    monkeypatch.setattr(database.sqlite3, "connect", connect)
    export_profile(person.profile, tmp_path / "copy")
    assert (len(writes), person.profile.pauses()) == (1, [1])


def test_a_snapshot_stays_whole_when_its_version_is_dropped(person, monkeypatch):
    number, merged = person.say("One.", learn=True), AdaptedModel.merged
    personal = AdaptedModel("default")

    def overtaken(self, adapters):
        if threading.current_thread() is threading.main_thread():
            person.profile.versions.forget(number)
        return merged(self, adapters)

    monkeypatch.setattr(AdaptedModel, "merged", overtaken)
    taken = personal.snapshot()
    assert (taken.version.number, taken.version.report.heard, person.versions()) == (1, 1, [])
    assert taken.model.shift is taken.adapters["input/shift"]


def test_a_missing_version_is_reported_and_can_be_left(person):
    person.say("One.", learn=True), person.say("Two.", learn=True)
    execute(person.profile.path, "DELETE FROM versions WHERE number = 2")
    with pytest.raises(OwnvoiceError, match=r"version 2 .* is damaged.*rollback"):
        AdaptedModel("default").refresh()
    assert person.profile.versions.roll_back().number == 1


@pytest.mark.parametrize(("damaged", "left", "waiting"), [(1, 2, []), (2, 1, [2])])
def test_a_backup_with_a_damaged_version_is_imported(person, cli, tmp_path, damaged, left, waiting):
    person.say("One.", learn=True), person.say("Two.", learn=True)
    cli("profile", "export", file := tmp_path / "copy.ownvoice")
    execute(file, f"UPDATE versions SET adapters = x'00' WHERE number = {damaged}")
    cli("profile", "import", file)
    copy = Profile("copy")
    assert [each.number for each in (*copy.versions.all(), copy.versions.current())] == [left] * 2
    assert [each.id for each in copy.utterances.waiting()] == waiting


def test_the_cap_holds_for_a_model_that_never_learns(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", [lambda *_: Scripted()])
    monkeypatch.setattr(utterances, "CAPACITY_MB", 3 * 4000 / 1e6)
    monkeypatch.setattr(utterances, "_HEARD_RESERVE", 1)
    personal = AdaptedModel("p", create=True)
    personal.correct("True.", personal.store(Utterance(noise(0), final=Final("Blue."))))
    for number in range(7):
        personal.store(Utterance(noise(number), final=Final("Heard.")))
    assert [each.id for each in personal.profile.utterances.all()] == [1, 6, 7, 8]


def test_the_texts_of_a_large_profile_are_bounded_and_most_blocks_stay():
    said = [
        utterances.StoredUtterance(n, "heard", "", f"{n}", (), None, 1, True) for n in range(5052)
    ]
    before, after = ({*weighted_texts(each)} for each in (said[:-1], said))
    assert sum(len(text.split()) for text, _ in after) <= 2000
    assert len(after - before) == 2  # the last block, and the last sentence


READING = """
import os, sys
from ownvoice.models import loading
from ownvoice_tools.cli import main
from scripted import Scripted

loading.KINDS[:] = [lambda *_: Scripted(*["Hello."] * 9)]
home, sound = os.environ["OWNVOICE_HOME"], sys.argv[1]
commands = [
    ["transcribe", sound, "--profile", "p"],
    ["dictate", "--input", sound, "--profile", "p", "--no-learn", "--no-record"],
]
assert [*map(main, commands)] == [0, 0]  # which loads all that another user may not read
commands.append([*commands[1], "--profile", "new"])
for folder, _, files in os.walk(home):
    for path in (folder, *(os.path.join(folder, name) for name in files)):
        os.chmod(path, 0o555)
if os.getuid() == 0:
    os.setuid(65534)
sys.exit(max(map(main, commands)))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs modes of files")
def test_a_read_only_home_does_not_block_what_stores_nothing(monkeypatch, clips):
    with tempfile.TemporaryDirectory() as home:  # pytest's own folders are closed to other users
        monkeypatch.setenv("OWNVOICE_HOME", home)
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
        monkeypatch.setattr(loading, "KINDS", [lambda *_: Scripted()])
        AdaptedModel("p", create=True)
        (sound := Path(home, "sound.opus")).write_bytes(clips[0].path.read_bytes())
        command = [sys.executable, "-c", READING, sound]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "Hello.\n" * 5, "")
