import weakref
from dataclasses import replace

import pytest

from ownvoice.dictation.correction import CorrectionSession
from ownvoice.learning import teacher
from ownvoice.learning.learner import Learner
from ownvoice.learning.offers import note_offer, untold_teacher
from ownvoice.learning.partner import best_writer
from ownvoice.models import loading
from ownvoice.models.catalog import default, downloads
from ownvoice.models.pair import Pair
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.partner import second_adapters
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.profiles.store.versions import Writer
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from toy_transducer import spoken
from toy_transducer.model import ToyTrainer
from toy_transducer.partner import PARTNERS, open_keen

LISP = {"s": "f"}
THINGS = ["cake", "milk", "wine", "ham", "oil"]


@pytest.fixture
def personal(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", PARTNERS)
    monkeypatch.setattr(downloads, "is_downloaded", lambda _: True)
    monkeypatch.setattr(default, "is_borne", lambda _: True)
    monkeypatch.setattr("ownvoice.learning.guard.general_speech", lambda: ([], []))
    return AdaptedModel("p", create=True, model="toy")


def learner_of(personal, **changes):
    recipe = Recipe(all_voices=True, **changes)
    return Learner(personal.stock, personal.profile, recipe, patient=True)


def heard_by(personal, text="so good."):
    return personal.refresh().listener()(spoken(text, LISP)).text


@pytest.fixture
def paired(personal):
    """No sentence that is trained on has the lisp, so only the partner can hear through it."""
    for each in THINGS:
        held = Utterance(spoken(f"we sell {each}.", LISP), f"We sell {each}.")
        personal.store(held, StoreOptions(held=True, trusted=True))
    personal.store(Utterance(spoken("we buy ham."), "We buy ham."))
    learner = learner_of(personal)
    learner.learn()
    assert heard_by(personal) == "Fo good."
    assert learner.teach_partner().version == 2
    return learner


@pytest.mark.parametrize(("supervisor", "heard"), [("auto", "So good."), ("self", "Fo good.")])
def test_without_a_transcript_a_model_learns_what_its_partner_knows(personal, supervisor, heard):
    for each in THINGS:
        personal.store(Utterance(spoken(f"we sell {each}.", LISP)))
    learner_of(personal, supervisors=(supervisor,)).learn()
    assert heard_by(personal) == heard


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
    personal.store(Utterance(spoken("we sell ham.", LISP)))
    learner_of(personal).learn()
    assert alive
    assert not any(alive)


@pytest.mark.parametrize(
    ("first", "second", "both", "expected"),
    [
        ([1, 1, 0, 0, 0], [1, 1, 0, 0, 0], [0, 1, 0, 0, 0], Writer.FIRST),
        ([9, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], Writer.FIRST),
        ([3, 0, 3, 0, 0], [9, 9, 9, 9, 9], [0, 2, 0, 2, 0], Writer.FIRST),
        ([2, 1, 1, 0, 0], [1, 0, 0, 0, 0], [1, 0, 0, 1, 0], Writer.SECOND),
        ([2, 1, 1, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 0], Writer.BOTH),
        ([4, 3, 3, 2, 2], [0, 1, 0, 0, 0], [2, 2, 1, 1, 1], Writer.SECOND),
    ],
)
def test_the_first_model_writes_unless_it_is_beaten_by_more_than_chance(
    first, second, both, expected
):
    errors = {Writer.FIRST: first, Writer.SECOND: second, Writer.BOTH: both}
    assert best_writer(errors, Writer.FIRST) == expected


@pytest.mark.parametrize(
    ("first", "second", "both", "expected"),
    [
        ([2, 1, 1, 0, 0], [3, 1, 1, 1, 0], [2, 1, 1, 1, 0], Writer.BOTH),
        ([1, 0, 0, 0, 0], [4, 3, 3, 2, 2], [2, 1, 1, 0, 0], Writer.FIRST),
        ([2, 1, 1, 1, 0], [1, 0, 0, 0, 0], [2, 1, 1, 1, 0], Writer.SECOND),
    ],
)
def test_where_both_are_presumed_one_alone_must_beat_them_by_more_than_chance(
    first, second, both, expected
):
    errors = {Writer.FIRST: first, Writer.SECOND: second, Writer.BOTH: both}
    assert best_writer(errors, Writer.BOTH) == expected


def after_a_tie(personal, cli, faulty):
    """Neither model hears "b" in so many of the five held-out sentences."""
    for number, each in enumerate(THINGS):
        samples = spoken(f"we buy {each}.", {"b": "d"} if number < faulty else {})
        personal.store(Utterance(samples, f"We buy {each}."), StoreOptions(held=True, trusted=True))
    personal.store(Utterance(spoken("we like ham."), "We like ham."))
    learner = learner_of(personal)
    learner.learn()
    assert learner.teach_partner().version == 2
    shown = cli("profile", "show", "--profile", "p")
    assert f'{faulty} with "toy", {faulty} with "keen", {faulty} with both' in shown
    return shown


def test_after_a_tie_both_write_for_a_badly_heard_voice(personal, cli):
    assert "is hard for one model" in after_a_tie(personal, cli, faulty=5)
    assert isinstance(personal.refresh(), Pair)


def test_after_a_tie_the_first_writes_alone_for_a_voice_that_it_hears_well(personal, cli):
    assert "does not clearly help" in after_a_tie(personal, cli, faulty=2)
    assert not isinstance(personal.refresh(), Pair)


@pytest.mark.parametrize(("held", "others", "is_bad"), [({}, LISP, True), (LISP, {}, False)])
def test_five_held_out_sentences_do_not_decide_alone_who_is_badly_heard(
    personal, held, others, is_bad
):
    for each in THINGS:
        reading = Utterance(spoken(f"we sell {each}.", held), f"We sell {each}.")
        personal.store(reading, StoreOptions(held=True, trusted=True))
        for who in ("we", "they", "you"):
            reading = Utterance(spoken(f"{who} see {each}.", others), f"{who.title()} see {each}.")
            personal.store(reading, StoreOptions(trusted=True))
    learner_of(personal).learn()
    assert personal.profile.versions.current().report.is_badly_heard == is_bad


def test_a_partner_that_stands_in_for_a_better_one_must_prove_itself(personal, cli, monkeypatch):
    toy, keen = PARTNERS
    kinds = [
        replace(toy, stock=(replace(toy.stock[0], teachers=("keener", "keen")),)),
        replace(keen, stock=(*keen.stock, replace(keen.stock[0], name="keener"))),
    ]
    monkeypatch.setattr(loading, "KINDS", kinds)
    monkeypatch.setattr(downloads, "is_downloaded", lambda each: each.name != "keener")
    assert "does not clearly help" in after_a_tie(personal, cli, faulty=5)


def test_held_out_sentences_bring_the_partner_in_and_a_rollback_takes_it_out(personal, paired, cli):
    assert heard_by(personal) == "So good."
    assert '5 with "toy", 0 with "keen"' in cli("profile", "show", "--profile", "p")
    assert second_adapters(personal.profile.versions.adapters(2))
    exported = personal.snapshot()
    assert [*exported.adapters] == ["input/up"]
    assert exported.model.listener()(spoken("so good.", LISP)).text == "Fo good."
    assert paired.teach_partner() is None
    personal.profile.versions.roll_back()
    assert heard_by(personal) == "Fo good."


def test_a_later_round_keeps_the_partner_loaded_and_idle_time_teaches_it(personal, paired):
    second = personal.refresh().second.network
    personal.store(Utterance(spoken("we buy oil."), "We buy oil."))
    assert paired.learn().version == 3
    assert personal.refresh().second.network is second
    while (outcome := paired.improve()) and outcome.version:
        pass
    assert personal.profile.versions.current().report.partner.utterances == 7
    assert personal.refresh().second.network is not second


def test_deleted_speech_leaves_neither_model(personal, paired):
    versions = personal.profile.versions
    versions.forget(6)
    versions.drop_interim()
    assert (versions.all(), heard_by(personal)) == ([], "Fo good.")


def test_on_a_machine_without_the_partner_the_first_writes_and_says_why(paired, cli, monkeypatch):
    monkeypatch.setattr(downloads, "is_downloaded", lambda _: False)
    assert heard_by(AdaptedModel("p")) == "Fo good."
    assert 'lacks "keen"' in cli("profile", "show", "--profile", "p")


def test_speech_whose_round_was_refused_is_still_deleted_from_later_training(personal, paired):
    number = personal.store(Utterance(spoken("we buy oil."), "We buy oil."))
    utterances = personal.profile.utterances
    utterances.mark_learnt([utterances.find(number)], None)
    personal.correct("We buy jam.", 6, force=True)
    assert paired.learn().version == 3  # which has rehearsed it
    personal.profile.versions.forget(number)
    assert personal.profile.versions.base()[0].number == 2


def test_the_partner_offers_choices_even_where_it_does_not_write(personal, monkeypatch):
    number = personal.store(Utterance(spoken("so good.", LISP)))
    personal.refresh()
    asked = []
    monkeypatch.setattr(
        "toy_transducer.partner.KeenNetwork.features",
        lambda _, samples: asked.append(1) or personal.stock.features(samples),
    )
    assert CorrectionSession(personal, number).choices()[0] == "So good."
    assert asked


def test_the_desktop_tells_once_of_a_partner_that_is_not_here(personal, paired, monkeypatch):
    assert not untold_teacher(personal)
    monkeypatch.setattr(downloads, "is_downloaded", lambda _: False)
    assert "7 MB" in teacher.teacher_offer(untold_teacher(personal))
    note_offer(personal.profile, "desktop-teacher")
    assert not untold_teacher(personal)
