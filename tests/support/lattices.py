"""Meshes of squares and cubes on a lattice, whose true neighbours follow from their coordinates."""

from itertools import permutations

import numpy as np

import gpupart as gp

CORNERS = np.array([[0, 1, 1, 0] * 2, [0, 0, 1, 1] * 2, [0] * 4 + [1] * 4]).T


def refined(shape, levels, random):
    """The low corners and the sizes of a grid's cells, each split with a chance of one half."""
    d = len(shape)
    lows = np.indices(shape).reshape(d, -1).T * 2**levels
    sizes = np.full(len(lows), 2**levels)
    for _ in range(levels):
        is_split = random.random(sizes.size) < 0.5
        halves = sizes[is_split] // 2
        children = lows[is_split, None] + halves[:, None, None] * CORNERS[: 2**d, :d]
        lows = np.concatenate([lows[~is_split], children.reshape(-1, d)])
        sizes = np.concatenate([sizes[~is_split], np.repeat(halves, 2**d)])
    return lows, sizes


def boxes(lows, sizes, zone_of=None, simplices=False):
    """The cells of one zone share their nodes. As `simplices`, each box is split as by Kuhn."""
    d = lows.shape[1]
    pattern, kind = CORNERS[None, : 2**d, :d], ("quad", "hexahedron")[d - 2]
    if simplices:
        paths = [
            np.cumsum(np.eye(d, dtype=int)[list(order)], 0) for order in permutations(range(d))
        ]
        pattern, kind = np.pad(paths, ((0, 0), (1, 0), (0, 0))), ("triangle", "tetra")[d - 2]
    corners = lows[:, None, None] + sizes[:, None, None, None] * pattern
    zones = np.zeros(len(lows), int) if zone_of is None else np.asarray(zone_of)
    keys = np.column_stack([np.repeat(zones, pattern[..., 0].size), corners.reshape(-1, d)])
    keys, nodes = np.unique(keys, axis=0, return_inverse=True)
    cells = {kind: nodes.reshape(-1, pattern.shape[1])}
    return gp.Mesh(keys[:, 1:], cells, zones=None if zone_of is None else keys[:, 0])


def periodic_pairs(mesh, axis):
    x = mesh.points[:, axis]
    return np.stack([np.flatnonzero(x == x.min()), np.flatnonzero(x == x.max())], axis=1)


def touching_boxes(mesh):
    """The pairs of cells whose bounding boxes share a piece of a side."""
    corners = np.concatenate([mesh.points[data] for _, data in mesh.cells])
    lows, highs = corners.min(axis=1), corners.max(axis=1)
    common = np.minimum(highs[:, None], highs) - np.maximum(lows[:, None], lows)
    common = common[..., np.ptp(mesh.points, axis=0) > 0]
    touches = (common > -1e-9).all(axis=2) & ((np.abs(common) < 1e-9).sum(axis=2) == 1)
    return set(map(tuple, np.argwhere(np.triu(touches)).tolist()))


def touching_simplices(mesh):
    """A step outwards from the middle of each facet ends in a neighbour. That finds all, since of
    two facets that touch, one lies within the other."""
    corners = mesh.points[mesh.cells[0].data]
    n, width = corners.shape[:2]
    inverses = np.linalg.inv(np.concatenate([corners, np.ones((n, width, 1))], axis=2))
    weights = (1 - np.eye(width)) * (1 + 0.01 * np.arange(width) ** 1.5)
    weights = weights / weights.sum(axis=1, keepdims=True) * (1 + 1e-6) - 1e-6 * np.eye(width)
    probes = np.pad(weights @ corners, ((0, 0), (0, 0), (0, 1)), constant_values=1)
    ones, _, others = np.nonzero((np.einsum("cfx,oxw->cfow", probes, inverses) > 0).all(axis=3))
    return {(min(pair), max(pair)) for pair in zip(ones.tolist(), others.tolist(), strict=True)}
