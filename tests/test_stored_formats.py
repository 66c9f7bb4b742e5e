"""What each format version wrote, which every later release must open. Never change these files."""

import shutil
from pathlib import Path

import pytest

import ownvoice
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions import read_session
from ownvoice_benchmarks.synthesis import speak
from speech import says

VERSIONS = sorted(path.parent for path in Path(__file__).parent.glob("stored/*/profiles"))


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def stored(request, home):
    return shutil.copytree(request.param, home)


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
