"""Graphs without small separators, such as networks with hubs, fill less under a greedy order."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.metrics import degree_spread

_MESH_SPREAD = 0.5  # at most: the deviation of the degrees, over their mean
_MESH_SEPARATOR = 1.5  # at most, times n^(2/3)
_MAX_WORK = 500  # times the graph's size


def is_like_a_mesh(host: Backend, graph: Csr, largest_separator: int) -> bool:
    is_thin = largest_separator**3 <= _MESH_SEPARATOR**3 * graph.n**2
    return is_thin and degree_spread(host, graph.indptr) <= _MESH_SPREAD


def greedy_if_better(host: Backend, graph: Csr, order: Array) -> Array | None:
    """An order by minimum fill, if it beats this one. `graph` has sorted rows."""
    greedy = np.empty(graph.n, np.int32)
    work = host.routines.order_on_quotient_graph(
        graph=graph, max_work=_MAX_WORK * graph.size, order=greedy
    )
    return greedy if work >= 0 and _fill(host, graph, greedy) < _fill(host, graph, order) else None


def _fill(host: Backend, graph: Csr, order: Array) -> float:
    """But for a constant."""
    counts, positions = np.empty(graph.n, np.int64), np.empty(graph.n, np.int32)
    positions[order] = np.arange(graph.n, dtype=np.int32)
    host.routines.count_columns(graph=graph, perm=order, iperm=positions, counts=counts)
    weights = 1 if graph.vertex_weights is None else graph.vertex_weights[order]
    return float((counts.astype(np.float64) * weights).sum())
