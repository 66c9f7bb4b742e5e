import json
import logging
import time
from dataclasses import asdict
from unittest.mock import Mock

import psutil
import pytest

import ownvoice
from ownvoice.learning import background
from ownvoice.learning.learner import Learner
from ownvoice.learning.training import Training
from ownvoice.models import loading
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from speech import COMMANDS
from templates import WORDS, Rote, Shifting, Templates, noise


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


@pytest.mark.slow
def test_a_learner_that_dies_is_started_again_and_an_idle_one_ends(recognizer, caplog, monkeypatch):
    teach(recognizer)
    until(learners)[0].kill()
    until(lambda: Profile("ada").versions.current().report.transcripts == 2)
    assert "the learner has stopped" in caplog.text
    assert learners()
    monkeypatch.setattr(background, "_IDLE_S", 0)
    until(lambda: not learners())


@pytest.mark.slow
def test_on_battery_it_waits_for_mains_power(recognizer, caplog, monkeypatch):
    monkeypatch.setattr("ownvoice.machine.on_battery", lambda: True)
    teach(recognizer)
    until(lambda: "waits for mains power" in caplog.text)
    assert not learners()
    monkeypatch.setattr("ownvoice.machine.on_battery", lambda: False)
    until(lambda: Profile("ada").versions.current().number)


def test_an_idle_learner_goes_on_while_held_out_errors_fall(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", [lambda *_: Templates()])
    monkeypatch.setattr(Shifting, "rate", 0.02)  # so that one round leaves much to learn
    monkeypatch.setattr(background, "_IDLE_S", 0)
    monkeypatch.setattr(background, "_POLL_S", 0.01)
    monkeypatch.setattr("ownvoice.machine.is_idle", lambda: True)
    monkeypatch.setattr(background.BackgroundLearner, "_start", lambda self: Inline(personal))
    personal = AdaptedModel("p", create=True, model="templates")
    audio = [speak(word) for word in WORDS]
    for number in range(12):  # each has a text of its own, as only one of a text is held out
        said = Utterance(audio[number % 3] * (1 - number / 99), WORDS[number % 3] + "." * number)
        personal.store(said, StoreOptions(held=number < 3))
    learner = background.BackgroundLearner(personal, Recipe())
    learner.notify()
    first, second = until(lambda: (found := personal.profile.versions.all())[1:] and found[:2])
    learner.close(finish=False)
    assert second.report.transcripts == first.report.transcripts == 12
    assert second.report.errors < first.report.errors


@pytest.mark.parametrize(
    ("lull_s", "source", "least", "most"),
    [(600, "heard", 3, 6), (0, "heard", 36, 72), (600, "transcript", 36, 72)],
    ids=["speaking", "silent", "true_texts"],
)
def test_a_learner_that_is_behind_spends_less_on_its_own_guesses(
    monkeypatch, lull_s, source, least, most
):
    monkeypatch.setattr(loading, "KINDS", [lambda *_: Rote()])
    monkeypatch.setattr("ownvoice.learning.learner._MOST_GUESSED", 1)
    monkeypatch.setattr(background, "_LULL_S", lull_s)
    monkeypatch.setattr(background, "_POLL_S", 0.01)
    monkeypatch.setattr(background.BackgroundLearner, "_start", lambda self: Inline(personal))
    personal, drawn, train = AdaptedModel("p", create=True, model="rote"), [], Training.train

    def say(seeds):
        for seed in seeds:
            personal.store(Utterance(noise(seed), WORDS[0] * (source == "transcript")))
        learner.notify()

    def while_speech_comes(training, examples, *rest):
        if not drawn:
            say(range(2, 14))
        drawn.append(len(examples))
        return train(training, examples, *rest)

    monkeypatch.setattr(Training, "train", while_speech_comes)
    learner = background.BackgroundLearner(personal, Recipe())
    say(range(2))
    until(lambda: drawn[1:] and not personal.profile.utterances.waiting())
    learner.close(finish=False)
    assert drawn[0] >= 6
    assert least <= drawn[1] <= most


def test_skipped_passes_are_made_up_when_idle_even_after_a_restart(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", [lambda *_: Rote()])
    monkeypatch.setattr("ownvoice.learning.learner._MOST_GUESSED", 1)
    monkeypatch.setattr(background, "_IDLE_S", 0)
    monkeypatch.setattr(background, "_POLL_S", 0.01)
    monkeypatch.setattr("ownvoice.machine.is_idle", lambda: True)
    monkeypatch.setattr(background.BackgroundLearner, "_start", lambda self: Inline(personal))
    personal = AdaptedModel("p", create=True, model="rote")
    for seed in range(8):
        personal.store(Utterance(noise(seed)))
    Learner(personal.stock, personal.profile, Recipe()).keep_up()
    versions = personal.profile.versions
    assert versions.current().report.owed == 7
    gradient = Mock(side_effect=Shifting(personal.stock).gradient)
    monkeypatch.setattr(Shifting, "gradient", gradient)
    learner = background.BackgroundLearner(personal, Recipe())
    until(lambda: not versions.current().report.owed)
    learner.close(finish=False)
    assert gradient.call_count == 7 * Recipe().passes


class Inline:
    """Stands for the worker's process, in which the template model would be unknown."""

    def __init__(self, personal):
        self.learner, self.stdin, self.stdout = (
            Learner(personal.stock, personal.profile, Recipe()),
            self,
            self,
        )

    def write(self, job):
        self.outcome = getattr(self.learner, job.decode().strip())()

    def readline(self):
        return json.dumps(self.outcome and asdict(self.outcome)).encode()
