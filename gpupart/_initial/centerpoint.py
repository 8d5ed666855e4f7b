"""Approximate centerpoints by iterated Radon points (Clarkson, Eppstein, Miller, Sturtivant, Teng).

Every hyperplane through a centerpoint in d dimensions has at least 1 / (d + 1) of the weight on
each side.
"""

import numpy as np

from .._backend.arguments import Array
from .recursion import Pieces

_MAX_SAMPLE = 5000


def centerpoints(pieces: Pieces, points: Array, random: np.random.Generator) -> Array:
    """One for each piece, on the host. Only the samples leave the device."""
    count, group = pieces.segments.count, points.shape[1] + 2
    affordable, size = min(_MAX_SAMPLE, 4 * pieces.segments.n_rows // count), group
    while size * group <= affordable:
        size *= group
    sample = pieces.backend.to_host(points[_sample_rows(pieces, size, random)])
    while len(sample) > count:
        sample = _radon_points(sample.reshape(-1, group, group - 2))
    return sample


def _sample_rows(pieces: Pieces, size: int, random: np.random.Generator) -> Array:
    """`size` rows of each piece, with chances in proportion to their weights."""
    backend, segments = pieces.backend, pieces.segments
    starts, draws = segments.starts[:-1, None], random.random((segments.count, size))
    if pieces.weights is None:
        return backend.to_device(
            (starts + draws * segments.sizes[:, None]).astype(np.int64).ravel()
        )
    before = (np.cumsum(pieces.totals) - pieces.totals)[:, None]
    marks = backend.to_device((before + (draws * pieces.totals[:, None]).astype(np.int64)).ravel())
    rows = backend.to_host(
        backend.xp.searchsorted(backend.offsets(pieces.weights), marks, side="right")
    )
    rows = np.clip(rows.reshape(draws.shape) - 1, starts, segments.starts[1:, None] - 1)
    return backend.to_device(rows.ravel())


def _radon_points(groups: Array) -> Array:
    """Any d + 2 points split into two sets whose hulls meet. This is a point where they do."""
    equations = np.concatenate([groups, np.ones((*groups.shape[:2], 1))], axis=2)
    dependence = np.linalg.qr(equations, mode="complete")[0][:, :, -1]
    weights = np.abs(dependence)  # both sets give the same point, so take their mean
    return (weights[:, :, None] * groups).sum(axis=1) / weights.sum(axis=1, keepdims=True)
