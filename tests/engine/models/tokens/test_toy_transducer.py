"""What a new family gets for one line in `loading.KINDS`."""

from dataclasses import replace

import numpy as np
import pytest

import toy_transducer
from ownvoice.dictation.sentences.joining import ends_sentence, joined
from ownvoice.dictation.sentences.pipeline import Sentences
from ownvoice.dictation.writer import Dictation
from ownvoice.learning.edits import what_was_said
from ownvoice.learning.learner import Learner
from ownvoice.models import loading
from ownvoice.models.base import Fit, alternatives
from ownvoice.models.bundles import Manifest
from ownvoice.models.loading import open_model, stock_models
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.passes import Passes
from ownvoice.recognition.pauses import Pauses
from ownvoice.utterance import Utterance
from scripted import applied
from speech import RATE
from toy_transducer import spoken

LISP = {"s": "f"}


@pytest.fixture(autouse=True)
def one_line(monkeypatch):
    monkeypatch.setattr(loading, "KINDS", [toy_transducer.FAMILY, *loading.KINDS])


@pytest.fixture
def toy():
    return open_model("toy")


def heard(model, text, accent=None, start=0):
    return Passes(model, start).recognized(Utterance(spoken(text, accent), start=start))


def test_the_catalog_has_its_name_and_a_bundle_goes_to_its_family(tmp_path):
    assert "toy" in [each.name for each in stock_models()]
    Manifest("mine", "1", family="toy").write(tmp_path)
    assert open_model(tmp_path).family == "toy"


def test_words_have_the_decoders_times_and_a_confidence(toy):
    final = toy.listener(10)(spoken("we sell tea.", LISP))
    assert final.text == "We fell tea."
    assert [(w.start, w.end) for w in final.words] == [
        (10.08, 10.24),
        (10.32, 10.64),
        (10.72, 10.96),
    ]
    assert [w.confidence > 0.85 for w in final.words] == [True, False, True]
    assert alternatives(toy, spoken("we sell tea.", LISP), 2) == ["We fell tea.", "We sell tea."]


def test_several_utterances_at_once_are_heard_as_each_alone(toy):
    speech = [(spoken("good morning."), 0), (spoken("yes."), 5)]
    assert toy.recognize_all(speech) == [toy.listener(start)(each) for each, start in speech]


def test_the_language_is_told_by_the_words(toy):
    both = toy.with_language("en,de")
    texts = ["wir kommen morgen.", "we come tomorrow."]
    assert [both.listener()(spoken(each)).language for each in texts] == ["de", "en"]


def test_the_glossary_mends_a_name():
    personal = AdaptedModel("p", create=True, model="toy")
    samples = spoken("call sindrek today.", LISP)
    assert personal.refresh().listener()(samples).text == "Call findrek today."
    personal.profile.glossary.add(["Sindrek"])
    assert personal.refresh().listener()(samples).text == "Call Sindrek today."


@pytest.mark.parametrize(
    ("said", "accent", "recognised", "result"),
    [
        ("delete last word.", {"w": "v"}, "Delete last vord.", "It was"),
        ("delete last vord.", None, "Delete last vord.", "It was signed."),  # which is held
        ("thanks comma anna.", None, "Thanks comma anna.", "It was signed. Thanks, anna."),
    ],
)
def test_the_audio_decides_what_is_a_command(toy, said, accent, recognised, result):
    toy = toy.with_options(replace(toy.options, beam=1))  # or the word lists would mend the text
    dictation = Dictation()
    utterances = [heard(toy, "it was signed."), heard(toy, said, accent, 5 * RATE)]
    assert utterances[1].final.text == recognised
    assert applied(dictation.handle(each, toy) for each in utterances) == result


def test_a_pause_is_no_full_stop_but_a_sentence_still_ends(toy):
    first, rest = heard(toy, "we are going"), heard(toy, "to the station.", start=3 * RATE)
    assert not ends_sentence(toy, first, rest)
    assert ends_sentence(toy, rest, heard(toy, "it is late.", start=6 * RATE))
    assert joined(toy, first, replace(rest, continues=True)).final.text == (
        "We are going to the station."
    )


def test_dictation_gives_out_two_pieces_as_one_sentence(toy):
    pipeline = Sentences(lambda: toy, Pauses(3), partials=False)
    # No detector takes tones for a voice, so the pipeline is handed the pieces.
    pieces = [Utterance(spoken("we are going")), Utterance(spoken("home."), start=2 * RATE)]
    out = [*pipeline._recognized(pieces), *pipeline.finish()]
    assert [each.final.text for each in out] == ["We are going home."]


@pytest.mark.parametrize(
    ("edited", "learnt"),
    [
        ("We sell green tea.", "We sell green tea."),
        ("We sell green coffee.", "We sell green tea."),
        ("We buy green tea.", None),
        ("We fell tea.", None),
    ],
)
def test_of_an_edit_only_what_was_said_is_learnt(toy, edited, learnt):
    samples = spoken("we sell green tea.", LISP)
    assert what_was_said(toy, samples, "We fell green tea.", edited) == learnt


def test_a_transcript_fits_only_its_own_audio(toy):
    samples = spoken("we sell tea.", LISP)
    assert toy.fit(samples, "we sell tea") == Fit.CLOSE
    assert toy.fit(samples, "it is dark") == Fit.NONE


def test_it_learns_a_voice():
    personal = AdaptedModel("p", create=True, model="toy")
    for text in ("She sells soap.", "Sit on this seat.", "It is so soon.", "Set some spoons."):
        personal.store(Utterance(spoken(text, LISP), text))
    new = spoken("we sell tea.", LISP)
    assert personal.refresh().listener()(new).text == "We fell tea."
    assert Learner(personal.stock, personal.profile, Recipe()).learn().version == 1
    learnt = personal.refresh()
    learnt = learnt.with_options(replace(learnt.options, texts=(), taught=(), is_owner=None))
    assert learnt.listener()(new).text == "We sell tea."


def test_a_supervisor_of_its_family_gives_a_confidence_in_each_token(toy):
    label = toy.hypothesis(spoken("we sell tea.", LISP), toy)
    assert label.text == "We fell tea."
    assert np.argmin(label.confidence) == len(" We ")
