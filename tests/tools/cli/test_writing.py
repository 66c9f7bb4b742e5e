"""`dictate --input` and the options of writing and languages."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from ownvoice import Final
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_tools.cli import main
from ownvoice_tools.desktop.output.lines import Lines
from scripted import Scripted
from speech import talk

SHARED = Path(__file__).parents[4] / "shared"
PEOPLE = Path(os.environ.get("OWNVOICE_TEST_PEOPLE", SHARED / "people"))


@pytest.fixture
def said(tmp_path, monkeypatch):
    monkeypatch.setattr(ProfileService, "notify", lambda self: None)
    return lambda *sentences: write_audio(tmp_path / "said.wav", talk(sentences))


@pytest.mark.slow
def test_a_replacement_is_dictated_while_transcribe_stays_literal(cli, said, refused):
    cli(
        "glossary", "add", "Ada King\n12 Mill Lane", "--heard", "my home address", "--model", "tiny"
    )
    file = said("Um, please write to me.", "New line.", "My home address.")
    meant = "Please write to me.\nAda King\n12 Mill Lane\n"
    assert cli("dictate", "--input", file) == meant
    assert cli("transcribe", file, "--profile", "default", "--as-dictated") == meant
    assert "home address" in cli("transcribe", file, "--profile", "default")
    assert cli("glossary", "list") == "Ada King\\n12 Mill Lane\theard: my home address\n"
    cli("glossary", "remove", "My home address")
    assert cli("glossary", "list") == ""
    assert "give a text" in refused("glossary", "add", "x", "--heard", "...")
    assert "nothing.wav" in refused("dictate", "--input", "nothing.wav", "--profile", "new")
    assert not Profile("new").exists()


def test_a_correction_that_is_made_twice_offers_a_replacement(cli, said, capsys, monkeypatch):
    monkeypatch.setattr("ownvoice_tools.cli.commands.correct.learn_visibly", lambda _: None)
    offers = []
    for sentence in ("Please call the red cross.", "She works for the red cross."):
        cli("dictate", "--input", said(sentence), "--model", "tiny")
        assert main(["correct", "--force", sentence.replace("red cross", "ICRC")]) == 0
        offers.append("glossary add ICRC --heard 'red cross'" in capsys.readouterr().err)
    assert offers == [False, True]


def test_a_new_profile_has_the_systems_language_and_takes_others(cli, said, monkeypatch):
    monkeypatch.setenv("LC_ALL", "en_GB.UTF-8")
    file = said("My favorite color is blue.")
    assert cli("dictate", "--input", file, "--model", "tiny") == "My favourite colour is blue.\n"
    cli("dictate", "--input", file, "--language", "nl")
    assert Profile("default").basis().language == "en-GB,nl"
    assert "colour" in cli("transcribe", file, "--profile", "default")
    assert "color" in cli("transcribe", file, "--model", "tiny", "--language", "de,auto")


def test_each_real_utterance_is_stored_in_its_own_language(cli, said, tmp_path):
    if not PEOPLE.exists():
        pytest.skip("no recordings of people: set OWNVOICE_TEST_PEOPLE")
    for name in ("german", "student", "dutch"):
        cli("dictate", "--input", PEOPLE / name / "audio/test-003.opus", "--language", "en,de,nl")
    assert [each.language for each in Profile("default").utterances.all()] == ["de", "en", "nl"]


def test_a_file_on_standard_output_is_revised_but_not_what_others_wrote(tmp_path, monkeypatch):
    (notes := tmp_path / "notes.txt").write_text("Old.\n")
    with notes.open("a", encoding="utf-8") as file:
        monkeypatch.setattr(sys, "stdout", file)
        lines = Lines()
        dictation = Dictation(touched=lines.touched)

        def hear(start, text):
            heard = Utterance(np.zeros(1), final=Final(text), start=start, language="en")
            return dictation.handle(heard, Scripted())

        said = ["Café?", "Café au lait.", "Comma.", "Semicolon secret.", "Scratch that."]
        for start, text in zip((1, 1, 2, 3, 4), said, strict=True):
            lines(hear(start, text))
        before = lines.touched()
        late = hear(5, "Scratch that.")
        print("Theirs.", flush=True)
        assert lines.touched() != before
        lines(late)
    assert notes.read_text("utf-8") == "Old.\nCafé au lait,\nTheirs.\n"
