"""The commands that listen, through a real PulseAudio device."""

import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from listening import running, wait_for
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.sessions.files import read_session, session_folders
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES, says, silence, talk


@pytest.mark.slow
def test_dictate_recognises_learns_takes_a_correction_and_keeps_the_last_words(play, cli):
    versions = Profile("default").versions
    with running("dictate", ready="Listening") as process:
        play(talk(SENTENCES[:2]))
        wait_for(lambda: versions.current().report.heard == 2)
        cli("correct", "--utterance", 1, "Please close the window, before you leave!")
        assert versions.current().report.corrections == 1
        play(silence(2))
        play(speak(SENTENCES[2]))  # too short a pause follows for an endpoint
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        output, messages = process.communicate(timeout=180)
    assert process.returncode == 0
    assert "Traceback" not in messages
    assert "lost audio" not in messages
    assert all(says(*pair) for pair in zip(output.splitlines(), SENTENCES[:3], strict=True))
    assert versions.current().report.heard == 3
    (session,) = session_folders()
    assert '"profile_version": 2' in (session / "events.jsonl").read_text()
    assert [each.final.text for each in read_session(session)] == output.splitlines()
    replayed = cli("replay", "last", "--profile", "copy", "--model", "tiny", "--passes", 1)
    assert all(map(says, replayed.splitlines()[:3], SENTENCES))
    assert Profile("copy").versions.current().report.corrections == 1
    cli("session", "delete", session.name)
    assert session_folders() == []


@pytest.mark.slow
def test_enroll_notices_a_misreading_and_tests_on_a_sentence_that_it_did_not_learn(play, tmp_path):
    sentences = [*SENTENCES, "It is a lovely day."]
    (tmp_path / "mine.txt").write_text("\n".join(sentences))
    with running(
        "enroll", "--sentences", tmp_path / "mine.txt", "--passes", 1, ready="Read each"
    ) as process:
        play(talk(["Please close the kitchen before you leave.", *sentences], pause_s=1.6))
        output, _ = process.communicate(timeout=180)
    assert process.returncode == 0
    assert output.count("Please read it again") == 1
    assert "Too early to tell" in output
    report = Profile("default").versions.current().report
    assert (report.sentences, report.wrong_words, report.stock_wrong_words) == (1, 0, 0)
    assert [each.text for each in Profile("default").utterances.all() if not each.held] == SENTENCES


@pytest.mark.slow
def test_devices_and_doctor_tell_a_live_microphone_from_a_silent_one(play, cli, monkeypatch):
    assert "It is silent" in cli("devices")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with running("doctor", ready=None) as process:
        output, _ = process.communicate(timeout=180)
    assert [line.split()[0] for line in output.splitlines()] == ["PROBLEM", "ok", "PROBLEM", "ok"]
    assert process.returncode == 1
    with ThreadPoolExecutor() as pool:
        pool.submit(play, talk(SENTENCES[:2], 0))
        listing = cli("devices", "--seconds", 3)
    assert "default" in listing
    assert -12 <= int(re.search(r"#.* (-\d+) dB$", listing)[1]) <= -4


@pytest.mark.slow
def test_dictation_goes_on_after_the_machine_has_slept(play):
    with running("dictate", "--no-learn", ready="Listening") as process:
        (server,) = [p for p in psutil.Process().children() if p.name() == "pulseaudio"]
        for each in (psutil.Process(process.pid), server):
            each.suspend()
        time.sleep(4)
        for each in (psutil.Process(process.pid), server):
            each.resume()
        play(silence(4))
        play(talk(SENTENCES[:1]))
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=180)
    assert (process.returncode, says(output, SENTENCES[0])) == (0, True)
