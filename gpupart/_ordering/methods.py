"""One vertex separator of a whole graph, by each method."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr, fixed_point
from .._backend.base import Backend
from .._core.context import Context
from .._core.seeds import Seeds
from .._graph.balance import Balance
from .._graph.host_copy import sorted_on_host
from .._graph.metrics import weigh_parts
from .._initial.geometric import cut_by_plane, cut_by_sphere
from .._initial.on_host import number_breadth_first
from .._initial.recursion import whole_graph
from .conversions import SEPARATOR, cover_cut
from .multilevel import Pieces
from .planar import planar_separator
from .presets import LIGHTEST

METHODS = ("multilevel", "sphere", "plane", "bfs", "planar")


def find_separator(
    host: Backend,
    graph: Csr,
    total: int,
    limit: int,
    method: str,
    coords: Array | None,
    seeds: Seeds,
) -> Array:
    """int32 labels. `graph` has no edge weights, and at least one vertex."""
    if method == "multilevel":
        return _multilevel(Context(host, seeds.draw()), graph, limit)
    graph = sorted_on_host(host, graph)
    if method == "planar":
        return planar_separator(host, graph, coords)
    halves = np.array([total // 2, total - total // 2])
    balance = Balance(halves, np.array([limit, limit]), np.zeros_like(halves))
    pieces = whole_graph(host, graph, balance)
    if method == "bfs":
        return _lightest_level(host, graph, number_breadth_first(pieces, seeds)[1], limit)
    assert coords is not None
    cutter = cut_by_sphere if method == "sphere" else cut_by_plane
    sides = cutter(pieces, coords, np.random.default_rng(seeds.draw())).astype(np.int32)
    return _within_limit(host, graph, cover_cut(host, graph, sides), limit, seeds)


def _multilevel(context: Context, graph: Csr, limit: int) -> Array:
    pieces, labels = Pieces(context, graph, LIGHTEST), np.empty(graph.n, np.int32)
    (sizes,) = pieces.split(*np.array([[0], [graph.n], [limit]], np.int64))
    labels[pieces.vertices()] = np.repeat(np.arange(3, dtype=np.int32), sizes)
    return labels


def _lightest_level(host: Backend, graph: Csr, levels: Array, limit: int) -> Array:
    """Of those that leave both sides within the limit, as the median level does."""
    weights = weigh_parts(host, levels, graph.vertex_weights, int(levels.max()) + 1)
    sums = np.cumsum(weights)
    heavier = np.maximum(sums - weights, sums[-1] - sums)
    level = np.lexsort((heavier, weights, heavier > limit))[0]
    return np.where(levels == level, SEPARATOR, levels > level).astype(np.int32)


def _within_limit(host: Backend, graph: Csr, labels: Array, limit: int, seeds: Seeds) -> Array:
    """A heavy vertex at the median can leave a side too heavy."""
    if weigh_parts(host, labels, graph.vertex_weights, 3)[:2].max() <= limit:
        return labels
    narrow, weights = labels.astype(np.uint8), graph.vertex_weights
    host.routines.refine_separator(
        graph=replace(graph, vertex_weights=None if weights is None else weights.astype(np.int64)),
        limit=limit,
        passes=LIGHTEST.passes,
        patience=fixed_point(LIGHTEST.patience),
        climb=fixed_point(LIGHTEST.climb),
        seed=seeds.draw(),
        labels=narrow,
    )
    return narrow.astype(np.int32)
