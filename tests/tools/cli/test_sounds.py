"""Own sounds from the command line, on a real encoder."""

import numpy as np
import pytest

from homes import holding
from ownvoice.profiles.deleting.forgetting import forget_all
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.own_sounds import OwnSounds
from ownvoice_benchmarks.synthesis import speak, write_audio
from scripted import Scripted
from speech import SENTENCES, silence


def sound(text, speed=1.0):
    samples = speak(text)
    places = np.arange(0, len(samples), speed)
    return np.interp(places, np.arange(len(samples)), samples).astype(np.float32)


def recorded(path, *parts):
    return write_audio(path, np.concatenate([e for part in parts for e in (silence(2), part)]))


@pytest.fixture
def thrice(tmp_path):
    return recorded(tmp_path / "thrice.wav", *(sound("Bagoola.", e) for e in (0.96, 1, 1.04)))


def test_a_sound_is_its_command_and_ordinary_speech_is_not(cli, thrice, tmp_path):
    cli("sounds", "add", "scratch", "that", "--input", thrice, "--model", "tiny")
    said = [speak(SENTENCES[0]), speak(SENTENCES[1]), sound("Bagoola.", 1.02), speak("Thank you.")]
    written = cli("dictate", "--input", recorded(tmp_path / "said.wav", *said), "--no-learn")
    assert written.lower().split()[-4:] == ["you", "leave.", "thank", "you."]


def test_a_sound_that_could_be_mistaken_is_refused(cli, refused, thrice, tmp_path):
    cli("sounds", "add", "yes", "--input", thrice, "--model", "tiny")
    assert 'like your sound for "yes"' in refused("sounds", "add", "no", "--input", thrice)
    unlike = recorded(tmp_path / "unlike.wav", *map(speak, ("Banana.", "Fishes.", "Open it.")))
    assert "too unlike" in refused("sounds", "add", "no", "--input", unlike)
    once = recorded(tmp_path / "once.wav", sound("Bagoola."))
    assert "3 are needed" in refused("sounds", "add", "no", "--input", once)
    cli("sounds", "add", "Yes!", "--input", thrice)
    assert cli("sounds", "list") == "Yes!\n"


@pytest.mark.parametrize("way", ["delete", "forget", "everything"])
def test_a_sound_is_in_a_backup_and_goes_when_it_is_deleted(cli, home, thrice, tmp_path, way):
    cli("sounds", "add", "Zanzibar", "--input", thrice, "--model", "tiny")
    profile = Profile("default")
    kept = profile.sounds.all()
    cli("profile", "export", tmp_path / "backup")
    if way == "delete":
        cli("sounds", "delete", "zanzibar")
    elif way == "forget":
        cli("forget", "--matching", "zanzibar", "--yes")
    else:
        forget_all(profile)
    assert holding(home, "Zanzibar") == []
    assert kept[0].recordings[0][4000:4100] not in profile.path.read_bytes()
    cli("profile", "import", tmp_path / "backup", "restored")
    assert Profile("restored").sounds.all() == kept


def test_a_sound_is_heard_by_another_model_than_it_was_recorded_on(cli, thrice):
    cli("sounds", "add", "yes", "--input", thrice, "--model", "tiny")
    sounds = OwnSounds(Scripted())
    sounds.listen_for(Profile("default").sounds.all())
    assert [sounds.meaning(e) for e in (sound("Bagoola.", 1.02), speak("Thank you."))] == [
        "yes",
        "",
    ]
