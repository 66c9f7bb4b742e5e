import numpy as np
import pytest

from ownvoice.frontend.classic import windows_of
from ownvoice.models.compact.adapters import MIXTURE, gate_members, shapes_of
from ownvoice.models.compact.cmllr import cmllr
from ownvoice.models.compact.graphs import gradient_graph, recognition_graph, session_of
from ownvoice.models.compact.stock import open_compact
from ownvoice.recipe import Recipe
from ownvoice_benchmarks.synthesis import speak
from speech import SENTENCES


def heard_by(name):
    model = open_compact(name, precision="float")
    return model, windows_of(model.features(speak(SENTENCES[0])))[30:90]


def log_posteriors(model, windows, adapters, **options):
    graph = recognition_graph(model.checkpoint(), "mfcc", adapters, **options)
    return session_of(graph, model.manifest).run({"windows": windows})["log_posteriors"]


@pytest.mark.parametrize(
    ("name", "kinds", "settings"),
    [
        ("compact", "lin lhn", {}),
        ("compact", "fdlr output cmllr", {}),
        ("compact", "all", {}),
        ("compact", "mixture lin", {"classes": "1", "span": "window"}),
        ("compact", "mixture fdlr", {"classes": "phones"}),
        ("compact", "mixture", {"classes": "6", "span": "window"}),
        ("compact-tree", "nodes lin", {}),
    ],
)
def test_the_trained_graph_is_the_merged_one_and_its_gradient_is_its_slope(name, kinds, settings):
    (model, windows), rng = heard_by(name), np.random.default_rng(0)
    network = model.checkpoint()
    adapters = {
        key: rng.normal(0, 0.01, shape).astype(np.float32)
        for kind in kinds.split()
        for key, shape in shapes_of(kind, network, [*network.children], Recipe(**settings)).items()
    }
    original = np.exp(model.run(windows)[0])
    given = {"windows": windows, "targets": np.roll(original, 2, axis=0)}
    if MIXTURE in adapters:
        given["gate"] = original @ gate_members(model.units, len(adapters[MIXTURE]))
    found = session_of(gradient_graph(network, "mfcc", adapters, adapters), model.manifest).run(
        given | adapters
    )

    def merged_loss(step):
        moved = {k: each + step * found[f"{k}/gradient"] for k, each in adapters.items()}
        logs = log_posteriors(model, windows, moved, least_posterior=1e-37)
        return -(given["targets"] * logs).sum(dtype=float)

    squared = sum(np.square(found[f"{key}/gradient"]).sum(dtype=float) for key in adapters)
    step = float(0.5 / squared)
    assert found["loss"] == pytest.approx(merged_loss(0), rel=1e-3)
    assert merged_loss(step) - merged_loss(-step) == pytest.approx(1, rel=0.03)


def test_a_trees_posteriors_add_up_to_one_however_it_is_pruned():
    model, windows = heard_by("compact-tree")
    nodes = [*model.checkpoint().children]
    whole = np.exp(log_posteriors(model, windows, {}, least_posterior=1e-37))
    pruned = np.exp(log_posteriors(model, windows, {}))
    removed = np.exp(log_posteriors(model, windows, {}, removed=nodes[3:]))
    for posteriors in (whole, pruned, removed):
        np.testing.assert_allclose(posteriors.sum(1), 1, atol=5e-3)
    assert 0 < abs(pruned - whole).max() < 1e-3 < 0.1 < abs(removed - whole).max()


def test_constrained_mllr_undoes_an_affine_channel(monkeypatch):
    monkeypatch.setattr("ownvoice.models.compact.cmllr._PRIOR_FRAMES", 1)
    rng = np.random.default_rng(0)
    means = rng.normal(0, 2, (20_000, 5))
    clean = means + rng.normal(0, 0.5, means.shape)
    heard = clean @ (np.eye(5) + rng.normal(0, 0.2, (5, 5))) + 3
    found = cmllr(heard, means, np.full(means.shape, 0.25), np.eye(6, 5, -1))
    assert abs(found[0] + heard @ found[1:] - clean).mean() < 0.02 < 1 < abs(heard - clean).mean()
