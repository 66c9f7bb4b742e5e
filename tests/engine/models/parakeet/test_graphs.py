"""Our graphs, scores and gradients against transformers and torch."""

import copy
from unittest import mock

import numpy as np
import pytest
import torch
from transformers import ParakeetFeatureExtractor

from ownvoice.graph.runtime import Session
from ownvoice.graph.writer import serialised
from ownvoice.models.adapters import identity
from ownvoice.models.parakeet.checkpoint import modules_of
from ownvoice.models.parakeet.features import normalised_bands
from ownvoice.models.parakeet.gradient import TwoPassGradient
from ownvoice.models.parakeet.graphs import encoder_graph
from ownvoice.models.parakeet.quiet import Framed, framed
from ownvoice.models.parakeet.sites import all_sites
from random_parakeet import BANDS

TOKENS = [3, 20, 11, 11, 4]


def sound(seconds, seed=0):
    rng = np.random.default_rng(seed)
    count = round(16000 * seconds)
    loudness = np.interp(np.arange(count), np.linspace(0, count, 12), rng.uniform(0, 0.3, 12))
    return (loudness * rng.normal(size=count)).astype(np.float32)


def heard_by(twin, samples):
    inputs = ParakeetFeatureExtractor(BANDS)(samples, sampling_rate=16000, return_tensors="pt")
    outputs = twin.get_audio_features(inputs["input_features"], inputs["attention_mask"])
    return outputs.pooler_output[0, : outputs.attention_mask.sum()]


def encoded_as_it_is(model, samples):
    """Without the quiet edges, which transformers does not add."""
    with mock.patch(
        "ownvoice.models.parakeet.network.framed", lambda each: Framed(each, np.arange(len(each)))
    ):
        return model.network.encode(model.features(samples))


def next_token_scores(twin, encoded, tokens):
    """Sum over every alignment, on the whole lattice: [len(tokens) + 1, units]."""
    blank, frames = twin.config.blank_token_id, len(encoded)
    predicted = twin.decoder(torch.tensor([[blank, *tokens]]))[0]
    logits = twin.joint(predicted[:, None], encoded[None]).double()
    units, durations = logits[..., : blank + 1].softmax(-1), logits[..., blank + 1 :].softmax(-1)
    visits, rows = [1.0] + [0.0] * frames, []
    for place, token in enumerate([*tokens, None]):
        arrivals = [0.0] * (frames + 1)
        for frame in range(frames):
            for step in range(5):
                move = visits[frame] * durations[place, frame, step]
                reached = min(frame + max(step, 1), frames)
                visits[reached] = visits[reached] + move * units[place, frame, blank]
                if token is not None:
                    reached = min(frame + step, frames - 1)
                    arrivals[reached] = arrivals[reached] + move * units[place, frame, token]
        written = sum(visits[frame] * units[place, frame, :blank] for frame in range(frames))
        row = torch.cat([written, visits[frames][None]])
        rows.append((row / row.sum()).log())
        visits = arrivals
    return torch.stack(rows)


def random_adapters(model):
    rng = np.random.default_rng(1)
    adapters = identity(all_sites(model.network.graphs.checkpoint().size), rng)
    return {n: v + rng.normal(0, 0.03, v.shape).astype(np.float32) for n, v in adapters.items()}


@pytest.mark.parametrize("seconds", [0.03, 0.5, 2.37, 30])
def test_the_float_encoder_agrees_with_transformers(twin, exact, seconds):
    samples = sound(seconds)
    with torch.no_grad():
        expected = heard_by(twin, samples).numpy()
    np.testing.assert_allclose(encoded_as_it_is(exact, samples).frames, expected, atol=5e-3)


def test_an_utterance_is_encoded_alike_alone_and_among_others(exact):
    features = [exact.features(sound(seconds, 3)) for seconds in (1.9, 0.2, 0.9, 39, 1.9)]
    for own, packed in zip(features, exact.network.encode_all(features), strict=True):
        np.testing.assert_allclose(packed.frames, exact.network.encode(own).frames, atol=1e-4)


def test_int8_stays_near_float(exact, rounded):
    features = exact.features(sound(2))
    expected, found = (each.network.encode(features).frames for each in (exact, rounded))
    assert 0 < np.linalg.norm(found - expected) < 0.05 * np.linalg.norm(expected)


def test_a_tokens_score_is_the_sum_over_all_alignments(twin, exact):
    samples = sound(1.5)
    with torch.no_grad():
        expected = next_token_scores(twin, heard_by(twin, samples), TOKENS).exp().numpy()
    network = exact.network
    encoded = encoded_as_it_is(exact, samples)
    np.testing.assert_allclose(np.exp(network.judge(encoded).along(TOKENS)), expected, atol=1e-3)
    np.testing.assert_allclose(np.exp(network.decoder(encoded).along(TOKENS)), expected, atol=1e-2)


def test_adapters_as_inputs_do_what_merged_weights_do(exact):
    adapters, graphs = random_adapters(exact), exact.network.graphs
    features = exact.features(sound(1.5))
    merged = encoder_graph(graphs.checkpoint().with_adapters(adapters))
    rows = graphs.subsampled(framed(features).cepstra)
    inputs = {"rows": rows, "lengths": np.array([len(rows)])}
    expected = Session(serialised(merged, "float"), 1).run(inputs)["encoded"]
    found = exact.merged(adapters).network.encode(features).frames
    np.testing.assert_allclose(found, expected, atol=1e-4)
    assert abs(found - exact.network.encode(features).frames).max() > 0.1


@pytest.mark.parametrize(("precision", "tolerance"), [("exact", 0.01), ("rounded", 0.25)])
def test_the_gradient_of_soft_targets_is_that_of_torch(request, twin, precision, tolerance):
    model = request.getfixturevalue(precision)
    adapters, samples = random_adapters(model), sound(1.5)
    rng = np.random.default_rng(2)
    targets = 0.3 * rng.dirichlet(np.full(model.tokenizer.end + 1, 0.1), len(TOKENS) + 1)
    targets[np.arange(len(targets)), [*TOKENS, -1]] += rng.uniform(0.2, 0.7, len(targets))

    leaves = {name: torch.tensor(values, requires_grad=True) for name, values in adapters.items()}
    adapted = copy.deepcopy(twin)
    for site in {name.partition("/")[0] for name in adapters}:

        def hook(module, inputs, site=site):
            is_conv = isinstance(module, torch.nn.Conv1d)
            rows = inputs[0].mT if is_conv else inputs[0]
            rows = rows + rows @ leaves[f"{site}/down"] @ leaves[f"{site}/up"]
            rows = rows + leaves[f"{site}/shift"]
            return rows.mT if is_conv else rows

        for module in modules_of(site):
            adapted.get_submodule(module).register_forward_pre_hook(hook)
    scores = next_token_scores(adapted, heard_by(adapted, samples), TOKENS)
    (-(torch.tensor(targets) * scores).sum()).backward()

    graph = TwoPassGradient(model.network.graphs, model.manifest)
    found, _ = graph.gradient(adapters, model.features(samples), TOKENS, targets.astype(np.float32))
    for name, leaf in leaves.items():
        expected = leaf.grad.numpy()
        assert np.linalg.norm(found[name] - expected) < tolerance * np.linalg.norm(expected), name


def test_plp_cepstra_are_a_smoothed_form_of_the_same_bands(exact):
    samples = sound(2)
    mfcc, plp = (
        normalised_bands(exact.with_frontend(e).features(samples)) for e in ("mfcc", "plp")
    )
    assert 0.9 < np.corrcoef(mfcc.ravel(), plp.ravel())[0, 1] < 1
