import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from ownvoice.learning.optimizer import AveragedAdam
from ownvoice.learning.targets import automatic_rho, conservative_targets, kld_targets, one_hot
from ownvoice.models.adapters import Site, identity, merge

seeds = st.integers(0, 10**6)


def test_conservative_targets_follow_the_papers_three_cases():
    original = np.array([[0.1, 0.4, 0.3, 0.2]], np.float32)
    targets = conservative_targets(one_hot([0], 4), original, present={0, 1})
    np.testing.assert_allclose(targets, [[0.5, 0, 0.3, 0.2]], atol=1e-6)


@given(seeds, st.floats(0, 1))
def test_kld_targets_give_the_gradient_of_the_regularised_loss(seed, rho):
    rng = np.random.default_rng(seed)
    original, labels = rng.dirichlet(np.ones(6), 3), rng.integers(6, size=3)
    logits = torch.tensor(rng.normal(size=(3, 6)), requires_grad=True)
    errors = torch.nn.functional.cross_entropy(logits, torch.tensor(labels), reduction="sum")
    drift = torch.nn.functional.kl_div(
        logits.log_softmax(1), torch.tensor(original), reduction="sum"
    )
    ((1 - rho) * errors + rho * drift).backward()
    targets = kld_targets(one_hot(labels, 6), original, rho)
    np.testing.assert_allclose(logits.softmax(1).detach().numpy() - targets, logits.grad, atol=1e-6)


def test_rho_is_larger_for_less_data_and_less_trust():
    sure, doubtful, worthless = automatic_rho(5, np.array([1, 0.5, 0]))
    assert 0 < automatic_rho(200, np.ones(1))[0] < sure < doubtful < worthless == 1


@given(seeds, st.sampled_from([None, 2]), st.sampled_from([1, 3]))
def test_merging_equals_adapter_then_product(seed, rank, frames):
    rng = np.random.default_rng(seed)
    adapters = {n: rng.normal(size=v.shape) for n, v in identity([Site("s", 4, rank)], rng).items()}
    weight, bias, rows = (
        rng.normal(size=(4 * frames, 5)),
        rng.normal(size=5),
        rng.normal(size=(7, frames, 4)),
    )
    matrix = np.eye(4) + adapters.get("s/down", np.eye(4)) @ adapters["s/up"]
    expected = (rows @ matrix + adapters["s/shift"]).reshape(7, -1) @ weight + bias
    merged_weight, merged_bias = merge(adapters, "s", weight, bias)
    np.testing.assert_allclose(
        rows.reshape(7, -1) @ merged_weight + merged_bias, expected, atol=1e-9
    )


def test_the_optimiser_finds_a_minimum_and_ignores_a_broken_gradient():
    optimizer = AveragedAdam({"x": np.zeros(2, np.float32)}, {"x": 0.05}, horizon_steps=10)
    for step in range(300):
        optimizer.step({"x": (optimizer.weights["x"] - [1, -2]) * (np.nan if step == 9 else 1)})
    assert optimizer.average["x"] == pytest.approx([1, -2], abs=0.02)
