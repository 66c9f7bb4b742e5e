"""Checkpoints of every shape, with small random weights that transformers saves and runs."""

import json
import shutil
import tracemalloc

import huggingface_hub
import numpy as np
import pytest
import safetensors.numpy
import torch
import transformers

from ownvoice import OwnvoiceError
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.bundles import checksum
from ownvoice.models.whisper.build import write_graphs
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.stock import open_whisper
from ownvoice_export import huggingface
from ownvoice_export.package import Form, export

# 30 seconds fill the window, so that no stand-in is needed.
SOUND = np.random.default_rng(0).normal(0, 0.1, 480_000).astype(np.float32)
SOUND *= np.sin(np.arange(len(SOUND), dtype=np.float32) / 900) ** 2
SOUND[-400:] = 0  # transformers mirrors the last samples, where we add silence
# The prompts are those of OpenAI's tokenizers for the three vocabularies.
ENGLISH, MULTILINGUAL, V3 = (
    [50257, 50362],
    [50258, 50259, 50359, 50363],
    [50258, 50259, 50360, 50364],
)


def save(folder, tiny, tokens=51865, bands=80, dtype=torch.float32, shard="1GB", **generation):
    """Save a Whisper, with tiny's tokenizer renumbered as its vocabulary has it."""
    torch.manual_seed(0)
    heads = dict.fromkeys(("encoder_attention_heads", "decoder_attention_heads"), 2)
    hidden = dict.fromkeys(("encoder_ffn_dim", "decoder_ffn_dim"), 128)
    config = transformers.WhisperConfig(
        vocab_size=tokens, num_mel_bins=bands, d_model=32, encoder_layers=3, decoder_layers=2,
        init_std=0.2, **heads, **hidden,
    )  # fmt: skip
    whisper = transformers.WhisperForConditionalGeneration(config)
    for name, values in whisper.named_parameters():
        if name.endswith("bias"):
            values.data.normal_(0, 0.1)
    whisper.to(dtype).save_pretrained(folder, max_shard_size=shard)
    (folder / "generation_config.json").write_text(json.dumps(generation))
    tokenizer = json.loads((tiny.network.source / "tokenizer.json").read_bytes())
    added, vocab = tokenizer["added_tokens"], tokenizer["model"]["vocab"]
    if tokens == 51866:
        added.insert(101, added[100] | {"content": "<|yue|>"})
    if tokens == 51864:
        del vocab[next(text for text, token in vocab.items() if token == 50256)]
        vocab["<|endoftext|>"] = 50256
    for token, entry in enumerate(added, vocab["<|endoftext|>"]):
        entry["id"] = token
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    return folder


def their_scores(folder, fed, dtype=torch.float32):
    whisper = transformers.WhisperForConditionalGeneration.from_pretrained(folder, dtype=dtype)
    extractor = transformers.WhisperFeatureExtractor(whisper.config.num_mel_bins)
    features = extractor(SOUND, sampling_rate=16000, return_tensors="pt").input_features
    with torch.no_grad():
        logits = whisper(features, decoder_input_ids=torch.tensor([fed])).logits
    return logits[0, -3:].log_softmax(1).numpy()


def our_scores(model):
    return model.network.decoder(
        model.network.encode(cepstra_of(SOUND, "mfcc", model.manifest.bands))
    ).along([400, 500])


@pytest.fixture(autouse=True)
def _own_cache(tiny, monkeypatch, tmp_path):
    monkeypatch.setenv("OWNVOICE_MODELS", str(tmp_path / "models"))


@pytest.fixture(scope="module")
def turbo(tiny, tmp_path_factory):
    """128 bands, shards in bfloat16, and the heads of a teacher with more layers."""
    folder = tmp_path_factory.mktemp("turbo")
    return save(folder, tiny, 51866, 128, torch.bfloat16, "1MB", alignment_heads=[[1, 0], [25, 6]])


@pytest.fixture
def plain(tiny, tmp_path):
    return save(tmp_path / "plain", tiny, dtype=torch.float16)


@pytest.fixture
def hub(monkeypatch):
    """Folders by their repository's name, in place of the Hub, and the files fetched."""
    folders, fetched = {}, []

    def download(repository, file, revision):
        fetched.append((file, revision))
        return folders[repository] / file

    def files(repository, revision):
        return [path.name for path in folders[repository].iterdir()]

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    monkeypatch.setattr("ownvoice.models.catalog.resuming.fetch_blob", lambda *_: None)
    monkeypatch.setattr(huggingface_hub, "list_repo_files", files)
    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *_, **__: None)
    return folders, fetched


@pytest.mark.slow
@pytest.mark.parametrize("prompt", [ENGLISH, MULTILINGUAL, V3], ids=["english", "float16", "turbo"])
def test_each_shape_gives_the_scores_of_transformers(prompt, request, tiny, tmp_path):
    if prompt is ENGLISH:
        folder = save(tmp_path / "english", tiny, 51864)
        (folder / "generation_config.json").unlink()
    else:
        folder = request.getfixturevalue("turbo" if prompt is V3 else "plain")
    model = open_whisper(folder, precision="float")
    assert model.tokens.prompt == prompt
    expected = their_scores(folder, [*prompt, 400, 500])
    np.testing.assert_allclose(our_scores(model), expected, atol=2e-3)


@pytest.mark.slow
def test_an_export_of_128_bands_is_read_by_transformers_and_whisper_cpp(
    turbo, tmp_path, monkeypatch
):
    monkeypatch.setattr(huggingface, "_SHARD_BYTES", 100_000)
    monkeypatch.setattr("ownvoice.models.whisper.tokens.Tokens.bound", lambda *_: 4)
    model = open_whisper(turbo)
    expected = their_scores(turbo, [*V3, 400, 500])
    assert np.corrcoef(our_scores(model).ravel(), expected.ravel())[0, 1] > 0.98
    export(model, tmp_path / "hf", Form("hf"))
    assert len(list((tmp_path / "hf").glob("*.safetensors"))) > 1
    np.testing.assert_allclose(their_scores(tmp_path / "hf", [*V3, 400, 500], "auto"), expected)
    assert transformers.WhisperFeatureExtractor.from_pretrained(tmp_path / "hf").feature_size == 128
    export(model, tmp_path / "ggml.bin", Form("ggml"))
    cpp = pytest.importorskip("_pywhispercpp")
    context = cpp.whisper_init_from_file_with_params(
        str(tmp_path / "ggml.bin"), cpp.whisper_context_default_params()
    )
    assert (cpp.whisper_model_n_mels(context), cpp.whisper_token_not(context)) == (128, V3[-1])
    cpp.whisper_free(context)


@pytest.mark.slow
def test_a_missing_tokenizer_is_made_from_its_parts_or_borrowed(plain, tiny, hub):
    whole = json.loads((plain / "tokenizer.json").read_bytes())
    (plain / "tokenizer.json").unlink()
    with pytest.raises(OwnvoiceError, match=r"Copy tokenizer\.json into it"):
        open_whisper(plain)
    hub[0]["openai/whisper-tiny"] = tiny.network.source
    assert Checkpoint(plain).vocabulary.tokenizer == whole
    hub[0].clear()
    merges = (
        each if isinstance(each, str) else " ".join(each) for each in whole["model"]["merges"]
    )
    added = {entry["content"]: entry["id"] for entry in whole["added_tokens"][1:]}
    (plain / "vocab.json").write_text(json.dumps(whole["model"]["vocab"]))
    (plain / "merges.txt").write_text("\n".join(["#version: 0.2", *merges]), "utf-8")
    (plain / "added_tokens.json").write_text(json.dumps(added))
    made, text = open_whisper(plain).tokens, "Grüße, 世界! It's <|en|>."
    assert (made.prompt, made.encode(text)) == (MULTILINGUAL, tiny.tokens.encode(text))


@pytest.mark.slow
def test_a_fine_tune_hears_the_language_that_it_was_set_up_for(plain):
    for stated in ({"language": "<|de|>"}, {"forced_decoder_ids": [[1, 50261], [2, 50359]]}):
        (plain / "generation_config.json").write_text(json.dumps(stated))
        assert Checkpoint(plain).vocabulary.language() == "de"
    (plain / "generation_config.json").write_text('{"language": "Haitian Creole"}')
    assert open_whisper(plain).language == "ht"


@pytest.mark.slow
def test_a_hub_id_fetches_one_copy_of_the_weights_and_is_offline_from_then_on(
    turbo, plain, hub, tmp_path
):
    folders, fetched = hub
    (plain / "pytorch_model.bin").touch()
    folders |= {"someone/tuned": plain, "openai/whisper-large-v3-turbo": turbo}
    model = open_whisper("someone/tuned@v2")
    assert model.manifest.fingerprint == checksum(plain / "model.safetensors")
    assert {revision for _, revision in fetched} == {"v2"}
    assert "pytorch_model.bin" not in dict(fetched)
    assert open_whisper("turbo").manifest.bands == 128
    assert {path.name for path in turbo.glob("*.safetensors")} < dict(fetched).keys()
    folders.clear()
    assert open_whisper(model.manifest.model).network.folder == model.network.folder


@pytest.mark.parametrize(
    ("file", "remedy"),
    [
        ("pytorch_model.bin", "pickle.*save_pretrained"),
        ("large-v3.pt", "pickle.*convert_openai_to_hf"),
        ("model.bin", "CTranslate2.*made from"),
        ("ggml-base.bin", "whisper.cpp.*made from"),
        ("adapter_config.json", "merge_and_unload"),
        ("notes.txt", "no Whisper checkpoint"),
    ],
)
def test_another_format_says_how_to_convert_it(file, remedy, hub, tmp_path):
    (tmp_path / file).touch()
    hub[0]["someone/tuned"] = tmp_path
    for name in (tmp_path, tmp_path / file, "someone/tuned"):
        with pytest.raises(OwnvoiceError, match=remedy):
            open_whisper(name)
    assert not hub[1]


def test_a_checkpoint_that_would_be_computed_wrongly_is_refused(plain, turbo, tmp_path):
    shutil.copytree(turbo, tmp_path / "cut")
    next((tmp_path / "cut").glob("*.safetensors")).unlink()
    with pytest.raises(OwnvoiceError, match="lacks model-0000"):
        open_whisper(tmp_path / "cut")
    config = json.loads((plain / "config.json").read_bytes())
    for change, cause in (
        ({"activation_function": "relu"}, "activation_function"),
        ({"decoder_layers": 3}, "lacks 'decoder.layers.2"),
        ({"d_model": 64}, "does not fit"),
    ):
        (plain / "config.json").write_text(json.dumps(config | change))
        with pytest.raises(OwnvoiceError, match=cause):
            open_whisper(plain)
    safetensors.numpy.save_file({"weight": np.zeros(4, np.int8)}, plain / "model.safetensors")
    with pytest.raises(OwnvoiceError, match="quantised"):
        open_whisper(plain)


@pytest.mark.slow
def test_writing_the_graphs_holds_less_than_twice_their_size(tiny, tmp_path):
    tracemalloc.start()
    write_graphs(tiny.network.checkpoint(), tiny.manifest, tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * sum(path.stat().st_size for path in tmp_path.glob("*.weights"))
