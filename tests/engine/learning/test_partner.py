import weakref
from dataclasses import replace

import pytest

from ownvoice.learning import teacher
from ownvoice.learning.learner import Learner
from ownvoice.models import loading
from ownvoice.models.catalog import downloads
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from toy_transducer import spoken
from toy_transducer.model import ToyTrainer
from toy_transducer.partner import PARTNERS, open_keen

LISP = {"s": "f"}
THINGS = ["cake", "milk", "bread", "wine", "ham", "rice", "oil", "jam", "corn", "honey"]
SENTENCES = [f"{who} sell {what}." for who in ("we", "you") for what in THINGS]


@pytest.fixture
def personal(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", PARTNERS)
    monkeypatch.setattr(downloads, "is_downloaded", lambda _: True)
    return AdaptedModel("p", create=True, model="toy")


def learner_of(personal, **recipe):
    return Learner(
        personal.stock, personal.profile, Recipe(all_voices=True, **recipe), patient=True
    )


@pytest.mark.parametrize(("supervisor", "heard"), [("auto", "So good."), ("self", "Fo good.")])
def test_without_a_transcript_a_model_learns_what_its_partner_knows(personal, supervisor, heard):
    for each in SENTENCES:
        personal.store(Utterance(spoken(each, LISP)))
    learner_of(personal, supervisors=(supervisor,)).learn()
    assert personal.refresh().listener()(spoken("so good.", LISP)).text == heard


def test_the_partner_is_out_of_memory_while_gradients_are_taken(personal, monkeypatch):
    opened = []
    alive = []

    def open_model(name, **_):
        model = open_keen()
        weights = replace(model.manifest)  # as its weights are, this is shared by its copies
        opened.append(weakref.ref(weights))
        return model.with_network(replace(model.network, manifest=weights))

    def gradient(*arguments, real=ToyTrainer.gradient):
        alive.extend(each() for each in opened)
        return real(*arguments)

    monkeypatch.setattr(teacher, "open_model", open_model)
    monkeypatch.setattr(ToyTrainer, "gradient", gradient)
    for each in SENTENCES[:3]:
        personal.store(Utterance(spoken(each, LISP)))
    learner_of(personal).learn()
    assert alive
    assert not any(alive)
