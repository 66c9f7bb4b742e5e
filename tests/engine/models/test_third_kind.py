"""The engine on a kind of model that it has never heard of."""

import itertools
from collections import defaultdict

import numpy as np
import pytest

import ownvoice
from ownvoice.learning import guard, learner
from ownvoice.learning.learner import Learner
from ownvoice.models import loading
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.datasets import Recording
from templates import WORDS, Shifting, Templates


@pytest.fixture
def taught(monkeypatch, cli, tmp_path):
    stock = Templates()
    kind = [lambda name, options: stock if name == "templates" else None]
    monkeypatch.setattr(loading, "KINDS", kind + loading.KINDS)
    said = [Recording(write_audio(tmp_path / f"{n}.wav", speak(w)), w) for n, w in enumerate(WORDS)]
    manifest = write_manifest(tmp_path / "adapt.tsv", said)
    AdaptedModel("p", create=True, model="templates")
    return lambda: cli("adapt", manifest, "--profile", "p", "--passes", 20)


def heard(recognizer):
    recognizer._live.refresh()
    return [recognizer.transcribe(speak(word)).text for word in WORDS]


def test_it_is_adapted_stored_swapped_in_and_rolled_back(taught, cli):
    with ownvoice.open("p", learn=False, record=False) as recognizer:
        before = heard(recognizer)
        assert before != WORDS
        assert "version 1" in taught()
        assert heard(recognizer) == WORDS
        cli("profile", "rollback", "p")
        assert heard(recognizer) == before


def test_the_profile_learns_on_by_its_recipe_until_told_otherwise(taught, cli, monkeypatch):
    taught()
    used = []
    monkeypatch.setattr(Templates, "trainer", lambda self, r: used.append(r) or Shifting(self))
    cli("correct", WORDS[-1], "--profile", "p")
    assert used[-1] == Recipe(passes=20)
    cli("correct", WORDS[-1], "--profile", "p", "--default-recipe")
    assert used[-1] == Recipe()
    assert Profile("p").recipe() == Recipe(passes=20)


def test_the_guard_refuses_a_ruinous_correction_which_is_then_not_learnt(taught, monkeypatch):
    personal = AdaptedModel("p")
    for number in range(30):
        personal.store(Utterance(speak(word := WORDS[number % 3]) * (1 - number / 99), word))
    learner = Learner(personal.stock, personal.profile, Recipe())
    assert learner.learn().version == 1
    monkeypatch.setattr(Shifting, "rate", -5)
    number = personal.store(Utterance(speak(WORDS[0]), WORDS[0], corrected=True))
    outcome = Learner(personal.stock, personal.profile, Recipe()).learn()
    assert (outcome.version, outcome.refused) == (None, (number,))
    assert not personal.profile.utterances.find(number).learnt
    assert learner.learn() is None  # it waits for other speech
    personal.store(Utterance(speak(WORDS[1]), WORDS[1]))
    assert learner.learn().version == 2
    assert personal.profile.utterances.find(number).learnt


def test_adapt_goes_on_where_it_was_stopped(taught, monkeypatch):
    monkeypatch.setattr(learner, "_LARGEST_ROUND", 1)
    prepare, calls = Shifting.prepare, itertools.count()

    def stopping(*arguments):
        if next(calls) == 4:  # a round has two stages
            raise KeyboardInterrupt
        return prepare(*arguments)

    monkeypatch.setattr(Shifting, "prepare", stopping)
    with pytest.raises(AssertionError):  # its exit status
        taught()
    assert [each.learnt for each in Profile("p").utterances.all()] == [True, True, False]
    assert "version 3" in taught()
    assert Profile("p").versions.current().report.transcripts == 3


def test_small_losses_cannot_add_up(taught, monkeypatch):
    personal, errors = AdaptedModel("p"), iter(0.2 + 0.009 * np.arange(99))
    by_shift = defaultdict(lambda: next(errors), {np.asarray(0).tobytes(): 0.9})
    monkeypatch.setattr(
        guard,
        "expected_errors",
        lambda m, t: np.full(len(t), by_shift[np.asarray(m.shift).tobytes()]),
    )
    learning = Learner(personal.stock, personal.profile, Recipe())
    for number in range(36):
        personal.store(Utterance(speak(word := WORDS[number % 3]) * (1 - number / 99), word))
        if number >= 29:
            learning.learn()
    assert personal.profile.versions.current().report.errors == pytest.approx(0.209)
