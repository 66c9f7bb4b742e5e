from ownvoice.learning.learner import Learner
from ownvoice.models import loading
from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.corpus import write_manifest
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
