"""What each format version wrote, which every later release must open. Never change these files."""

import shutil
from pathlib import Path

import pytest

import ownvoice
from ownvoice.dictation.document import Document
from ownvoice.dictation.document.storage import DocumentStorage
from ownvoice.models.bundles import Manifest, read_options
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.review import worth_correcting
from ownvoice.profiles.sessions.files import read_session
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.first_hour import read_first_hour
from ownvoice.profiles.store.timings import expected_s
from ownvoice.profiles.words.excerpts import term_key
from ownvoice_benchmarks.synthesis import speak
from scripted import typed
from speech import says

STORED = Path(__file__).parent / "stored"


@pytest.fixture
def stored(home):
    return shutil.copytree(STORED / "1", home)


@pytest.mark.slow
def test_a_whisper_profile_opens_whole(stored, cli):
    profile = Profile("whisper")
    (utterance,) = profile.utterances.all()
    assert (utterance.source, utterance.text) == ("correction", "Call Ragnhild.")
    assert (profile.glossary.all(), profile.utterances.lexicon()) == (["Zoë Smith"], ["Ragnhild"])
    assert profile.versions.current().report.corrections == 1
    with ownvoice.open("whisper", learn=False) as recognizer:
        assert says(
            recognizer.transcribe(profile.utterances.samples(utterance.id)).text, "Call Ragnhild"
        )
    cli("profile", "import", profile.path, "moved")
    cli("correct", "Call Ragnhild!", "--profile", "moved", "--passes", 1)


def test_a_session_replays_into_a_compact_profile(stored, cli):
    (session,) = (stored / "sessions").iterdir()
    assert [(r.final.text, r.text) for r in read_session(session)] == [
        ("open the door", "Open the door!")
    ]
    assert cli("replay", "last").startswith("open the door\n")  # the settings name the profile
    assert Profile("compact").versions.current().report.corrections == 2


def test_a_bundle_recognises(stored):
    recognizer = ownvoice.open(model=stored / "bundle")
    assert recognizer.transcribe(speak("open the door")).text == "open the door"


@pytest.mark.parametrize("version", ["2", "3"])
def test_a_bundles_words_open_whole(version):
    folder = STORED / version / "bundle-words"
    found = read_options(folder, Manifest.read_checked(folder))
    assert (found.taught, found.glossary) == (("Ragnhild",), ("Zoë Smith",))
    assert found.terms == ("Kathrynne",)
    assert (found.counts and found.counts.words) == ({"ragnhild"} if version == "2" else None)


def test_the_files_of_format_2_open_whole(home, cli, monkeypatch):
    shutil.copytree(STORED / "2", home)
    profile, sentence = Profile("whisper"), "Please call my brother."
    (utterance,) = profile.utterances.all()
    assert (utterance.heard, utterance.written, utterance.language) == (sentence, sentence, "en")
    assert (profile.basis().language, profile.recipe().adapters) == ("en-GB,nl", ("lin",))
    assert (profile.replacements.all(), len(profile.pauses())) == ({"my name": "Ada King"}, 1)
    with ownvoice.open("whisper", learn=False) as recognizer:
        assert recognizer.transcribe(profile.utterances.samples(utterance.id)).text == sentence
    cli("profile", "import", profile.path, "moved")
    assert [each.final.text for each in read_session(*(home / "sessions").iterdir())] == [sentence]
    assert typed("Hmm, good, smiley.") == "Good :-)"
    monkeypatch.delenv("OWNVOICE_MODEL")
    monkeypatch.setattr("ownvoice.models.catalog.default.is_built", lambda name: name == "tiny")
    assert open_model().manifest.model == "tiny"


def test_a_profile_of_format_6_opens_whole(home, cli):
    shutil.copytree(STORED / "6", home)
    cli("profile", "import", Profile("whisper").path, "moved")
    for profile in (Profile("whisper"), Profile("moved")):
        assert profile.phrases.all() == ["I would like some tea."]
        (sound,) = profile.sounds.all()
        assert (sound.text, [*map(len, sound.samples())]) == ("scratch that", [800, 801, 802])
        assert "Kathrynne" in profile.documents.terms()
        assert read_first_hour(profile.path) == (2, (0.5, 1.25))
        assert len(profile.voices()) == 1 and profile.utterances.find(2).by_owner
        with transaction(profile.path) as db:
            assert db.execute("SELECT id FROM texts WHERE deleted").fetchall() == [(2,)]
        document = Document()
        DocumentStorage(document, profile.path, writes=True, number=3).catch_up()
        assert document.state.text == "Dear Sam. Typed later."
        assert len(document.history.steps) == 2


def test_a_profile_of_format_5_opens_whole(home, cli):
    shutil.copytree(STORED / "5", home)
    personal = AdaptedModel("whisper")
    assert personal.profile.utterances.find(2).text == "Call Ragnhild."
    with transaction(personal.profile.path) as db:
        assert db.execute("SELECT doubt FROM utterances").fetchall() == [(None,), (1.5,)]
    assert [each.heard for each in worth_correcting(personal)] == ["Yes, please."]
    cli("profile", "import", personal.profile.path, "moved")


def test_a_profile_of_format_4_opens_whole(home, cli):
    shutil.copytree(STORED / "4", home)
    profile = Profile("whisper")
    assert [each.text or each.heard for each in profile.utterances.all()] == [
        "Call Ragnhild.",
        "Yes, please.",
    ]
    assert (profile.versions.interim(), profile.utterances.lexicon()) == (1, ["Ragnhild"])
    assert profile.utterances.find(2).doubted
    with transaction(profile.path) as db:
        assert db.execute("SELECT terms, key FROM documents, struck").fetchall() == [
            ("Ragnhild", term_key("dear"))
        ]
    document = Document()
    DocumentStorage(document, profile.path, writes=True).catch_up()
    passages = [
        (each.text, each.utterances, each.is_doubtful) for each in document.history.passages
    ]
    assert passages == [("Call ", (1,), False), ("Ragnhild.", (1,), True), (" Typed.", (), False)]
    assert profile.replacements.is_declined("ragnall", "Ragnhild")
    assert expected_s(profile.path, 2) == 6.5
    ownvoice.open("whisper", learn=False).close()
    cli("profile", "import", profile.path, "moved")
    assert "again “Ragnall”, not “Ragnhild”" in cli("correct", "--undo", "--profile", "moved")
    cli("forget", "--utterance", 3, "--profile", "moved")  # a part of the last
    assert [each.heard for each in Profile("moved").utterances.all()] == [
        "Call Ragnall.",
        "please.",
    ]


def test_a_profile_of_format_3_opens_whole(home, cli):
    shutil.copytree(STORED / "3", home)
    profile, sentence = Profile("whisper"), "Please call my brother."
    (utterance,) = profile.utterances.all()
    assert (utterance.text, utterance.trusted, len(profile.voices())) == (sentence, True, 1)
    assert profile.documents.texts() == ["Ragnhild"]
    assert not profile.versions.current().report.starter
    with ownvoice.open("whisper", learn=False) as recognizer:
        assert recognizer.transcribe(profile.utterances.samples(utterance.id)).text == sentence
    cli("profile", "import", profile.path, "moved")
    cli("forget", "--matching", "brother", "--profile", "moved")
    assert Profile("moved").versions.all() == []
