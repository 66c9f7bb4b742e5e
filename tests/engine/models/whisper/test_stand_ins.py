import csv
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ownvoice.audio.files import read_file
from ownvoice.errors import OwnvoiceError
from ownvoice.models.whisper import stand_in_fit
from ownvoice.models.whisper.stand_in_fit import StandInFit, divergence
from ownvoice.models.whisper.stand_ins import STAND_INS_FILE, StandIns
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.recognition.files import transcribe
from ownvoice.text.words import word_errors
from ownvoice_benchmarks.synthesis import JOHN, speak
from speech import COMMANDS, RATE, SENTENCES, says, silence

TESTS = Path(__file__).parents[3]
LENGTHS_S = np.geomspace(0.3, 25, 8) * [1, *np.random.default_rng(0).uniform(0.8, 1.2, 6), 1]


@pytest.fixture(scope="module")
def base():
    """Of the stock models, it depends most on its sinks."""
    return open_whisper("base").load()


@pytest.fixture(scope="module")
def monologue():
    """Other sentences than those that the stand-ins are fitted on."""
    voiced = [speak(text, JOHN) for text in SENTENCES] + [*map(speak, SENTENCES + COMMANDS)]
    samples = np.concatenate(voiced)[RATE // 5 :]
    assert len(samples) > 25 * RATE
    return samples + np.random.default_rng(0).normal(0, 0.003, len(samples)).astype(np.float32)


def divergences(model, samples, silences_s=(0,)):
    """Silence after the speech changes the layout, and not what the full window hears."""
    full = model.network.with_full_window().encode(model.features(samples))
    tokens = model.network.greedy(full).tokens
    expected = model.network.decoder(full).along(tokens)
    padded = (model.features(np.concatenate([samples, silence(s)])) for s in silences_s)
    return [
        divergence(expected, model.network.decoder(model.network.encode(each)).along(tokens))
        for each in padded
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seconds", LENGTHS_S.round(2))
def test_every_length_stays_close_to_the_full_window(base, monologue, seconds):
    silences_s = np.arange(0, 0.8, 0.1) if 1 < seconds < 5 else [0]
    found = divergences(base, monologue[: round(seconds * RATE)], silences_s)
    assert max(found) < (0.05 if seconds > 1 else 0.2)  # a part of a word leaves Whisper unsure


def test_each_layout_stands_for_the_whole_window_with_few_positions(base):
    layouts = base.network.stand_ins.layouts
    assert layouts[-1].speech > 25.5 * 50
    for layout in layouts:
        assert layout.speech < layout.kept <= min(layout.positions)
        assert len(set(layout.positions)) == len(layout.positions) < 140
        assert layout.kept + sum(layout.counts) == pytest.approx(1500, abs=0.5)
    assert len(base.network.stand_ins.inputs(base.features(silence(3)))["positions"]) < 207


def fitted_with(tiny, monkeypatch, verdicts):
    """The layouts, if the sizes that are tried on two clips have these divergences in turn."""
    monkeypatch.setattr(stand_in_fit, "_CLIPS", ((1.0, 1.0, 0.0), (2.0, 1.0, 0.0)))
    monkeypatch.setattr(stand_in_fit, "_RUNS_TRIED", 3)
    verdicts = iter(verdicts)
    monkeypatch.setattr(stand_in_fit, "divergence", lambda *_: next(verdicts))
    sessions = map(tiny.network.session, ("encoder", "decoder"))
    fit = StandInFit(*sessions, tiny.tokens, tiny.network.checkpoint().dimensions)
    return fit.stand_ins().layouts


def test_a_layout_that_falls_short_grows_up_to_the_full_window(tiny, monkeypatch):
    layouts = fitted_with(tiny, monkeypatch, [0.9, 0.0, 0.0, 0.9, 0.9, 0.9])
    assert 45 < len(layouts[0].positions) < 70
    assert layouts[-1].kept == 1500


def test_a_size_that_loses_its_sinks_on_one_clip_is_taken_for_no_length(tiny, monkeypatch):
    """On turbo, the smallest passes on one clip by luck, and fails on nearly all real speech."""
    layouts = fitted_with(tiny, monkeypatch, [3.8, 5.4, 0.1, 0.02, 0.02, 0.02])
    assert min(len(each.positions) for each in layouts[:20]) > 80


def bundle_of(tiny, folder):
    """Tiny's graphs, with neither a manifest nor stand-ins."""
    for pattern in ("*coder.*", "tokens.json"):
        for path in tiny.network.folder.glob(pattern):
            (folder / path.name).symlink_to(path)
    return folder


def test_a_bundle_of_format_1_keeps_its_evenly_spaced_stand_ins(tiny, tmp_path):
    manifest = {"format": "ownvoice-bundle", "version": 1, "model": "tiny", "fingerprint": ""}
    (bundle_of(tiny, tmp_path) / "manifest.json").write_text(json.dumps(manifest))
    model = open_whisper(tmp_path)
    inputs = model.network.stand_ins.inputs(model.features(silence(3.1)))
    assert inputs["positions"][178:183].tolist() == [178, 179, 180, 201, 242]
    assert len(inputs["positions"]) == 181 + 32
    assert says(transcribe(model, [speak(SENTENCES[0])]).text, SENTENCES[0])


def test_a_bundle_of_format_2_has_its_own_stand_ins(tiny, tmp_path):
    shutil.copytree(TESTS / "stored/2/stand-ins", bundle_of(tiny, tmp_path), dirs_exist_ok=True)
    model = open_whisper(tmp_path)
    assert [
        len(model.network.stand_ins.inputs(model.features(silence(s)))["positions"]) for s in (2, 9)
    ] == [177, 1500]
    assert says(transcribe(model, [speak(SENTENCES[0])]).text, SENTENCES[0])
    (tmp_path / STAND_INS_FILE).write_text("[1]")
    with pytest.raises(OwnvoiceError, match="damaged"):
        StandIns.read(tmp_path)


@pytest.mark.parametrize(
    "name",
    ["student/adapt-220", "volunteer-a/test-022", "german/test-083", "german/test-097"],
)
@pytest.mark.parametrize("fitted", [True, False], ids=["fitted", "format 1"])
def test_real_sentences_that_ended_after_a_word_are_whole(base, tmp_path, name, fitted):
    people = Path(os.environ.get("OWNVOICE_TEST_PEOPLE", TESTS.parents[1] / "shared/people"))
    person, stem = people / name.partition("/")[0], name.partition("/")[2]
    if not person.exists():
        pytest.skip("no recordings of people: set OWNVOICE_TEST_PEOPLE")
    with (person / f"{stem.partition('-')[0]}.tsv").open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)
        row = next(each for each in rows if Path(each["path"]).stem == stem)
    model = base.with_language((person / "language").read_text().strip())
    if not fitted:
        model = model.with_network(replace(model.network, stand_ins=StandIns.read(tmp_path)))
    model.recognition.second_tries.clear()
    text = transcribe(model, [read_file(person / row["path"])]).text
    said = len(row["text"].split())
    assert len(text.split()) >= said - 1
    assert word_errors(row["text"], text, model.language) < said
    assert not (fitted and model.recognition.second_tries)
