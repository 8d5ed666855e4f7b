"""From edge separators to vertex separators, and back."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.metrics import cut_entries
from .._graph.repair import Edges, entry_rows

SEPARATOR = 2
_CAPACITY = 2**30  # SciPy's flows are 32-bit


def cover_cut(host: Backend, graph: Csr, sides: Array) -> Array:
    """Labels whose separator is a lightest vertex cover of the cut edges: a minimum cut between
    the two sides' boundaries, in which only vertices can be cut."""
    from scipy.sparse import csgraph, csr_array

    cut, labels = cut_entries(host, Edges(graph.indptr, graph.indices, None), sides), sides.copy()
    forward = sides[cut.vertices] == 0
    if not forward.any():
        return labels
    ends, ids = np.unique(
        np.r_[cut.vertices[forward], cut.neighbours[forward]], return_inverse=True
    )
    weights = np.ones(ends.size) if graph.vertex_weights is None else graph.vertex_weights[ends]
    if weights.sum() > _CAPACITY:
        weights = weights / weights.sum() * _CAPACITY
    source, sink, own, on_left = ends.size, ends.size + 1, np.arange(ends.size), sides[ends] == 0
    tails, heads = np.split(ids, 2)
    arcs = np.r_[tails, np.where(on_left, source, own)], np.r_[heads, np.where(on_left, own, sink)]
    capacities = np.r_[np.full(tails.size, _CAPACITY + 1), weights].astype(np.int32)
    network = csr_array(
        (capacities, tuple(a.astype(np.int32) for a in arcs)), shape=(sink + 1,) * 2
    )
    spare = network - csgraph.maximum_flow(network, source, sink).flow
    spare.eliminate_zeros()
    reached = np.zeros(sink + 1, np.bool_)
    reached[csgraph.breadth_first_order(spare, source, return_predecessors=False)] = True
    labels[ends[reached[: ends.size] != on_left]] = SEPARATOR
    return labels


def dissolve_separator(host: Backend, graph: Csr, labels: Array) -> Array:
    """Sides that are as even as the separator can make them. Its vertices that lean most to side 0
    go there."""
    separator = np.flatnonzero(labels == SEPARATOR)
    signs = np.array([-1.0, 1.0, 0.0])[labels[graph.indices]]
    signs = signs if graph.edge_weights is None else signs * graph.edge_weights
    leanings = np.bincount(entry_rows(host, graph.indptr, graph.n_entries), signs, graph.n)
    separator = separator[np.argsort(leanings[separator], kind="stable")]
    weights = np.ones(graph.n, np.int64) if graph.vertex_weights is None else graph.vertex_weights
    middles = weights[labels == 0].sum() + np.cumsum(weights[separator]) - weights[separator] / 2
    sides = labels.copy()
    sides[separator] = middles > weights.sum() / 2
    return sides
