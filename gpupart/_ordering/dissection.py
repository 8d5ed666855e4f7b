"""Nested dissection: each separator is numbered after the two sides that it parts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments
from .._coarsening.twins import first_twins, merge_twins
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.metrics import weigh_parts
from .._graph.subgraph import inner_graph
from .multilevel import SETTINGS, separate_pieces

_LEAF_VERTICES = 120  # minimum degree does as well from here on
_MAX_SIDE = 0.62  # of a piece's weight: a smaller separator is worth some imbalance
_MAX_BATCH = 0.55  # of the vertices, since a batch is copied and coarsened, which sets peak memory
_MIN_BATCH = 30_000
_DENSE_FACTOR = 10  # times sqrt(n); such a row would be in the first separator anyway
_WORTH_MERGING = 0.9  # twins are merged if at most this share of the vertices is left


class Nodes(NamedTuple):
    """Of the separator tree. A subtree fills the order from `first` to `stop`; the node's own
    vertices are those from `start` on."""

    first: Array
    start: Array
    stop: Array
    parent: Array


def dissect(
    host: Backend, graph: Csr, seeds: Seeds, report: Report, leaves: int = 1
) -> tuple[Array, Nodes]:
    """The order, and the tree with children before their parents. `graph` has no edge weights.

    Even a small graph is split into about so many `leaves`, at least.
    """
    firsts = first_twins(host, graph)
    if host.count(firsts == np.arange(graph.n)) >= _WORTH_MERGING * graph.n:
        return _dissect(host, graph, seeds, report, leaves)
    merged, merged_of = merge_twins(host, graph, firsts)
    order, nodes = _dissect(host, merged, seeds, report, leaves)
    position = inverse(order)[merged_of]
    places = host.offsets(weigh_parts(host, position, None, merged.n))
    order = host.order_entries(position, position, merged.n).astype(np.int32)
    return order, Nodes(places[nodes.first], places[nodes.start], places[nodes.stop], nodes.parent)


def inverse(order: Array) -> Array:
    positions = np.empty(order.size, np.int32)
    positions[order] = np.arange(order.size, dtype=np.int32)
    return positions


def _dissect(
    host: Backend, graph: Csr, seeds: Seeds, report: Report, leaves: int
) -> tuple[Array, Nodes]:
    n = graph.n
    leaf = _LEAF_VERTICES if leaves == 1 else min(_LEAF_VERTICES, max(n // (2 * leaves), 1))
    is_dense = np.diff(graph.indptr) > _DENSE_FACTOR * n**0.5
    order = np.concatenate([host.flagged(~is_dense), host.flagged(is_dense)])
    n_sparse = n - host.count(is_dense)
    # A row for each node: first, start, stop and parent. Until it is split, start is first.
    nodes = np.array(
        [[0, n_sparse, n, -1], [0, 0, n_sparse, 0]] if n_sparse < n else [[0, 0, n, -1]]
    )
    nodes = nodes[nodes[:, 2] > 0].astype(np.int64)
    is_leaf = np.arange(len(nodes)) >= (n_sparse < n)
    batch = max(_MAX_BATCH * n, _MIN_BATCH)
    while True:
        sizes = (nodes[:, 2] - nodes[:, 0]) * is_leaf
        largest = int(sizes.max(initial=0))
        if largest <= leaf:
            break
        report("dissecting", float(np.log(n / largest) / np.log(n / leaf)))
        # Large pieces are coarsened together, so they must be alike; the smaller ones wait.
        is_small = largest <= SETTINGS.host_vertices
        chosen = np.flatnonzero(sizes > (leaf if is_small else largest // 2))
        chosen = chosen[: max(host.count(np.cumsum(sizes[chosen]) <= batch), 1)]
        first = nodes[chosen, 0]
        left, right, _ = _split(host, graph, order, first, sizes[chosen], seeds).T
        nodes[chosen, 1], is_leaf[chosen] = first + left + right, False
        begins, ends = np.r_[first, first + left], np.r_[first + left, first + left + right]
        children = np.stack([begins, begins, ends, np.r_[chosen, chosen]], axis=1)[begins < ends]
        nodes, is_leaf = np.r_[nodes, children], np.r_[is_leaf, np.ones(len(children), np.bool_)]
    firsts, lasts = nodes[is_leaf, 0].copy(), nodes[is_leaf, 2].copy()
    host.routines.order_by_minimum_degree(
        graph=graph,
        n_pieces=firsts.size,
        firsts=firsts,
        lasts=lasts,
        position_of=inverse(order),
        order=order,
    )
    return order, _in_postorder(nodes)


def _split(
    host: Backend, graph: Csr, order: Array, firsts: Array, sizes: Array, seeds: Seeds
) -> Array:
    """Rearrange these ranges of `order` as side, side, separator. Returns the three sizes."""
    starts = host.offsets(sizes)
    members = np.concatenate(
        [order[a : a + size] for a, size in zip(firsts.tolist(), sizes.tolist(), strict=True)]
    )
    segments = Segments(host, starts, np.repeat(np.arange(sizes.size, dtype=np.int32), sizes))
    is_whole = members.size == graph.n and sizes.size == 1 and graph.indices.dtype == np.int32
    pieces, totals = graph if is_whole else inner_graph(host, graph, members, segments), sizes
    if graph.vertex_weights is not None:
        pieces = replace(pieces, vertex_weights=graph.vertex_weights[members])
        totals = segments.sums(pieces.vertex_weights)
    del segments
    labels = separate_pieces(host, pieces, starts, (_MAX_SIDE * totals).astype(np.int64), seeds)
    counts = np.empty((sizes.size, 3), np.int64)
    host.routines.arrange_pieces(
        n_pieces=sizes.size,
        starts=starts,
        members=members,
        labels=labels,
        firsts=firsts,
        order=order,
        sizes=counts,
    )
    return counts


def _in_postorder(nodes: Array) -> Nodes:
    """A child ends no later than its parent, and was made after it."""
    order = np.lexsort((-np.arange(len(nodes)), nodes[:, 2]))
    first, start, stop, parent = nodes[order].T.copy()
    return Nodes(first, start, stop, np.where(parent < 0, -1, inverse(order)[parent]))
