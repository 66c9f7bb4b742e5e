import sqlite3
from itertools import count

import pytest

import ownvoice
from listening import wait_for
from ownvoice.learning.learner import Learner
from ownvoice.learning.moving import moving_turn
from ownvoice.models import loading
from ownvoice.models.bundles import Manifest
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from templates import WORDS, Templates


class Good(Templates):
    manifest, free_text = Manifest("good", "1"), True


class Poor(Templates):
    """However it learns, it writes the same word."""

    manifest, free_text = Manifest("poor", "2"), True

    def listener(self, start_s=0):
        return lambda samples, partial=False: ownvoice.Final(WORDS[0])


@pytest.fixture
def taught(monkeypatch):
    kinds = {"good": Good(), "poor": Poor()}
    monkeypatch.setattr(loading, "KINDS", [lambda name, _: kinds.get(name), *loading.KINDS])

    def profile(model):
        personal, recipe = AdaptedModel("p", create=True, model=model), Recipe(passes=20)
        personal.profile.keep_recipe(recipe)
        for word in WORDS:
            personal.store(Utterance(speak(word), word, corrected=True))
        assert Learner(personal.stock, personal.profile, recipe).learn().version == 1
        return personal

    return profile


def test_a_profile_switches_to_a_better_model_while_it_is_in_use(taught, cli):
    personal = taught("poor")
    personal.profile.glossary.add(["Ragnhild"])
    personal.refresh()
    assert "errors became 0" in cli("profile", "move", "p", "--model", "good", "--wait")
    assert [personal.refresh().listener()(speak(word)).text for word in WORDS] == WORDS
    profile, old = personal.profile, Profile("p-before")
    assert [(each.text, each.learnt) for each in profile.utterances.all()] == [
        (word, True) for word in WORDS
    ]
    assert (profile.basis().model, profile.glossary.all()) == ("good", ["Ragnhild"])
    assert (old.basis().model, old.versions.current().number) == ("poor", 1)
    assert [each.number for each in profile.versions.all()] == [2]
    assert not Move(profile).copy.exists()
    cli("correct", WORDS[-1], "--profile", "p")
    assert profile.versions.current().parent == 2


def test_it_stays_with_its_model_if_the_other_is_worse_unless_forced(taught, cli, refused):
    profile = taught("good").profile
    assert "stays with good" in cli("profile", "move", "p", "--model", "poor", "--wait")
    assert "3 of 3 utterances are learnt" in cli("profile", "show", "p")
    assert "already" in refused("profile", "move", "p", "--model", "good")
    with moving_turn(profile):
        assert "moving already" in refused("profile", "move", "p", "--model", "poor")
    cli("profile", "move", "p", "--model", "poor", "--wait", "--force")
    assert profile.basis().model == "poor"


def test_what_is_scratched_or_deleted_leaves_the_copy_too(taught, cli):
    profile = taught("good").profile
    cli("profile", "move", "p", "--model", "poor", "--wait")
    copy = Move(profile).copy
    assert WORDS[2].encode() in copy.path.read_bytes()
    profile.versions.forget(3)
    assert WORDS[2].encode() not in copy.path.read_bytes()
    profile.delete()
    assert not copy.exists()


@pytest.mark.parametrize("reader", ["profile show", "dictation"])
def test_a_reader_goes_on_wherever_the_switch_falls(reader, taught, cli, monkeypatch):
    move, connect = Move(taught("good").profile), sqlite3.connect
    cli("profile", "move", "p", "--model", "poor", "--wait")
    files = {path: path.read_bytes() for path in (Profile("p").path, move.copy.path)}

    def connecting(*given, **options):
        if next(reads) == place:
            move.switch()
        return connect(*given, **options)

    for place in count():  # noqa: B007 (`connecting` reads it)
        for path, content in files.items():
            path.write_bytes(content)
        personal, reads = AdaptedModel("p"), count()
        with monkeypatch.context() as patch:
            patch.setattr(sqlite3, "connect", connecting)
            if reader == "dictation":
                personal.refresh()
                assert (personal.stock.manifest.model, personal.version) in {
                    ("good", 1),
                    ("poor", 2),
                }
            else:
                assert "(the stock model)" not in cli("profile", "show", "p")
        if move.copy.exists():
            break
    assert place > 3


@pytest.mark.slow
def test_a_move_goes_on_in_the_background(cli):
    AdaptedModel("p", create=True, model="base")
    assert "in the background" in cli("profile", "move", "p", "--model", "tiny")
    wait_for(lambda: "now has the model tiny" in cli("profile", "show", "p"))
    assert AdaptedModel("p").stock.manifest.model == "tiny"
