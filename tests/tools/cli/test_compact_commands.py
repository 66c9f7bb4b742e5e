import json
import re

import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.models.compact import trainer
from ownvoice.models.compact.stock import open_compact
from ownvoice.profiles.profile import Profile
from ownvoice_benchmarks.corpus import write_manifest
from ownvoice_benchmarks.synthesis import JOHN, poor_channel, speak, write_audio
from ownvoice_tools.datasets import Recording, read_manifest
from speech import COMMANDS


@pytest.fixture(scope="module")
def lists(tmp_path_factory):
    """The commands in a simulated poor channel, with other noise in each recording."""
    folder = tmp_path_factory.mktemp("commands")
    recordings = [
        Recording(write_audio(folder / f"{n}.wav", poor_channel(speak(text, JOHN), n)), text)
        for n, text in enumerate(COMMANDS * 5)
    ]
    return {
        "adapt": write_manifest(folder / "adapt.tsv", recordings[:24]),
        "test": write_manifest(folder / "test.tsv", recordings[24:]),
    }


@pytest.fixture
def heard(cli, lists):
    """How many test commands are right, and the mean confidence of the words."""

    def run(*flags):
        tested = read_manifest(lists["test"])
        paths = [each.path for each in tested]
        output = cli("transcribe", *paths, "--format", "jsonl", "--reject", 0, *flags)
        rows = [json.loads(line) for line in output.splitlines()]
        right = sum(row["text"] == each.text for row, each in zip(rows, tested, strict=True))
        return right, np.mean([word["confidence"] for row in rows for word in row["words"]])

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "",
        "--adapters both --targets ct",
        "--adapters mixture --classes 6",
        "--adapters mixture --classes 1 --span window",
        "--adapters all --targets plain --l2 0.1",
        "--adapters output",
        "--adapters fdlr",
        "--adapters cmllr",
        "--unsupervised --supervisor mfcc --supervisor plp",
    ],
)
def test_every_method_learns_a_channel_and_exports_it(
    cli, lists, heard, grammar, tmp_path, options
):
    cli("adapt", lists["adapt"], "--profile", "p", "--grammar", grammar, *options.split())
    before, after = heard("--grammar", grammar), heard("--profile", "p")
    assert after[0] >= before[0]
    if "cmllr" in options:  # what it promises is not a surer network, but likelier features
        assert gaussian_gain(Profile("p").versions.adapters(1), read_manifest(lists["test"])) > 1
    else:
        assert after[1] > before[1] + 0.03
    report = cli("export", tmp_path / "bundle", "--profile", "p", "--with-words")
    assert ("cannot merge" in report) == ("--classes 6" in options)
    assert heard("--model", tmp_path / "bundle") == pytest.approx(after, abs=0.01)
    if "cannot merge" not in report:
        assert size_of(tmp_path / "bundle") <= 1.5e6


def gaussian_gain(adapters, recordings):
    """Nats per frame that the transform adds to the likelihood under the aligned states."""
    model = open_compact()
    tensors = model.checkpoint().tensors
    features = [model.features(read_file(each.path)) for each in recordings]
    units = [model.align(f, each.text).units for f, each in zip(features, recordings, strict=True)]
    plain = (np.concatenate(features) - tensors["mfcc.mean"]) / tensors["mfcc.deviation"]
    means, variances = (tensors[f"mfcc.{n}"][np.concatenate(units)] for n in ("means", "variances"))
    matrix = np.eye(plain.shape[1]) + adapters["cmllr/up"]
    moved = plain @ matrix + adapters["cmllr/shift"]
    closer = (((plain - means) ** 2 - (moved - means) ** 2) / variances).sum(1).mean() / 2
    return closer + np.linalg.slogdet(matrix)[1]


def size_of(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


@pytest.mark.slow
def test_a_tree_learns_and_loses_its_starved_nodes(cli, lists, heard, grammar, tmp_path):
    tree = ("--model", "compact-tree")
    cli("adapt", lists["adapt"], "--profile", "p", "--grammar", grammar, *tree)
    assert heard("--profile", "p")[1] > heard("--grammar", grammar, *tree)[1]
    kept = []
    for name, flags in (("whole", tree), ("fed", ()), ("few", ("--keep-nodes", 15))):
        report = cli(
            "export", tmp_path / name, *flags, *(() if flags == tree else ("--profile", "p"))
        )
        kept.append(int(re.search(r"keeps (\d+) of", report)[1]))
    assert kept[0] > kept[1] > kept[2] <= 0.15 * kept[0]
    assert size_of(tmp_path / "whole") > size_of(tmp_path / "fed") > size_of(tmp_path / "few")
    assert heard("--model", tmp_path / "fed", "--grammar", grammar)[0] == len(COMMANDS)


def test_a_mobile_bundle_runs_and_a_damaged_one_is_refused(cli, refused, heard, grammar, tmp_path):
    cli("export", tmp_path / "b", "--grammar", grammar, "--mobile")
    assert heard("--model", tmp_path / "b") == pytest.approx(heard("--grammar", grammar), abs=0.01)
    (tmp_path / "b/search.json").write_text("{}")
    assert "search.json" in refused("export", tmp_path / "c", "--model", tmp_path / "b")


@pytest.mark.slow
def test_the_guard_refuses_a_ruined_version(cli, lists, grammar, monkeypatch):
    monkeypatch.setitem(trainer._RATES, "lin", 1.0)
    assert "guard refused" in cli("adapt", lists["adapt"], "--profile", "p", "--grammar", grammar)
    assert Profile("p").versions.current().number == 0


@pytest.mark.slow
def test_replay_learns_as_it_goes(cli, lists, grammar):
    output = cli("replay", lists["adapt"], "--profile", "p", "--grammar", grammar, "--limit", 12)
    without, learning = map(float, re.findall(r"learning: ([\d.]+) %", output))
    assert learning <= without
    assert Profile("p").versions.current().number > 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("score {list} --model compact", "Give --grammar FILE"),
        ("score {list} --model tiny --grammar {g}", "for compact models"),
        ("score {list} --grammar {g} --language de", "English phones alone"),
        ("score {list} --grammar {g} --reject 2", "from 0 to 1"),
        ("score {list} --grammar {g}.missing", "missing"),
        ("adapt {list} --grammar {g} --profile p --adapters decoder", 'no adapter "decoder"'),
        ("adapt {list} --model tiny --profile p --adapters fdlr", 'no adapter "fdlr"'),
        ("export {g}.bin --grammar {g} --format ggml", "cannot hold a Compact model"),
        ("export {g}.out --grammar {g} --keep-nodes 15", "is for a tree"),
    ],
)
def test_what_does_not_go_together_is_refused(refused, lists, grammar, command, message):
    assert message in refused(*(w.format(list=lists["test"], g=grammar) for w in command.split()))
    assert not Profile("p").exists()


@pytest.mark.slow
def test_conservative_training_protects_the_papers_rectangles(cli):
    output = cli("bench", "papers", "--runs", "rectangles", "--seeds", 1)
    right = dict(re.findall(r"\| (L[^|]+) \| ([\d.]+)", output))
    assert float(right["LHN + CT"]) > float(right["LHN"]) + 10
    assert float(right["LIN + CT"]) > float(right["LIN"]) + 5
