"""Places for the vertices of a graph that has none: pivot scaling (Brandes and Pich, 2006)."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._graph.graph import Graph

_PIVOTS = 24
_MAX_LAID_OUT = 50  # components; the smaller ones become rings
_SAMPLED_EDGES = 100_000
_SMOOTHING = 0.35  # of an edge's length, so that vertices at equal distances do not coincide


def lay_out(graph: Graph) -> Array:
    """Components stand in rows, largest first, each with an area to match its size."""
    from scipy.sparse.csgraph import connected_components

    matrix = graph.to_scipy().astype(np.float64)
    matrix.data[:] = 1
    # SciPy 1.12's searches take no wider indices.
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    count, component_of = connected_components(matrix)
    sizes, random = np.bincount(component_of), np.random.default_rng(0)
    angles = np.arange(graph.n_vertices) * 2.4
    places = np.stack([np.cos(angles), np.sin(angles)], axis=1) / 2 + 0.5
    order = np.argsort(-sizes, kind="stable")
    for component in order[:_MAX_LAID_OUT][sizes[order[:_MAX_LAID_OUT]] > 2]:
        members = np.flatnonzero(component_of == component)
        own = _scaled(matrix if count == 1 else matrix[members][:, members], random)
        places[members] = (own - own.min(axis=0)) / np.ptp(own, axis=0).max()
    sides, corners = np.sqrt(sizes), np.empty((count, 2))
    x, y, height, width = 0.0, 0.0, 0.0, 1.5 * np.sqrt(sizes.sum())
    for component in order.tolist():
        if x + sides[component] > width:
            x, y, height = 0.0, y + height, 0.0
        corners[component] = x, y
        x, height = x + 1.1 * sides[component], max(height, 1.1 * sides[component])
    return corners[component_of] + places * sides[component_of, None]


def _distances(matrix: Any, start: int) -> Array:
    """In edges, by pointer jumping in the tree of a breadth-first search."""
    from scipy.sparse.csgraph import breadth_first_order

    order, parents = breadth_first_order(matrix, start)
    places = np.empty_like(order)
    places[order] = np.arange(order.size, dtype=order.dtype)
    parents[start] = start
    ancestors, steps = places[parents[order]].astype(np.intp), np.ones_like(order)
    steps[0] = 0
    while ancestors[-1]:
        steps += steps[ancestors]
        ancestors = ancestors[ancestors]
    return steps[places]


def _scaled(matrix: Any, random: np.random.Generator) -> Array:
    n = matrix.shape[0]
    squares, nearest = np.empty((min(_PIVOTS, n), n)), np.full(n, np.inf)
    for row in squares:
        row[:] = _distances(matrix, int(nearest.argmax())) ** 2.0
        nearest = np.minimum(nearest, row)
    squares -= squares.mean(axis=1, keepdims=True)
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    places = squares.T @ (vectors[:, :-3:-1] / (np.abs(values[:-3:-1]) + 1e-9) ** 0.25)
    entries = matrix.tocoo()
    some = slice(None, None, 1 + entries.nnz // _SAMPLED_EDGES)
    length = np.linalg.norm(places[entries.row[some]] - places[entries.col[some]], axis=1).mean()
    length += 1e-9
    places += random.normal(size=places.shape) * length * _SMOOTHING
    return (places + matrix @ places / np.diff(matrix.indptr)[:, None]) / 2
