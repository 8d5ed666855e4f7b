"""Lipton and Tarjan's separator: at most sqrt(8n) vertices, and no side above 2/3 of the weight."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.metrics import find_roots, weigh_parts
from .conversions import SEPARATOR
from .embedding import embed


def planar_separator(host: Backend, graph: Csr, coords: Array | None) -> Array:
    graph, twins = embed(host, graph, coords)
    weights = np.ones(graph.n, np.int64) if graph.vertex_weights is None else graph.vertex_weights
    limit = 2 * int(weights.sum(dtype=np.int64)) // 3

    def around(separator: Array) -> tuple[Array, int]:
        """Labels, and the weight of the heavier side."""
        roots = find_roots(host, graph, separator.astype(np.int32))
        sides, heavier = _pack(weigh_parts(host, roots, weights * ~separator, graph.n))
        return np.where(separator, SEPARATOR, sides[roots]).astype(np.int32), heavier

    labels, heavier = around(np.zeros(graph.n, np.bool_))
    if heavier <= limit:
        return labels

    # One component is too heavy. Two small levels of it leave a light top and a light bottom.
    roots = find_roots(host, graph, np.zeros(graph.n, np.int32))
    root = int(weigh_parts(host, roots, weights, graph.n).argmax())
    levels, parent = np.full((2, graph.n), -1, np.int32)
    host.routines.search_from(graph=graph, root=root, levels=levels, parent=parent)
    upper, lower = _two_levels(levels[levels >= 0], weights[levels >= 0])
    two_levels = (levels >= 0) & ((levels == upper) | (levels == lower))
    labels, heavier = around(two_levels)
    if heavier <= limit:
        return labels

    # The middle is too heavy, but shallow: a fundamental cycle has two vertices on each level.
    is_middle, corners = (levels > upper) & (levels < lower), np.empty(3, np.int32)
    middle = replace(graph, vertex_weights=weights * is_middle)
    host.routines.find_central_triangle(
        graph=middle, twins=twins, levels=levels, parent=parent, corners=corners
    )
    paths = [_path_to_root(parent, corner) & is_middle for corner in corners.tolist()]
    cycles = (around(two_levels | first | second) for first, second in combinations(paths, 2))
    return min(cycles, key=lambda outcome: outcome[1])[0]


def _two_levels(levels: Array, weights: Array) -> tuple[int, int]:
    """The levels either side of the median whose size plus twice their distance from it is least.

    The empty levels above the first and below the last count too.
    """
    sizes = np.pad(np.bincount(levels), 1)
    by_level = np.argsort(levels, kind="stable")
    sums = np.cumsum(weights[by_level], dtype=np.int64)
    median = int(levels[by_level[np.searchsorted(2 * sums, sums[-1])]]) + 1
    scores = sizes + 2 * np.abs(np.arange(sizes.size) - median)
    return int(scores[: median + 1].argmin()) - 1, median + int(scores[median + 1 :].argmin())


def _path_to_root(parent: Array, vertex: int) -> Array:
    on_path = np.zeros(parent.size, np.bool_)
    while vertex >= 0:
        on_path[vertex], vertex = True, parent[vertex]
    return on_path


def _pack(weights: Array) -> tuple[Array, int]:
    """A side for each item: the heaviest ones, as many as come nearest to half, take side 0.

    If no item passes 2/3 of some total, neither side does.
    """
    order = np.argsort(-weights, kind="stable")
    sums = np.cumsum(weights[order])
    heavier = np.maximum(sums, sums[-1] - sums)
    sides = np.ones(weights.size, np.int32)
    sides[order[: heavier.argmin() + 1]] = 0
    return sides, int(heavier.min())
