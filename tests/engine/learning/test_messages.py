import threading

import pytest

from homes import RECIPE, Other
from ownvoice import OwnvoiceError
from ownvoice.learning import guard, moving
from ownvoice.profiles.moves import Move
from templates import Shifting


@pytest.mark.parametrize("interruption", ["scratch", "rollback"])
def test_an_interrupted_round_blames_no_correction(person, interruption):
    person.say("One.", learn=True), person.say("Two.", learn=True)
    versions, scratched = person.profile.versions, person.say("Three.")
    person.personal.correct("Won.", 1)
    interrupt = {
        "scratch": lambda: versions.forget(scratched),
        "rollback": lambda: versions.roll_back(1),
    }
    outcome = person.learner.learn(lambda share: interrupt[interruption]())
    assert (outcome.version, outcome.warnings(), versions.refusals()) == (None, [], [])
    assert not person.profile.utterances.find(1).refused


def test_a_refusal_names_the_words(person, monkeypatch, cli):
    person.personal.correct("Call Pam.", person.say("Call Sam."))
    monkeypatch.setattr(
        guard.Guard,
        "judge",
        lambda _, model, trials, best: guard.Judgement(False, "worse", best, best),
    )
    (warning,) = person.learner.learn().warnings()
    assert "(“Pam”, not “Sam”) is not learnt, as it made other speech worse" in warning
    assert "1  “Pam”, not “Sam”" in cli("profile", "show")


def test_a_model_without_a_starter_reports_none(person):
    assert RECIPE.starter
    person.say("One.", learn=True)
    assert not person.profile.versions.current().report.starter


def test_a_running_move_is_cancelled(person, cli, monkeypatch):
    person.say("One.", learn=True)
    move, learning, gradient, errors = (
        Move(person.profile),
        threading.Event(),
        Shifting.gradient,
        [],
    )

    def slowly(*given):
        learning.set()
        while not move.cancelled.exists():
            threading.Event().wait(0.01)
        return gradient(*given)

    def work():
        with pytest.raises(OwnvoiceError, match="cancelled") as raised:
            moving.move(person.personal, Other(), force=True)
        errors.append(raised.value)

    monkeypatch.setattr(Shifting, "gradient", slowly)
    (thread := threading.Thread(target=work, daemon=True)).start()
    assert learning.wait(30)
    assert "stays with rote" in cli("profile", "move", "--cancel")
    thread.join()
    assert (len(errors), move.copy.exists(), person.profile.basis().model) == (1, False, "rote")
