import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.learning.learner import Learner
from ownvoice.learning.starter import StarterEvidence
from ownvoice.models.adapters import identity, scaled, sites_of
from ownvoice.models.whisper import trainer
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.versions import Report
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import JOHN, speak, speak_disordered
from speech import SENTENCES


@pytest.fixture
def starter(ada):
    """Adapters that suit the voice of the clips."""
    return Profile(ada).versions.adapters(1)


@pytest.mark.parametrize("transcribed", [True, False])
def test_a_starter_suits_the_voice_that_it_helps(starter, tiny, clips, transcribed):
    personal = AdaptedModel("new", create=True, model="tiny")
    for clip in clips[:3]:
        personal.store(Utterance(read_file(clip.path), clip.text * transcribed))
    store = personal.profile.utterances
    evidence = (StarterEvidence(tiny, scaled(starter, s), store.samples) for s in (1, -1))
    assert [each.suits(store.all(), None) for each in evidence] == [True, False]


@pytest.mark.parametrize(("cost", "suits"), [(1.4, False), (4.0, True)])
@pytest.mark.parametrize(("judge", "text"), [("_surprises", "A text."), ("_doubts", "")])
def test_the_same_share_of_gain_suits_a_badly_heard_voice_and_not_a_clear_one(
    tiny, monkeypatch, judge, text, cost, suits
):
    monkeypatch.setattr(f"ownvoice.learning.starter.{judge}", lambda *_: [cost, 0.77 * cost, 10])
    personal = AdaptedModel("new", create=True, model="tiny")
    personal.store(Utterance(np.zeros(16_000, np.float32), text))
    store = personal.profile.utterances
    assert StarterEvidence(tiny, {}, store.samples).suits(store.all(), None) == suits


@pytest.mark.slow
def test_a_young_profile_drops_a_starter_that_turns_out_to_harm(starter, clips, monkeypatch):
    harmful = scaled(starter, -1)
    monkeypatch.setattr(trainer, "starter_adapters", lambda model: harmful)
    personal = AdaptedModel("new", create=True, model="tiny")
    learner, versions = (
        Learner(personal.stock, personal.profile, Recipe(passes=1)),
        personal.profile.versions,
    )
    versions.add(harmful, 0, versions.current().report)
    for clip in clips[:3]:
        personal.store(Utterance(read_file(clip.path), clip.text))
    assert learner.learn().version == 2
    assert not versions.current().report.starter
    assert (versions.adapters(2)["encoder.input/up"] * starter["encoder.input/up"]).sum() > 0


@pytest.mark.slow
def test_a_profile_that_is_older_than_its_models_starter_goes_on_without_it(
    ada, starter, clips, monkeypatch
):
    later = identity(sites_of(starter), np.random.default_rng(7))
    monkeypatch.setattr(trainer, "starter_adapters", lambda model: later)
    personal = AdaptedModel(ada)
    versions = personal.profile.versions
    versions.add(starter, 1, Report(transcripts=99))  # as releases did, it says "starter"
    personal.store(Utterance(read_file(clips[14].path), clips[14].text))
    assert Learner(personal.stock, personal.profile, Recipe(passes=1)).learn().version == 3
    assert not versions.current().report.starter


@pytest.mark.slow
def test_the_shipped_starter_of_small_suits_a_disordered_voice_and_not_the_same_voice_when_clear():
    personal = AdaptedModel("new", create=True, model="small")
    for text in SENTENCES[:3]:
        personal.store(Utterance(speak_disordered(text), text))
        personal.store(Utterance(speak(text, JOHN), text))
    small, store = personal.stock, personal.profile.utterances
    evidence = StarterEvidence(small, small.trainer(Recipe()).starter(), store.samples)
    assert [evidence.suits(store.all()[first::2], None) for first in (0, 1)] == [True, False]
