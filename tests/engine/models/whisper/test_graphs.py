import numpy as np
import pytest
import torch
from transformers import WhisperFeatureExtractor, WhisperForConditionalGeneration

from ownvoice.audio.files import read_file
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.targets import one_hot
from ownvoice.models.adapters import identity
from ownvoice.models.whisper.gradient import GradientGraph
from ownvoice.models.whisper.sites import adapter_sites
from ownvoice_benchmarks.synthesis import speak
from speech import RATE, SENTENCES
from torch_twin import TorchTwin


@pytest.fixture(scope="module")
def utterance(tiny):
    return cepstra_of(speak(SENTENCES[0]), "mfcc"), tiny.tokens.encode(SENTENCES[0])


@pytest.fixture(scope="module")
def reference_scores(tiny, utterance):
    whisper = WhisperForConditionalGeneration.from_pretrained(tiny.network.source)
    features = WhisperFeatureExtractor()(
        speak(SENTENCES[0]), sampling_rate=RATE, return_tensors="pt"
    )
    fed = torch.tensor([tiny.tokens.prompt + utterance[1]])
    with torch.no_grad():
        logits = whisper(features.input_features, decoder_input_ids=fed).logits
    return logits[0, len(tiny.tokens.prompt) - 1 :].log_softmax(1).numpy()


@pytest.fixture(scope="module")
def example(tiny, utterance):
    """Every kind of adapter, away from the identity, and targets with unequal weights."""
    rng = np.random.default_rng(0)
    size = tiny.network.checkpoint().dimensions
    sites = [site for kind in adapter_sites(size).values() for site in kind]
    adapters = {
        name: values + rng.normal(0, 0.015, values.shape).astype(np.float32)
        for name, values in identity(sites, rng).items()
    }
    targets = one_hot([*utterance[1][::-1], tiny.tokens.end], size.tokens)
    return sites, (adapters, *utterance, targets * rng.random((len(targets), 1), np.float32))


@pytest.fixture(scope="module")
def torch_result(tiny_float, example):
    return TorchTwin(
        tiny_float.network.source, tiny_float.tokens.prompt, tiny_float.network.stand_ins
    ).gradient(*example[1])


def scores_of(model, utterance):
    return model.network.decoder(model.network.encode(utterance[0])).along(utterance[1])


def test_the_float_graph_with_the_full_window_is_transformers_whisper(
    tiny_float, utterance, reference_scores
):
    scores = scores_of(tiny_float.with_network(tiny_float.network.with_full_window()), utterance)
    np.testing.assert_allclose(scores, reference_scores, atol=5e-3)


def test_int8_with_stand_ins_stays_close_to_the_full_window(tiny, utterance, reference_scores):
    scores = scores_of(tiny, utterance)
    np.testing.assert_array_equal(scores.argmax(1), reference_scores.argmax(1))
    gaps = abs(np.exp(scores) - np.exp(reference_scores)).max(1)
    assert gaps.max() < 0.3  # where two spellings are about as likely, rounding shows most
    assert gaps.mean() < 0.05


def test_the_cache_gives_the_scores_of_one_whole_pass(tiny_float, utterance):
    decoder = tiny_float.network.decoder(tiny_float.network.encode(utterance[0]))
    decoder.scores([(11, 12, 13)])
    rows = [decoder.scores([tuple(utterance[1][:n])])[0] for n in range(len(utterance[1]) + 1)]
    np.testing.assert_allclose(rows, scores_of(tiny_float, utterance), atol=1e-3)


def test_gradients_equal_torchs(tiny_float, example, torch_result):
    ours, _ = GradientGraph(tiny_float.network, example[0]).gradient(*example[1])
    for name, expected in torch_result[0].items():
        assert np.linalg.norm(ours[name] - expected) < 2e-3 * np.linalg.norm(expected), name


@pytest.mark.slow
def test_int8_gradients_point_the_same_way(tiny, tiny_float, example, clips):
    def batch_gradient(model):
        trainer, parts = GradientGraph(model.network, example[0]), []
        for clip in clips[:4]:
            tokens = tiny.tokens.encode(clip.text)
            targets = one_hot([*tokens, tiny.tokens.end], example[1][3].shape[1])
            cepstra = cepstra_of(read_file(clip.path), "mfcc")
            parts.append(trainer.gradient(example[1][0], cepstra, tokens, targets)[0])
        return {name: sum(part[name] for part in parts) for name in parts[0]}

    ours = batch_gradient(tiny)
    cosines = [
        np.vdot(ours[name], expected) / (np.linalg.norm(ours[name]) * np.linalg.norm(expected))
        for name, expected in batch_gradient(tiny_float).items()
    ]
    # Adam scales each parameter by itself, so each counts once, whatever its norm.
    assert min(cosines) > 0.75
    assert np.mean(cosines) > 0.9


def test_a_merged_model_equals_the_unmerged_one(tiny_float, example, utterance, torch_result):
    _, unmerged = GradientGraph(tiny_float.network, example[0]).gradient(*example[1])
    merged = np.exp(scores_of(tiny_float.merged(example[1][0]), utterance))
    np.testing.assert_allclose(merged, unmerged, atol=5e-4)
    np.testing.assert_allclose(merged, torch_result[1], atol=5e-4)
    assert abs(merged - np.exp(scores_of(tiny_float, utterance))).max() > 0.01


def test_merged_models_share_the_stock_decoder_unless_they_adapt_it(tiny, example, utterance):
    adapters = example[1][0]
    encoder_only = {name: each for name, each in adapters.items() if name.startswith("encoder")}
    before = scores_of(tiny.merged(encoder_only), utterance)
    everywhere = tiny.merged(adapters)
    again = everywhere.merged(encoder_only)
    assert again.network.session("decoder") is tiny.network.session("decoder")
    assert everywhere.network.session("decoder") is not tiny.network.session("decoder")
    np.testing.assert_array_equal(scores_of(again, utterance), before)
