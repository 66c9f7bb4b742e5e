import io
import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from homes import Other, holding
from listening import wait_for
from ownvoice import Final
from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.deleting.erasing import erase
from ownvoice.profiles.deleting.forgetting import forget_all
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.sessions.files import SessionRecorder, read_session, session_folders
from ownvoice.profiles.store.history import dictated
from ownvoice.recipe import Recipe
from ownvoice.recognition.recorder import StreamRecorder
from ownvoice.recognition.service import ProfileService
from ownvoice.units import to_pcm
from ownvoice.utterance import Utterance
from ownvoice_tools.cli import main
from templates import noise

SOUND = to_pcm(noise(2)[500:520])  # of a person's second utterance


def heard(person):
    replayed = [each.final.text for f in session_folders() for each in read_session(f)]
    return [each.heard for each in person.profile.utterances.all()], replayed


@pytest.mark.parametrize(
    "way", ["--utterance 2", "--matching XYZZY", "--matching plugh", "--since 1h"]
)
def test_forgotten_speech_is_in_no_file_while_dictation_goes_on(
    person, cli, home, monkeypatch, way
):
    with monkeypatch.context() as patch:
        now = time.time()
        patch.setattr(time, "time", lambda: now - 7200)
        person.say("Kept.")
    number = person.say("It is hunter2.")
    person.personal.correct("It is Plugh.", number), person.personal.correct("It is Xyzzy.", number)
    secrets = ["hunter2", "Plugh", "Xyzzy", SOUND]
    assert all(len(holding(home, each)) == 2 for each in secrets)
    assert "Deleted 1 utterance." in cli("forget", *way.split(), "--yes")
    person.say("Last.")
    assert holding(home, *secrets) == []
    assert heard(person) == (["Kept.", "Last."], ["Kept.", "Last."])


@pytest.mark.parametrize("way", ["--utterance 2", "--matching xyzzy"])
def test_speech_that_only_a_session_and_the_lexicon_still_hold_is_deleted(person, cli, home, way):
    person.say("Kept.", learn=True)
    person.personal.correct("It is Xyzzy.", person.say("It is hunter2."))
    person.learner.learn()
    with closing(sqlite3.connect(person.profile.path)) as db:  # as the cap does
        db.executescript("PRAGMA foreign_keys = ON; DELETE FROM utterances WHERE id = 2")
    cli("forget", *way.split())
    assert (holding(home, "hunter2", "Xyzzy", SOUND), person.versions()) == ([], [1])


@pytest.mark.parametrize(
    ("said", "asked"),
    [
        ("She is African-American.", "African American"),
        ("She is African American.", "african-american"),
        ("It is 4,929,738.", "4929"),
        ("It is 49 29 73 8.", "4,929"),
        ("Ask Zoë Bjørnstad.", "ZOE BJORNSTAD"),
        ("Ask Zoe.", "Zoe\u0308"),
        ("Ask O\u2019Brien, Sam.", "obrien sam"),
        ("It is H.I.V.", "hiv"),
        ("My pass word.", "password"),
    ],
)
def test_speech_is_found_however_it_is_written(person, cli, said, asked):
    person.say("Such ivy can not stay."), person.say(said)
    cli("forget", "--matching", asked)
    assert heard(person) == (["Such ivy can not stay."], ["Such ivy can not stay."])


def test_deleting_a_profile_takes_its_sessions_and_what_a_move_has_left(person, cli, home):
    person.personal.correct("It is Xyzzy.", person.say("It is hunter2."))
    person.learner.learn()
    move = Move(person.profile)
    move.begin(Basis("other", Other.manifest.fingerprint, "xx", "mfcc"))
    move.catch_up(), move.switch()
    other = SessionRecorder("other", "other").folder
    os.link(person.profile.path, home / "its blocks")
    cli("profile", "delete", "default")
    StreamRecorder(person.live).keep(person.utterance("It is hunter2 again."))
    person.recorder.settle()
    assert (holding(home, "hunter2", "Xyzzy"), session_folders()) == ([], [other])
    wait_for(lambda: person.live.model() is person.personal.stock)


def test_deleted_speech_is_zeroed_and_not_cut_off_the_file(person, cli):
    person.say("Kept.")
    person.personal.store(Utterance(np.tile(noise(2), 50), "Long."))
    before = person.profile.path.read_bytes()
    cli("forget", "--matching", "long")
    after = person.profile.path.read_bytes()
    assert (SOUND in before, SOUND in after + before[len(after) :]) == (True, False)
    forget_all(person.profile)
    assert person.profile.path.stat().st_size < len(before) - 150_000


@pytest.mark.slow
def test_no_stale_copy_of_a_row_outlasts_its_scratching(person, home):
    """SQLite moves rows from page to page. With this seed, version 3.40 leaves one behind."""
    rng, store = random.Random(3), person.profile.utterances
    lengths = [rng.choice([9, 9, 30, 200, 900]) for _ in range(100)]
    said = [Utterance(np.full(k, 0.1 + n / 1000), f"Secret{n}x") for n, k in enumerate(lengths)]
    numbers = dict(zip(map(store.add, said), said, strict=True))
    for number in rng.sample([*numbers], 90)[:56]:
        erase(person.profile.path, [number])
        assert holding(home, numbers[number].text) == []
    with closing(sqlite3.connect(person.profile.path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_version_in_use_stays_until_the_rest_is_learnt_again(person, cli):
    for text in ("One.", "Two.", "Three."):
        person.say(text, learn=True)
    assert "Version 3 has learnt from deleted speech" in cli("forget", "--utterance", 1)
    assert "forget --now" in cli("profile", "show")
    assert (person.personal.snapshot().version.number, person.versions()) == (3, [3])
    person.learner.learn()
    (version,) = person.profile.versions.all()
    assert (version.parent, version.report.heard) == (0, 2)
    assert person.personal.snapshot().version == version


@pytest.mark.parametrize(
    ("answers", "stored", "version"), [("n", 2, 2), ("y\nn", 1, 2), ("y\ny", 1, 0)]
)
def test_a_terminal_is_asked_and_is_offered_to_drop_the_version(
    person, monkeypatch, answers, stored, version
):
    person.say("One.", learn=True), person.say("Two.", learn=True)
    monkeypatch.setattr(sys, "stdin", terminal := io.StringIO(answers))
    terminal.isatty = lambda: True
    main(["forget", "--matching", "one"])
    assert (len(heard(person)[0]), person.profile.versions.current().number) == (stored, version)


def test_a_running_service_learns_again_after_another_process_has_deleted(person, cli, monkeypatch):
    person.say("One.", learn=True), person.say("Two.", learn=True)
    told = []
    monkeypatch.setattr(ProfileService, "notify", lambda self: told.append(self))
    cli("forget", "--utterance", 1)
    wait_for(lambda: told)
    assert person.live._learner._round_is_due(lull=False)


def test_bad_requests_delete_nothing(person, refused, home):
    person.say("One.")
    (home / "settings.toml").write_text("utterance = 1")  # which only `correct` takes
    assert "say what to delete" in refused("forget")
    assert "no utterance 7" in refused("forget", "--utterance", 1, 7)
    assert "is empty" in refused("forget", "--matching", "", "--since", "1h")
    assert "no word" in refused("forget", "--matching", "...")
    assert "nothing was deleted" in refused("forget", "--matching", "two")
    for moment in ("soon", "2999-01-01"):
        with pytest.raises(SystemExit, match="2"):
            refused("forget", "--since", moment)
    assert heard(person) == (["One."], ["One."])


@pytest.mark.parametrize("way", ["forget --matching xyzzy", "correct --undo"])
def test_what_a_move_and_a_killed_import_have_left_is_cleared_too(person, cli, home, way):
    person.say("Kept.", learn=True)
    person.personal.correct("It is Xyzzy.", person.say("It is that."))
    person.learner.learn()
    move = Move(person.profile)
    for switches in (True, False):
        move.begin(Basis("other", Other.manifest.fingerprint, "xx", "mfcc"))
        move.catch_up()
        Learner(Other(), move.copy, Recipe(passes=1)).learn()
        assert not switches or move.switch() == "default-before"
    (left := home / "profiles/.unfinished-1").mkdir()
    (left / "half.sqlite").write_bytes(person.profile.path.read_bytes())
    assert len(holding(home, "Xyzzy")) == 5
    cli(*way.split())
    assert holding(home, "Xyzzy") == []
    assert [each.number for each in Profile("default-before").versions.all()] == [1]


def test_set_aside_speech_is_shown_backed_up_and_can_be_deleted(person, cli, home, tmp_path):
    person.say("Kept.", learn=True)
    person.personal.correct("It is Xyzzy.", person.say("It is hunter2."))
    person.learner.learn(), cli("profile", "rollback")
    assert "Set aside by a rollback: 1" in cli("profile", "show")
    cli("profile", "export", tmp_path / "out/copy.ownvoice")
    person.say("Later.", learn=True)
    cli("forget", "--matching", "hunter2")
    assert (holding(home, "hunter2", "Xyzzy"), person.versions()) == ([], [1, 3])
    cli("profile", "import", tmp_path / "out/copy.ownvoice")
    assert [each.heard for each in Profile("copy").utterances.all()] == ["Kept."]
    cli("profile", "relearn", "copy")
    assert [each.text for each in Profile("copy").utterances.waiting()] == ["It is Xyzzy."]


DICTATING = """
import sys, time
from homes import *
from ownvoice_tools.cli import main
from ownvoice_tools.cli.commands import dictate
from ownvoice.dictation.stream import DictationStream

def hang(recognizer, recording):
    recognizer._live.store(Utterance(noise(2), final=Final("It is hunter2.")))
    print(flush=True)
    time.sleep(60)

loading.KINDS[:], ProfileService.notify = [lambda *_: Rote()], lambda self: None
DictationStream.play, dictate.stream_file = hang, lambda path: [noise(0)]
sys.exit(main(["dictate", "--no-record", "--input", "file"]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGKILL"])
def test_a_run_that_records_nothing_leaves_nothing_however_it_ends(person, home, name):
    path = os.pathsep.join(sys.path)
    with subprocess.Popen(
        [sys.executable, "-c", DICTATING],
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": path},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # as under nohup
    ) as process:
        process.stdout.readline()
        person.personal.correct("It is Xyzzy now.", 1)  # another process can use it meanwhile
        person.personal.correct("It is Plugh now.", 1)
        assert SOUND in to_pcm(person.profile.utterances.samples(1))
        assert [e.before.text for e in person.profile.corrections.all()] == ["", "It is Xyzzy now."]
        assert person.learner.learn().version
        assert (person.waiting(), len(dictated(person.profile.path, 9, "hunter2"))) == ([], 1)
        process.send_signal(getattr(signal, name))
    assert holding(home, "hunter2", "Xyzzy", "Plugh", SOUND) == []
    assert AdaptedModel("default").profile.utterances.all() == []


def test_a_run_that_records_nothing_seals_the_parts_of_a_sentence_too(person, home):
    person.stop(), person.start(record=False)
    pieces = [person.utterance(text) for text in ("It is Xyzzy", "or Plugh.")]
    whole = np.concatenate([each.samples for each in pieces])
    text = "It is Xyzzy or Plugh."
    first = person.recorder.keep(pieces[0], is_open=True)
    person.recorder.keep(replace(pieces[0], samples=whole, final=Final(text), pieces=(*pieces,)))
    person.recorder.settle()
    assert holding(home, "Xyzzy", "Plugh", SOUND) == []
    assert person.profile.utterances.separate(first)
    assert [each.heard for each in person.profile.utterances.all()] == ["It is Xyzzy", "or Plugh."]
    assert SOUND in to_pcm(person.profile.utterances.samples(first + 1))
    assert holding(home, "Xyzzy", "Plugh", SOUND) == []
