"""One vertex separator of a whole graph, by each method."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.seeds import Seeds
from .._graph.balance import Balance
from .._graph.host_copy import sorted_on_host
from .._graph.metrics import weigh_parts
from .._initial.geometric import cut_by_plane, cut_by_sphere
from .._initial.on_host import number_breadth_first
from .._initial.recursion import whole_graph
from .conversions import SEPARATOR, cover_cut
from .multilevel import SETTINGS, separate_pieces
from .planar import planar_separator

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
    graph = sorted_on_host(host, graph)
    if method == "planar":
        return planar_separator(host, graph, coords)
    if method == "multilevel":
        starts, limits = _one_piece(graph, limit)
        return separate_pieces(host, graph, starts, limits, seeds).astype(np.int32)
    halves = np.array([total // 2, total - total // 2])
    balance = Balance(halves, np.array([limit, limit]), np.zeros_like(halves))
    pieces = whole_graph(host, graph, balance)
    if method == "bfs":
        return _lightest_level(host, graph, number_breadth_first(pieces, seeds)[1], limit)
    cutter = cut_by_sphere if method == "sphere" else cut_by_plane
    sides = cutter(pieces, coords, np.random.default_rng(seeds.draw())).astype(np.int32)
    return _within_limit(host, graph, cover_cut(host, graph, sides), limit, seeds)


def _one_piece(graph: Csr, limit: int) -> tuple[Array, Array]:
    """The starts and limits of a batch that is the whole graph."""
    return np.array([0, graph.n], np.int64), np.array([limit], np.int64)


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
    narrow = labels.astype(np.uint8)
    starts, limits = _one_piece(graph, limit)
    host.routines.refine_separators(
        graph=graph,
        n_pieces=1,
        starts=starts,
        limits=limits,
        passes=SETTINGS.passes,
        patience=SETTINGS.patience,
        strict=True,
        seed=seeds.draw(),
        labels=narrow,
    )
    return narrow.astype(np.int32)
