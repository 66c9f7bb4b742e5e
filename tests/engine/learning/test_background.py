import logging
import time

import psutil
import pytest

import ownvoice
from ownvoice.learning import background
from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.synthesis import speak
from speech import COMMANDS


@pytest.fixture
def recognizer(grammar, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ownvoice"), "propagate", True)
    monkeypatch.setattr(background, "_RESTART_DELAYS_S", (0.1, 0.1))
    with ownvoice.open("ada", grammar=grammar) as opened:
        yield opened


def teach(recognizer):
    for text in COMMANDS[:2]:
        recognizer.learn(speak(text), text)


def learners():
    children = [p for p in psutil.Process().children() if p.status() != psutil.STATUS_ZOMBIE]
    return [p for p in children if "ownvoice.learning.worker" in p.cmdline()]


def until(condition):
    ends = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < ends
        time.sleep(0.02)
    return found


def test_a_learner_that_dies_is_started_again_and_an_idle_one_ends(recognizer, caplog, monkeypatch):
    teach(recognizer)
    until(learners)[0].kill()
    until(lambda: Profile("ada").versions.current().report.transcripts == 2)
    assert "the learner has stopped" in caplog.text
    assert learners()
    monkeypatch.setattr(background, "_IDLE_S", 0)
    until(lambda: not learners())


def test_on_battery_it_waits_for_mains_power(recognizer, caplog, monkeypatch):
    monkeypatch.setattr("ownvoice.machine.on_battery", lambda: True)
    teach(recognizer)
    until(lambda: "waits for mains power" in caplog.text)
    assert not learners()
    monkeypatch.setattr("ownvoice.machine.on_battery", lambda: False)
    until(lambda: Profile("ada").versions.current().number)
