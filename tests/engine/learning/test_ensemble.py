import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.learning import training
from ownvoice.learning.ensemble import AdapterEnsemble
from ownvoice.learning.learner import Learner
from ownvoice.learning.student import Student
from ownvoice.learning.validator import CorrectionValidator
from ownvoice.models.adapters import Site, halfway, merge, pooled, sites_of, unpooled
from ownvoice.models.examples import Label, TrainingExample
from ownvoice.models.whisper.sites import RANK
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.utterance import Utterance

QUICK = Recipe(passes=1, views=False, all_voices=True)


@pytest.mark.parametrize("rank", [None, 2])
def test_a_pool_merges_to_the_mean_of_its_parts_and_comes_apart_again(rank):
    rng, shapes = np.random.default_rng(0), Site("a", 6, rank).shapes()
    parts = [{n: rng.standard_normal(s, np.float32) for n, s in shapes.items()} for _ in range(3)]
    product = rng.standard_normal((6, 4), np.float32), np.zeros(4, np.float32)

    def merged(adapters):
        return np.vstack(merge(adapters, "a", *product))

    pool = pooled(parts)
    np.testing.assert_allclose(merged(pool), np.mean([*map(merged, parts)], axis=0), atol=1e-5)
    np.testing.assert_allclose(merged(pooled(unpooled(pool, 3))), merged(pool), atol=1e-5)


def test_halfway_to_a_larger_pool_keeps_what_the_earlier_version_had():
    rng, shapes = np.random.default_rng(0), Site("a", 6, 2).shapes()
    earlier = {name: rng.standard_normal(shape, np.float32) for name, shape in shapes.items()}
    product = rng.standard_normal((6, 4), np.float32), np.zeros(4, np.float32)
    between = halfway(earlier, pooled([earlier] * 3))
    np.testing.assert_allclose(
        *(np.vstack(merge(each, "a", *product)) for each in (between, earlier)), atol=1e-5
    )


@pytest.mark.slow
def test_a_poorly_heard_voice_gets_several_students_who_resume_as_they_were(clips, monkeypatch):
    personal = AdaptedModel("new", create=True, model="tiny")
    monkeypatch.setattr(training, "_LEAST_FOR_SEVERAL", 3)
    monkeypatch.setattr(training, "_MOST_STUDENTS", 2)
    for clip in clips[:6]:  # with fewer, a CPU's rounding decides whether it counts as poorly heard
        personal.store(Utterance(read_file(clip.path), clip.text))
    versions = personal.profile.versions
    first = versions.adapters(Learner(personal.stock, personal.profile, QUICK).learn().version)
    assert {site.rank for site in sites_of(first)} == {None, 2 * RANK}
    one, other = unpooled(first, 2)
    assert not np.allclose(
        one["encoder.0.feed.in/down"], other["encoder.0.feed.in/down"], atol=0.05
    )

    audio = personal.profile.utterances.samples
    resumed = training.Training(
        personal.stock, QUICK, first, audio, CorrectionValidator(personal.stock, audio)
    )
    for name, values in resumed.candidate().items():
        np.testing.assert_allclose(values, first[name], atol=1e-6)


def test_every_student_learns_a_true_text_and_one_a_guess(tiny, monkeypatch):
    taught = []
    monkeypatch.setattr(Student, "train", lambda _, examples, *rest: taught.extend(examples))
    trusts = [1, 1, 0.9, 0.9, 0.5, 0.5]
    examples = [
        TrainingExample(n, Label([0], np.array([trust]), None)) for n, trust in enumerate(trusts)
    ]
    ensemble = AdapterEnsemble(tiny, tiny.trainer(QUICK), QUICK, {})
    ensemble.prepare(3, rate_scale=3)
    ensemble.train(examples, 6, np.random.default_rng(0), [], lambda share: None)
    assert np.bincount([each.features for each in taught]).tolist() == [3, 3, 1, 1, 1, 1]
