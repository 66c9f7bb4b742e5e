"""The glossary, settings, completion, privacy, and moving a profile."""

import sqlite3
import subprocess
from contextlib import closing

import pytest

import ownvoice
from ownvoice.learning.learner import Learner
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import SessionRecorder, session_bytes, session_folders
from ownvoice.recipe import Recipe
from ownvoice.units import to_pcm
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.cli import build_parser
from ownvoice_tools.cli.settings import apply_settings
from speech import COMMANDS, SENTENCES, silence, talk


@pytest.mark.slow
def test_a_glossary_phrase_is_written_as_given_and_other_text_stays(cli, refused, tmp_path):
    phrase = "Ragnhild Voxelberg"
    files = [
        write_audio(tmp_path / f"{n}.wav", speak(text))
        for n, text in enumerate([f"Please send it to {phrase} today.", SENTENCES[0]])
    ]
    before = cli("transcribe", *files, "--model", "tiny").splitlines()
    cli("glossary", "add", phrase, "Windoe Ltd", "--model", "tiny")
    after = cli("transcribe", *files, "--profile", "default").splitlines()
    assert phrase in after[0] and phrase not in before[0]
    assert after[1] == before[1]
    assert "not in the glossary" in refused("glossary", "remove", phrase, "nobody")
    cli("glossary", "remove", phrase.upper())
    assert cli("glossary", "list") == "Windoe Ltd\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "g.txt",
            "# mine\r\nZoë  Smith, PhD\r\n\r\nkubectl\r\nKUBECTL\r\nkubectl".encode("utf-16"),
        ),
        ("g.csv", 'Phrase;Note\n"Zoë Smith, PhD";a\nkubectl;b\n'.encode("utf-8-sig")),
    ],
)
def test_a_glossary_is_imported_from_a_list_or_a_table(cli, refused, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    cli("glossary", "import", tmp_path / name, "--model", "tiny")
    (tmp_path / name).write_text("fine\n" + "word " * 11)
    assert "line 2" in refused("glossary", "import", tmp_path / name)
    assert cli("glossary", "list") == "kubectl\nZoë Smith, PhD\n"


def test_a_documents_names_are_shown_written_and_can_be_struck_out(cli, tmp_path):
    said = write_audio(tmp_path / "said.wav", speak("I spoke to Catherine this morning."))
    (report := tmp_path / "report.txt").write_text("The notes by Katharine are in our ZyntriQix.")
    found = cli("glossary", "learn", report, "--model", "tiny").split()
    assert sorted(found) == ["Katharine", "ZyntriQix"]
    assert "Katharine" in cli("transcribe", said, "--profile", "default")
    cli("glossary", "remove", "katharine")
    cli("glossary", "learn", report)
    assert cli("glossary", "list", "--terms") == "ZyntriQix\n"
    assert "Katharine" not in cli("transcribe", said, "--profile", "default")
    cli("glossary", "forget", report)
    assert b"atharine" not in Profile("default").path.read_bytes()


def test_settings_give_defaults_that_the_command_line_overrides(
    cli, refused, home, grammar, tmp_path
):
    home.mkdir()
    (home / "settings.toml").write_text(
        'grammar = "../commands.txt"\n[transcribe]\nformat = "jsonl"'
    )
    wav = write_audio(tmp_path / "a.wav", speak(COMMANDS[0]))
    assert f'"text": "{COMMANDS[0]}"' in cli("transcribe", wav)
    assert cli("transcribe", wav, "--format", "txt") == f"{COMMANDS[0]}\n"
    (home / "settings.toml").write_text("learn = true\n[serve]\nlearn = false")
    apply_settings(parser := build_parser())
    assert parser.parse_args(["serve"]).learn is False
    assert "--grammar" in refused("--no-settings", "transcribe", wav, "--model", "compact")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('profil = "a"', 'Did you mean "profile"'),
        ("profile = a", "line 1"),
        ("threads = 0", "1 or more"),
        ('[dictate]\ntype = "yes"', "true or false"),
        ("[dictation]", "is no command"),
        ("yes = true", "no setting"),
        ("version = 2", "Upgrade"),
    ],
)
def test_a_bad_setting_is_explained(refused, home, text, message):
    home.mkdir()
    (home / "settings.toml").write_text(text)
    assert message in refused("profile", "list")


def test_bash_completes_commands_and_options(cli):
    asked = "COMP_WORDS=({}); COMP_CWORD={}; _shtab_ownvoice; echo ${{COMPREPLY[*]}}\n"
    script = cli("completion", "bash") + asked.format("ownvoice glo", 1)
    script += asked.format("ownvoice dictate --push", 2)
    done = subprocess.run(["bash"], input=script, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["glossary", "--push-to-talk"]


@pytest.mark.slow
def test_without_recording_it_learns_and_keeps_no_audio(home, grammar):
    speech = talk(COMMANDS[:3])
    with ownvoice.open("p", grammar=grammar, record=False) as recognizer:
        recognizer.push(speech)
        recognizer.wait()
        piece = to_pcm(Profile("p").utterances.samples(1))[20_000:20_064]
        ownvoice.open("p").close()  # another run leaves this one's speech alone
        assert piece and piece in to_pcm(Profile("p").utterances.samples(1))
        assert piece not in Profile("p").path.read_bytes()
    assert Profile("p").versions.current().report.heard == 3
    assert not any(piece in path.read_bytes() for path in home.rglob("*") if path.is_file())


@pytest.mark.slow
def test_a_forgotten_utterance_leaves_no_version_that_learnt_it(grammar):
    personal = AdaptedModel("p", create=True, grammar=grammar)
    learner, versions = (
        Learner(personal.stock, personal.profile, Recipe()),
        personal.profile.versions,
    )
    for texts in (COMMANDS[:2], COMMANDS[2:4]):
        for text in texts:
            personal.store(Utterance(speak(text), text))
        learner.learn()
    versions.forget(4)
    assert [each.number for each in versions.all()] == [versions.current().number] == [1]
    personal.store(Utterance(speak(COMMANDS[5]), COMMANDS[5]))
    during = learner.learn(lambda share: versions.forget(5))
    assert during.version is None
    assert learner.learn().utterances == 1
    assert versions.current().report.transcripts == 3
    personal.store(Utterance(speak(COMMANDS[5]), COMMANDS[5]))
    without_its_parent = learner.learn(lambda share: versions.forget(3))
    assert without_its_parent.version is None
    assert learner.learn().version == versions.current().number


def test_a_scratch_after_a_cough_leaves_what_was_learnt_meanwhile(grammar):
    personal = AdaptedModel("p", create=True, grammar=grammar)
    with ownvoice.open("p", record=False) as recognizer:
        assert recognizer.push(speak(SENTENCES[0])) + recognizer.push(silence(2)) == []
        personal.store(Utterance(speak(COMMANDS[1]), COMMANDS[1]))
        Learner(personal.stock, personal.profile, Recipe()).learn()
        (final,) = recognizer.push(talk(COMMANDS[:1]))
        recognizer.flush()
        personal.profile.versions.forget(final.utterance)
    assert personal.profile.versions.current().number == 1


def test_sessions_are_private_and_stay_within_their_cap():
    recorders = []
    for number in range(3):
        recorders.append(SessionRecorder("p", "tiny", cap_mb=1))
        recorders[-1].folder.rename(recorders[-1].folder.with_name(str(number)))
        recorders[-1].folder = recorders[-1].folder.with_name(str(number))
        recorders[-1].keep(Utterance(silence(12)))
    assert [folder.name for folder in session_folders()] == ["1", "2"]
    with pytest.raises(ownvoice.OwnvoiceError, match="--sessions-mb"):
        recorders[-1].keep(Utterance(silence(40)))
    assert [folder.name for folder in session_folders()] == ["1", "2"]
    assert sum(map(session_bytes, session_folders())) <= 1e6
    assert not any(p.stat().st_mode & 0o077 for f in session_folders() for p in [f, *f.iterdir()])


def test_a_profile_moves_as_one_file(cli, refused, ada, clips, tmp_path, monkeypatch):
    file, transcribe = (
        tmp_path / "mine.ownvoice",
        ("transcribe", "--format", "jsonl", clips[3].path),
    )
    cli("glossary", "add", "kubectl", "--profile", ada)
    cli("profile", "export", file, ada)
    expected = cli(*transcribe, "--profile", ada)
    monkeypatch.setenv("OWNVOICE_HOME", str(tmp_path / "elsewhere"))
    cli("profile", "import", file)
    assert cli(*transcribe, "--profile", "mine") == expected
    assert cli("glossary", "list", "--profile", "mine") == "kubectl\n"
    assert "exists" in refused("profile", "import", file)
    assert "cannot name a profile" in refused("profile", "import", file, "../out")
    with closing(sqlite3.connect(file)) as db:
        db.execute("CREATE TRIGGER t AFTER UPDATE ON utterances BEGIN DELETE FROM versions; END")
    (tmp_path / "half").write_bytes(file.read_bytes()[:100_000])
    for bad in (file, tmp_path / "half", clips[0].path):
        assert "not a whole ownvoice profile" in refused("profile", "import", bad, "other")
    assert not Profile("other").exists()
