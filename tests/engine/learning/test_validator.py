from dataclasses import replace

import numpy as np
import pytest

from ownvoice.learning.learner import Learner
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.models.whisper.gradient import GradientGraph
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.terminal import describe
from speech import SENTENCES

WRONG = "Eventually."


@pytest.mark.slow
def test_a_correction_that_is_not_of_its_audio_is_not_trained_on_and_the_user_is_told(monkeypatch):
    personal, taught = AdaptedModel("new", create=True, model="tiny"), []
    gradient = GradientGraph.gradient
    monkeypatch.setattr(
        GradientGraph, "gradient", lambda *given: taught.append(given[3]) or gradient(*given)
    )
    texts = [*SENTENCES[:2], WRONG]
    numbers = [
        personal.store(Utterance(speak(said), text, corrected=said != SENTENCES[0]))
        for said, text in zip(SENTENCES, texts, strict=False)
    ]
    outcome = Learner(personal.stock, personal.profile, Recipe(passes=1, views=False)).learn()
    assert personal.stock.tokenizer.encode(SENTENCES[1]) in taught
    assert personal.stock.tokenizer.encode(WRONG) not in taught
    assert (outcome.doubted, outcome.refused, outcome.misfits) == ((numbers[2],), (), 0)
    assert "(“Eventually”) sounds nothing like" in describe(outcome, "new")
    assert personal.profile.versions.current().report.corrections == 1
    assert [each.doubted for each in personal.profile.utterances.all()] == [False, False, True]


@pytest.mark.parametrize(
    ("case", "doubted"),
    [("a clear voice", True), ("a voice that it cannot follow", False), ("given twice", False)],
)
def test_a_correction_is_judged_by_the_persons_own_level(tiny, case, doubted):
    audio = [speak(sentence) for sentence in SENTENCES]
    stored = [
        StoredUtterance(number, "correction", text, "", (), None, 1, False)
        for number, text in enumerate([*SENTENCES[:3], WRONG])
    ]
    if case == "a voice that it cannot follow":
        audio = [np.ascontiguousarray(each[::-1]) for each in audio]
    if case == "given twice":
        stored[0] = replace(stored[0], text=WRONG)
    validator = CorrectionValidator(tiny, audio.__getitem__)
    validator.stored = stored
    assert validator.doubts(stored[3], lambda: tiny) == doubted
