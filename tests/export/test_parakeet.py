"""Each export of a random Parakeet with random adapters, in the program that it is for."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import onnx_asr
import pytest
import sherpa_onnx
import torch
from rapidfuzz.distance import Levenshtein
from transformers import AutoModelForTDT, ParakeetFeatureExtractor

from ownvoice.audio.files import read_file
from ownvoice.decoding.options import SearchOptions
from ownvoice.errors import OwnvoiceError
from ownvoice.graph.runtime import Session
from ownvoice.models.loading import open_model
from ownvoice.models.parakeet.sessions import adapter_inputs
from ownvoice.models.parakeet.sites import all_sites
from ownvoice.models.parakeet.stock import open_parakeet
from ownvoice_benchmarks.nemo_peers import TracedGraphs, peer_folder
from ownvoice_benchmarks.synthesis import write_audio
from ownvoice_export import huggingface, package
from ownvoice_export.job import Form, Job
from ownvoice_export.nemo import write_layout
from random_parakeet import PIECES, write_parakeet

EXAMPLE = Path(__file__).parents[2] / "examples/run_parakeet_bundle.py"
BANDS = 80  # the fewest for which onnx-asr has a front end


class Voice:
    """A Parakeet with adapters, and the same in transformers, where hooks apply them unmerged."""

    def __init__(self, folder, speech):
        self.twin = write_parakeet(folder, bands=BANDS)
        self.stock = open_parakeet(folder, precision="float")
        rng = np.random.default_rng(0)
        self.adapters = {
            name: rng.normal(0, 0.15, shape).astype(np.float32)
            for site in all_sites(self.stock.network.graphs.checkpoint().size)
            for name, shape in site.shapes().items()
        }
        self.model = self.stock.merged(self.adapters)
        self.speech = speech
        self.stock_texts = [text_of(self.twin, each) for each in speech]
        self._hook_in_adapters()
        self.texts = [text_of(self.twin, each) for each in speech]

    def _hook_in_adapters(self):
        modules = {
            "encoder.input": [self.twin.encoder.subsampling.linear],
            "encoder.output": [self.twin.encoder_projector],
        }
        for number, layer in enumerate(self.twin.encoder.layers):
            attention = layer.self_attn
            modules |= {
                f"encoder.{number}.feed1.in": [layer.feed_forward1],
                f"encoder.{number}.self.in": [attention.q_proj, attention.k_proj, attention.v_proj],
                f"encoder.{number}.conv.in": [layer.conv],
                f"encoder.{number}.feed2.in": [layer.feed_forward2],
            }
        for site, followers in modules.items():
            parts = [torch.tensor(self.adapters[f"{site}/{e}"]) for e in ("down", "up", "shift")]
            for module in followers:
                module.register_forward_pre_hook(
                    lambda _, given, p=parts: (given[0] + given[0] @ p[0] @ p[1] + p[2], *given[1:])
                )

    def export(self, out, *form, adapters=None, options=None, **more):
        job = Job(Form(*form, **more), self.model.manifest, adapters or self.adapters, None)
        return package._export(self.model.with_options(options or SearchOptions()), job, out)

    def agrees(self, texts):
        """Random weights make near ties, so rounding or another front end changes some letters."""
        own, stock = (
            np.mean([*map(Levenshtein.normalized_distance, texts, wanted)])
            for wanted in (self.texts, self.stock_texts)
        )
        return own < stock / 4


def bands_of(samples):
    return ParakeetFeatureExtractor(feature_size=BANDS)(samples, sampling_rate=16000)


def text_of(network, samples):
    with torch.no_grad():
        tokens = network.generate(**bands_of(samples).convert_to_tensors("pt"), max_new_tokens=500)
    pieces = (PIECES[token] for token in tokens.sequences[0] if token < len(PIECES))
    return plain("".join(pieces))


def plain(text):
    for piece in (*PIECES[:3], "\u2581", " "):
        text = text.replace(piece, "")
    return text


@pytest.fixture(scope="module")
def voice(tmp_path_factory, clips):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OWNVOICE_MODELS", str(tmp_path_factory.mktemp("graphs")))
        speech = [read_file(clip.path) for clip in clips[:3]]
        patch.setattr(Job, "checked", lambda self: speech)
        yield Voice(tmp_path_factory.mktemp("parakeet"), speech)


def credits_the_licence(path):
    licence = json.loads(path.read_bytes())["licence"]
    return licence == "that of the checkpoint it was built from; modified to fit one voice"


@pytest.mark.parametrize("form", [{}, {"precision": "float"}, {"mobile": True}])
def test_a_bundle_has_its_adapters_merged_and_runs_without_ownvoice(voice, tmp_path, form):
    out = tmp_path / "out"
    voice.export(out, "onnx", options=SearchOptions(glossary=("Zyntrix",)), words=True, **form)
    bundle = open_model(out)
    assert bundle.options.glossary == ("Zyntrix",)
    assert not adapter_inputs(bundle.network.graphs.session("encoder"), {})
    assert credits_the_licence(out / "manifest.json")
    wav = write_audio(tmp_path / "speech.wav", voice.speech[0])
    text = subprocess.check_output([sys.executable, "-Xutf8", EXAMPLE, out, wav]).decode().strip()
    assert voice.agrees([plain(text)])


def test_transformers_loads_a_checkpoint_whose_biases_hold_the_shifts(voice, tmp_path, monkeypatch):
    monkeypatch.setattr(huggingface, "_SHARD_BYTES", 10**5)
    voice.export(tmp_path / "out", "hf")
    network, found = AutoModelForTDT.from_pretrained(tmp_path / "out", output_loading_info=True)
    assert not any(found.values())
    assert [text_of(network, each) for each in voice.speech] == voice.texts != voice.stock_texts
    assert credits_the_licence(tmp_path / "out/ownvoice.json")


@pytest.mark.parametrize("precision", ["int8", "float"])
def test_onnx_asr_decodes_a_batch(voice, tmp_path, precision):
    voice.export(tmp_path / "out", "onnx-asr", precision)
    quantization = "int8" if precision == "int8" else None
    model = onnx_asr.load_model("nemo-conformer-tdt", tmp_path / "out", quantization=quantization)
    assert voice.agrees([*map(plain, model.recognize(voice.speech))])
    assert credits_the_licence(tmp_path / "out/ownvoice.json")


@pytest.mark.parametrize(("precision", "suffix"), [("int8", ".int8.onnx"), ("float", ".onnx")])
def test_sherpa_onnx_decodes_a_batch_with_standard_operators(voice, tmp_path, precision, suffix):
    out = tmp_path / "out"
    voice.export(out, "sherpa-onnx", precision)
    graphs = [str(out / f"{part}{suffix}") for part in ("encoder", "decoder", "joiner")]
    for graph in graphs:
        onnx.checker.check_model(graph)
        assert {node.domain for node in onnx.load(graph).graph.node} == {""}
    assert not [*out.glob("*.weights")]
    recognizer = sherpa_onnx.OfflineRecognizer.from_transducer(
        *graphs, str(out / "tokens.txt"), model_type="nemo_transducer"
    )
    streams = [recognizer.create_stream() for _ in voice.speech]
    for stream, samples in zip(streams, voice.speech, strict=True):
        stream.accept_waveform(16000, samples)
    recognizer.decode_streams(streams)
    assert voice.agrees([plain(stream.result.text) for stream in streams])


def test_the_encoder_agrees_with_transformers_on_a_padded_batch_of_any_length(voice, tmp_path):
    voice.export(tmp_path / "out", "onnx-asr", "float")
    bands = np.random.default_rng(0).standard_normal((2, 4500, BANDS), np.float32)  # 45 s
    lengths = np.array([4500, 301])
    found = Session(tmp_path / "out/encoder-model.onnx", 1).run(
        {"audio_signal": bands.swapaxes(1, 2), "length": lengths}
    )
    for own, length, frames, count in zip(bands, lengths, *found.values(), strict=True):
        with torch.no_grad():
            hidden = voice.twin.encoder(torch.tensor(own[None, :length])).last_hidden_state
            expected = voice.twin.encoder_projector(hidden)[0]
        np.testing.assert_allclose(frames.T[:count], expected, atol=1e-3)


@pytest.mark.parametrize("form", ["onnx", "hf", "sherpa-onnx", "onnx-asr"])
def test_an_export_that_differs_from_the_profile_is_not_kept(voice, tmp_path, form):
    others = {name: -values for name, values in voice.adapters.items()}
    with pytest.raises(OwnvoiceError, match="does not match the profile"):
        voice.export(tmp_path / "out", form, adapters=others)
    assert not [*tmp_path.glob("out")]


def test_the_benchmarks_peers_get_the_stock_weights_in_nemos_operators(voice, tmp_path):
    checkpoint = voice.stock.network.graphs.checkpoint()
    floats = tmp_path / "floats"
    write_layout("onnx-asr", TracedGraphs(checkpoint), voice.stock.manifest, floats)
    texts = onnx_asr.load_model("nemo-conformer-tdt", floats).recognize(voice.speech)
    assert [*map(plain, texts)] == voice.stock_texts
    folder = peer_folder(checkpoint, voice.stock.manifest, tmp_path / "peers")
    operators = {node.op_type for node in onnx.load(folder / "encoder.int8.onnx").graph.node}
    assert operators >= {"ConvInteger", "MatMulInteger"}


def test_a_format_of_another_family_is_refused(voice, refused, tmp_path):
    export = ("export", tmp_path / "out", "--model")
    assert "sherpa-onnx" in refused(*export, voice.stock.manifest.model, "--format", "ggml")
    assert "ggml" in refused(*export, "tiny", "--format", "onnx-asr")
