import json
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import onnx
import pytest
from ctranslate2.converters import TransformersConverter
from faster_whisper import WhisperModel
from pywhispercpp.model import Model
from transformers import pipeline

from ownvoice.audio.files import read_file
from ownvoice.decoding.options import SearchOptions
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.synthesis import speak, write_audio
from ownvoice_export import whisper
from ownvoice_export.package import Form, export_personal
from ownvoice_tools.evaluation.scoring import Score
from speech import SENTENCES, says

EXAMPLE = Path(__file__).parents[2] / "examples/run_bundle.py"


def operators(path):
    return Counter(node.op_type for node in onnx.load(path, load_external_data=False).graph.node)


@pytest.fixture
def keeps_the_gain(ada, tiny, clips):
    """Checks a runtime on the clips that the profile learnt, where the gain is largest."""

    def errors(recognize):
        found = Score.of(
            [c.text for c in clips[:5]], [recognize(read_file(c.path)) for c in clips[:5]]
        )
        # A CPU's rounding can garble one whole clip, which must not outweigh the other four.
        return sum(min(each, 3) for each in found.errors)

    models = (tiny, AdaptedModel(ada).refresh())
    stock, own = (
        errors(lambda samples, m=model: transcribe(m, [samples]).text) for model in models
    )
    assert own < stock / 2
    return lambda recognize: stock - errors(recognize) >= 2 / 3 * (stock - own)


@pytest.mark.slow
def test_a_bundle_is_the_stock_model_with_other_weights_and_gives_the_profiles_text(
    cli, ada, tiny, clips, tmp_path
):
    out = tmp_path / "bundle"
    assert "the same text on 12 of 12" in cli("export", "--profile", ada, out)
    for part in ("encoder", "decoder"):
        assert operators(out / f"{part}.onnx") == operators(tiny.network.folder / f"{part}.onnx")
        assert (out / f"{part}.weights").stat().st_size == (
            tiny.network.folder / f"{part}.weights"
        ).stat().st_size
    assert sum(path.stat().st_size for path in out.iterdir()) < 50e6
    manifest = json.loads((out / "manifest.json").read_text())
    assert {*manifest["sha256"], "manifest.json"} == {path.name for path in out.iterdir()}
    transcribe_clips = ("transcribe", "--format", "jsonl", *(clip.path for clip in clips[14:20]))
    assert cli(*transcribe_clips, "--model", out) == cli(*transcribe_clips, "--profile", ada)
    assert cli(*transcribe_clips, "--model", out) != cli(*transcribe_clips, "--model", "tiny")


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--mobile"], ["--precision", "float"]])
def test_the_example_runs_a_bundle_without_ownvoice(cli, ada, tmp_path, flags):
    cli("export", "--profile", ada, tmp_path / "bundle", *flags)
    wav = write_audio(tmp_path / "speech.wav", speak(SENTENCES[0]))
    text = subprocess.check_output([sys.executable, EXAMPLE, tmp_path / "bundle", wav], text=True)
    assert says(text, SENTENCES[0])
    if "--mobile" in flags:
        assert "MatMulNBits" in (tmp_path / "bundle/required_operators.config").read_text()


@pytest.mark.slow
def test_transformers_loads_the_checkpoint_and_faster_whisper_converts_it(
    cli, ada, tmp_path, keeps_the_gain
):
    cli("export", "--profile", ada, tmp_path / "hf", "--format", "hf")
    recognizer = pipeline("automatic-speech-recognition", str(tmp_path / "hf"))
    settings = {"language": "en", "num_beams": 1, "max_new_tokens": 40}
    assert keeps_the_gain(lambda samples: recognizer(samples, generate_kwargs=settings)["text"])
    TransformersConverter(str(tmp_path / "hf"), copy_files=["tokenizer.json"]).convert(
        str(tmp_path / "ct2")
    )
    faster = WhisperModel(str(tmp_path / "ct2"), compute_type="int8", cpu_threads=1)
    assert keeps_the_gain(
        lambda samples: "".join(
            s.text for s in faster.transcribe(samples, "en", beam_size=1, temperature=0)[0]
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["float", "int8"])
def test_whisper_cpp_loads_the_ggml_file(cli, ada, tmp_path, keeps_the_gain, precision):
    cli(
        "export",
        "--profile",
        ada,
        tmp_path / "ada.bin",
        "--format",
        "ggml",
        "--precision",
        precision,
    )
    whisper = Model(str(tmp_path / "ada.bin"), language="en", n_threads=1, print_progress=False)
    assert keeps_the_gain(lambda samples: " ".join(s.text for s in whisper.transcribe(samples)))


def test_what_a_format_cannot_hold_is_refused(refused, ada, tmp_path):
    export = ("export", "--profile", ada, tmp_path / "out", "--format", "hf")
    AdaptedModel("plp", create=True, model="tiny", frontend="plp")
    assert "PLP" in refused(*export, "--profile", "plp")
    assert "weights alone" in refused(*export, "--with-words")
    assert not (tmp_path / "out").exists()


@pytest.fixture
def wordy(cli, ada, tmp_path):
    """A profile with a marked word from speech, the glossary, a correction and a document."""
    (report := tmp_path / "report.txt").write_text("The notes by Kathrynne are late.")
    cli("glossary", "learn", report, "--profile", ada)
    profile = Profile(ada)
    profile.glossary.add(["Zyntrix"])
    profile.corrections.add(1, "Please tell Doctor Rollenberg about Nkechi.", ["Nkechi"])
    profile.path.rename(profile.path.with_stem("ottoline"))
    return "ottoline"


def marks_in(path):
    """Which of the marked words, the profile's name and the test's paths an export holds."""
    files = [*path.iterdir()] if path.is_dir() else [path]
    content = b"".join(each.read_bytes() for each in files).lower()
    marks = ("kathrynne", "zyntrix", "rollenberg", "nkechi", "ottoline", str(path.parent).lower())
    return {each for each in marks if each.encode() in content}


@pytest.mark.slow
@pytest.mark.parametrize("form", ["onnx", "hf", "ggml"])
def test_by_default_an_export_holds_weights_alone(cli, wordy, tmp_path, form):
    cli("export", "--profile", wordy, "--format", form, tmp_path / "out")
    assert marks_in(tmp_path / "out") == set()
    if form == "onnx":
        assert open_model(tmp_path / "out").options == SearchOptions()


@pytest.mark.slow
def test_a_bundle_gets_the_words_that_are_asked_for_and_never_speech(cli, wordy, tmp_path):
    out, words = tmp_path / "out", {"taught": ("Nkechi",), "glossary": ("Zyntrix",)}
    cli("export", "--profile", wordy, "--with-words", out)
    assert marks_in(out) == {"nkechi", "zyntrix"}
    assert open_model(out).options == SearchOptions(**words)
    cli("export", "--profile", wordy, "--with-documents", out)
    assert marks_in(out) == {"nkechi", "zyntrix", "kathrynne"}
    assert open_model(out).options == SearchOptions(**words, terms=("Kathrynne",))


@pytest.mark.slow
def test_an_export_does_not_name_the_folder_of_its_checkpoint(cli, tiny, tmp_path):
    source = shutil.copytree(tiny.network.checkpoint().folder, tmp_path / "Rollenberg")
    config = json.loads((source / "config.json").read_text()) | {"_name_or_path": str(source)}
    (source / "config.json").write_text(json.dumps(config))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OWNVOICE_MODELS", str(tmp_path / "models"))
        for form in ("onnx", "hf"):
            cli("export", "--model", source, "--format", form, tmp_path / form)
            assert marks_in(tmp_path / form) == set()


def test_a_compact_bundle_gets_the_profiles_grammar_only_when_asked(cli, tmp_path):
    (grammar := tmp_path / "calls.txt").write_text("call my solicitor")
    AdaptedModel("hall", create=True, grammar=grammar)
    for flags in ([], ["--without-lexicon"], ["--with-words"]):
        cli("export", "--profile", "hall", tmp_path / "out", *flags)
        content = b"".join(each.read_bytes() for each in (tmp_path / "out").iterdir())
        assert (b"solicitor" in content) == ("--with-words" in flags)
    assert open_model(tmp_path / "out").manifest.family == "compact"


@pytest.mark.slow
def test_an_export_is_of_one_version_although_that_goes_meanwhile(ada, tmp_path, monkeypatch):
    personal, snapshot = AdaptedModel(ada), AdaptedModel.snapshot

    def then_rolled_back(self):
        taken = snapshot(self)
        self.profile.versions.roll_back(0)
        return taken

    monkeypatch.setattr(AdaptedModel, "snapshot", then_rolled_back)
    export_personal(personal, tmp_path / "out", Form())  # which checks it against that version
    provenance = open_model(tmp_path / "out").manifest.provenance
    assert provenance["profile_version"] == 1 and provenance["speech_seconds"] > 0


def test_an_export_that_lost_the_adapters_fails_its_check(refused, ada, tmp_path, monkeypatch):
    write = whisper.write_graphs
    monkeypatch.setattr(
        whisper, "write_graphs", lambda c, *a, **k: write(c.with_adapters({}), *a, **k)
    )
    assert "does not match" in refused("export", "--profile", ada, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_export_overwrites_no_file_of_the_users(refused, ada, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert "exists already" in refused("export", "--profile", ada, tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_bundle_neither_learns_nor_runs_when_damaged(cli, refused, clips, tmp_path):
    cli("export", "--model", "tiny", tmp_path / "out")
    assert "cannot learn" in refused(
        "adapt", clips[0].path, "--profile", "p", "--model", tmp_path / "out"
    )
    (tmp_path / "out/tokens.json").write_text("{}")
    assert "damaged" in refused("transcribe", clips[0].path, "--model", tmp_path / "out")
