import numpy as np
import pytest

import ownvoice
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_tools.cli import main
from ownvoice_tools.compact_training import hybrid
from ownvoice_tools.compact_training.acid import acid_tree, divergences
from ownvoice_tools.datasets import Recording

SAID = ["red green blue", "blue red", "green red green", "blue green", "red blue red", "green"]


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    monkeypatch.setattr(hybrid, "_HIDDEN", (64, 64))
    monkeypatch.setattr(hybrid, "_LEAST_FRAMES", 15_000)
    recordings = [Recording(write_audio(tmp_path / f"{t}.wav", speak(t)), t) for t in SAID]
    (tmp_path / "colours").write_text("public <s> = (red | green | blue)+;")
    return write_manifest(tmp_path / "train.tsv", recordings)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [[], ["--tree"]])
def test_training_survives_an_interruption_and_hears_a_new_sentence(
    manifest, tmp_path, monkeypatch, capsys, refused, kind
):
    def interrupt(message):
        if message.startswith("Round 9 "):
            raise KeyboardInterrupt

    command = ["train", str(manifest), str(tmp_path / "model"), "--passes", "3", *kind]
    with monkeypatch.context() as patch:
        patch.setattr(hybrid, "say", interrupt)
        assert main(command) == 130
    assert main(command) == 0
    assert "Going on after round 9." in capsys.readouterr().err
    assert not list(tmp_path.glob("*checkpoint*"))
    recognizer = ownvoice.open(model=tmp_path / "model", grammar=tmp_path / "colours", reject=0)
    assert recognizer.transcribe(speak("green blue red")).text == "green blue red"
    assert "exists already" in refused(*command)
    (tmp_path / "other").write_text("yellow")
    other = ("score", manifest, "--model", tmp_path / "model", "--grammar", tmp_path / "other")
    assert 'never heard a sound of "yellow"' in refused(*other)


def test_the_divergence_of_two_gaussians_is_the_textbooks():
    found = divergences(np.array([[0.0], [2.0]]), np.array([[1.0], [4.0]]))
    assert found[0, 1] == pytest.approx(((1 + 4) / 4 + (4 + 4) / 1) / 2 - 1)


def test_acid_puts_alike_states_under_one_node():
    means = np.array([[0], [10], [0.1], [10.1], [0.3], [10.3]])
    children = acid_tree(means, np.ones((6, 1)), np.full(6, 1 / 6), branches=2)

    def leaves(child):
        return (
            [child] if isinstance(child, int) else [u for c in children[child] for u in leaves(c)]
        )

    assert sorted(sorted(leaves(each)) for each in children["root"]) == [[0, 2, 4], [1, 3, 5]]
