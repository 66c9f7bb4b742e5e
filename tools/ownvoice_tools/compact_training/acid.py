"""Agglomerative Clustering based on Information Divergence (Fritsch et al., 1998)."""

import numpy as np
from numpy.typing import NDArray

from ownvoice.models.compact.network import ROOT, Child
from ownvoice.units import Floats

_Binary = int | tuple[float, "_Binary", "_Binary"]  # a unit, or the height of a merge and its two


def divergences(means: Floats, variances: Floats) -> NDArray[np.float64]:
    """[units, units]: the symmetric Kullback-Leibler divergence of diagonal Gaussians."""
    one_way = [
        ((v + (m - means) ** 2) / variances - 1).sum(1) / 2
        for m, v in zip(means, variances, strict=True)
    ]
    return np.asarray(np.array(one_way) + np.array(one_way).T, np.float64)


def acid_tree(
    means: Floats, variances: Floats, priors: Floats, branches: int = 8
) -> dict[str, list[Child]]:
    """Each node's children, parents first.

    The closest two clusters merge until one is left; their distance is the mean divergence of
    their units, weighted by priors. Rare clusters count as closer, which balances the tree.
    Each node then takes over the highest merges below it, up to `branches` children.
    """
    distances, masses = divergences(means, variances), priors.astype(np.float64)
    np.fill_diagonal(distances, np.inf)
    clusters: dict[int, _Binary] = {unit: unit for unit in range(len(means))}
    while len(clusters) > 1:
        costs = distances * np.sqrt(masses[:, None] + masses)
        kept, merged = divmod(int(costs.argmin()), len(costs))
        clusters[kept] = (float(costs[kept, merged]), clusters[kept], clusters.pop(merged))
        pair = [kept, merged]
        distances[kept] = distances[:, kept] = np.average(distances[pair], 0, masses[pair])
        distances[merged] = distances[:, merged] = np.inf
        masses[kept] += masses[merged]
    nodes = [*clusters.values()]
    children: dict[str, list[Child]] = {}
    for number, node in enumerate(nodes):
        parts = [node]
        while len(parts) < branches and (merges := [p for p in parts if isinstance(p, tuple)]):
            highest = max(merges, key=lambda merge: merge[0])
            parts = [part for part in parts if part is not highest] + [*highest[1:]]
        own = children[f"node{number}" if number else ROOT] = []
        for part in parts:
            own.append(part if isinstance(part, int) else f"node{len(nodes)}")
            nodes += [] if isinstance(part, int) else [part]
    return children
