from dataclasses import replace

import numpy as np
import pytest

import toy_transducer
from ownvoice.audio.files import read_file
from ownvoice.learning import schedule
from ownvoice.learning.learner import Learner
from ownvoice.learning.training import Training
from ownvoice.models import loading
from ownvoice.profiles.profile import Profile
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_tools.cli.commands import adapt
from ownvoice_tools.datasets import Recording
from templates import WORDS, Templates


def test_a_long_list_is_learnt_while_it_is_stored(cli, clips, tmp_path, monkeypatch):
    stock, waiting, learn = Templates(), [], Learner.learn

    def counting(learner, progress):
        waiting.append(sum(each.is_new for each in Profile("p").utterances.all()))
        return learn(learner, progress)

    monkeypatch.setattr(loading, "KINDS", [lambda name, options: stock])
    monkeypatch.setattr(Learner, "learn", counting)
    monkeypatch.setattr(adapt, "_MOST_WAITING_MB", 0.15)  # under five seconds
    listed = [Recording(each.path, WORDS[0]) for each in clips[:6]]
    cli("adapt", write_manifest(tmp_path / "a.tsv", listed), "--profile", "p", "--model", "x")
    assert sum(waiting) == 6 and max(waiting) <= 3
    assert all(each.learnt for each in Profile("p").utterances.all())


def adapt_toy(cli, tmp_path, monkeypatch, accent):
    monkeypatch.setattr(loading, "KINDS", [toy_transducer.FAMILY])
    monkeypatch.setattr(schedule, "_HELD_OUT_EVERY", 2)
    monkeypatch.setattr("ownvoice.learning.guard.general_speech", lambda: ([], []))
    monkeypatch.setattr(  # tones are no speech to the detector
        adapt, "utterances_in", lambda _, said, text, __: [Utterance(read_file(said.path), text)]
    )
    texts = [f"So {each}." for each in ("do", "go", "be", "we", "he", "me", "no", "up")]
    listed = [
        Recording(write_audio(tmp_path / f"{n}.wav", toy_transducer.spoken(text, accent)), text)
        for n, text in enumerate(texts)
    ]
    manifest = write_manifest(tmp_path / "a.tsv", listed)
    cli("adapt", manifest, "--profile", "p", "--model", "toy", "--passes", 1)


@pytest.mark.parametrize(("accent", "goes_on"), [({"s": "f"}, True), (None, False)])
def test_a_badly_heard_voice_goes_on_learning_while_its_errors_fall(
    cli, tmp_path, monkeypatch, accent, goes_on
):
    adapt_toy(cli, tmp_path, monkeypatch, accent)
    errors = [each.report.errors for each in Profile("p").versions.all()]
    assert (len(errors) > 1) == goes_on
    assert errors == sorted(errors, reverse=True)


def test_further_runs_start_afresh_and_are_averaged(cli, tmp_path, monkeypatch):
    starts, ends, train = [], [], Training.train

    def watched(training, *arguments):
        training.tuning = replace(training.tuning, averages_runs=True)
        starts.append(training.candidate())
        taught = train(training, *arguments)
        ends.append(training.candidate())
        return taught

    monkeypatch.setattr(Training, "train", watched)
    monkeypatch.setattr("ownvoice.learning.proposals._LEAST_FALL", -np.inf)
    monkeypatch.setattr("ownvoice.learning.guard.is_worse", lambda *_: False)
    adapt_toy(cli, tmp_path, monkeypatch, {"s": "f"})
    assert not any(each.any() for name, each in starts[2].items() if "/down" not in name)
    for name, found in Profile("p").versions.adapters(3).items():
        np.testing.assert_allclose(found, np.mean([e[name] for e in ends[:3]], 0), atol=1e-3)
