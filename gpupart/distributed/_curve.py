"""Points dealt out evenly along Morton's space-filling curve."""

import numpy as np

from .._backend.arguments import Array
from .._graph.ranks import Ranks

_KEY_BITS = 60
_BITS_AT_ONCE = 10


def split_along_curve(ranks: Ranks, points: Array, k: int) -> Array:
    """Each point's part. The parts' sizes differ by one at most."""
    return split_by_keys(ranks, curve_keys(ranks, points), k)


def split_by_keys(ranks: Ranks, keys: Array, k: int) -> Array:
    """Equal keys keep the order of the ranks, and of each rank's."""
    order = np.argsort(keys, kind="stable")
    keys, wanted = keys[order], ranks.add(keys.size) * np.arange(1, k) // k
    splitters = np.zeros(k - 1, np.int64)  # the largest keys with at most `wanted` below them
    for bit in range(_KEY_BITS - 1, -1, -1):
        trial = splitters | 1 << bit
        splitters = np.where(ranks.total(np.searchsorted(keys, trial)) <= wanted, trial, splitters)
    below = np.searchsorted(keys, splitters)
    equal = np.searchsorted(keys, splitters, side="right") - below
    ends = below + (wanted - ranks.total(below) - ranks.before(equal)).clip(0, equal)
    parts = np.empty(keys.size, np.int32)
    parts[order] = np.repeat(np.arange(k, dtype=np.int32), np.diff([0, *ends, keys.size]))
    return parts


def curve_keys(ranks: Ranks, points: Array) -> Array:
    """The bits of the coordinates in turn, within a cube around all ranks' points."""
    dimension = points.shape[1]
    own = [(axis.min(initial=np.inf), axis.max(initial=-np.inf)) for axis in points.T]
    bounds = np.array(ranks.everyones(own), np.float64) / 2  # so that no difference overflows
    low, bits = bounds[:, :, 0].min(axis=0), min(_KEY_BITS // dimension, 30)
    side = (bounds[:, :, 1].max(axis=0) - low).max()
    values = np.arange(1 << _BITS_AT_ONCE)
    spread = sum((values >> bit & 1) << bit * dimension for bit in range(_BITS_AT_ONCE))
    keys = np.zeros(len(points), np.int64)
    for axis in range(dimension if side > 0 else 0):
        steps = ((points[:, axis] / np.float64(2) - low[axis]) / side * (2**bits - 1)).astype(
            np.int32
        )
        for bit in range(0, bits, _BITS_AT_ONCE):
            keys |= np.take(spread, steps >> bit & values[-1]) << bit * dimension + axis
    return keys
