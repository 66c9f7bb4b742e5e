"""Constrained MLLR (Gales, 1998), as Giuliani and Brugnara normalise a speaker's features."""

import numpy as np

from ownvoice.units import Floats

_SWEEPS = 10
_PRIOR_FRAMES = 2000  # the start counts as so many, or a few words would give a wild transform


def cmllr(features: Floats, means: Floats, variances: Floats, start: Floats) -> Floats:
    """The affine transform under which features are likeliest in their frames' Gaussians.

    The first three are [frames, width]. `start` and the result are [1 + width, width]: the shift,
    then the matrix. Each output in turn is solved for with the others fixed.
    """
    frames, width = features.shape
    extended = np.column_stack([np.ones(frames), features])
    precisions = 1 / variances.astype(np.float64)
    transform = start.astype(np.float64)
    prior = _PRIOR_FRAMES * precisions.mean(0)
    inverses = [
        np.linalg.inv((extended.T * precisions[:, i]) @ extended + prior[i] * np.eye(1 + width))
        for i in range(width)
    ]
    linear = extended.T @ (means * precisions) + prior * transform
    for _ in range(_SWEEPS):
        for i, inverse in enumerate(inverses):
            cofactors = np.append(0, np.linalg.inv(transform[1:])[i])
            a, b = cofactors @ inverse @ cofactors, cofactors @ inverse @ linear[:, i]
            step = (np.sqrt(b * b + 4 * a * frames) - b) / (2 * a)
            transform[:, i] = inverse @ (step * cofactors + linear[:, i])
    return transform.astype(np.float32)
