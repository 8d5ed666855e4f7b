"""Nested dissection: each separator is numbered after the two sides that it parts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.segments import Segments
from .._coarsening.twins import first_twins, merge_twins
from .._core.context import Context
from .._graph.metrics import weigh_parts
from .._graph.subgraph import inner_graph
from .greedy import greedy_if_better, is_like_a_mesh
from .multilevel import Pieces
from .presets import Dissecting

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
    context: Context, graph: Csr, settings: Dissecting, leaves: int = 1
) -> tuple[Array, Nodes]:
    """The order, and the tree with children before their parents, as host arrays.

    `graph` has no edge weights. Even a small one is split into so many `leaves`, if it can be.
    """
    backend, host = context.backend, context.host
    with context.phase("coarsening"):
        firsts, merged, merged_of = first_twins(backend, graph), graph, None
        if (
            backend.count(firsts == backend.xp.arange(graph.n, dtype=np.int32))
            < _WORTH_MERGING * graph.n
        ):
            merged, merged_of = merge_twins(backend, graph, firsts)
        del firsts
    order, nodes = _dissect(context, merged, settings, leaves)
    if merged_of is None:
        return order, nodes
    position = inverse(order)[backend.to_host(merged_of)]
    places = host.offsets(weigh_parts(host, position, None, merged.n))
    order = host.order_keys(position, merged.n).astype(np.int32)
    return order, Nodes(places[nodes.first], places[nodes.start], places[nodes.stop], nodes.parent)


def inverse(order: Array) -> Array:
    positions = np.empty(order.size, np.int32)
    positions[order] = np.arange(order.size, dtype=np.int32)
    return positions


def _dissect(
    context: Context, graph: Csr, settings: Dissecting, leaves: int
) -> tuple[Array, Nodes]:
    """Dense rows go last, as a separator above the rest."""
    backend, n = context.backend, graph.n
    is_dense = graph.indptr[1:] - graph.indptr[:-1] > int(_DENSE_FACTOR * n**0.5)
    dense = backend.to_host(backend.flagged(is_dense))
    # A row for each node: first, start, stop and parent. Until it is split, start is first.
    nodes = np.array([[0, n - dense.size, n, -1]] if dense.size else [], np.int64).reshape(-1, 4)
    if dense.size == n:
        return dense, _in_postorder(nodes)
    nodes = np.r_[nodes, [[0, 0, n - dense.size, len(nodes) - 1]]]
    if not dense.size:
        order, nodes = _order(context, graph, nodes, settings, leaves)
        return order, _in_postorder(nodes)
    sparse, weights = backend.flagged(~is_dense), graph.vertex_weights
    graph = inner_graph(backend, graph, sparse, Segments.single(backend, sparse.size))
    graph = replace(graph, vertex_weights=None if weights is None else weights[sparse])
    order, nodes = _order(context, graph, nodes, settings, leaves)
    return np.r_[backend.to_host(sparse)[order], dense], _in_postorder(nodes)


def _order(
    context: Context, graph: Csr, nodes: Array, settings: Dissecting, leaves: int
) -> tuple[Array, Array]:
    """The last of `nodes` is the whole graph's. Returns the order, and the nodes with theirs."""
    context.report("coarsening", 0.0)
    with context.phase("coarsening"):
        pieces = Pieces(context, graph, settings.separating)
    with context.phase("initial", on_host=True):
        tree, own = (
            _split_recursively(context, pieces, nodes.copy(), settings, leaves),
            pieces.levels.graph,
        )
        first, start, stop, _ = tree[len(nodes) - 1 :].T
        separators = (stop - start)[start > first]
        if (
            leaves == 1
            and separators.size
            and not is_like_a_mesh(context.host, own, int(separators.max()))
        ):
            greedy = greedy_if_better(context.host, own, pieces.order)
            if greedy is not None:
                return pieces.levels.vertices[greedy], nodes
    return pieces.vertices(), tree


def _split_recursively(
    context: Context, pieces: Pieces, nodes: Array, settings: Dissecting, leaves: int
) -> Array:
    """One depth at a time, from the last of `nodes`. Returns them with all that are added."""
    depth, chosen, unsplit = 0, np.array([len(nodes) - 1]), []
    while True:
        sizes = nodes[chosen, 2] - nodes[chosen, 0]
        is_split = sizes > (2 if 2**depth < leaves else settings.leaf)
        unsplit.append(chosen[~is_split])
        if not is_split.any():
            break
        context.report("dissecting", float(1 - np.log(sizes.max()) / np.log(pieces.order.size)))
        # The largest go first, so that the threads end together.
        chosen = chosen[is_split][np.argsort(-sizes[is_split], kind="stable")]
        first, last = nodes[chosen, 0], nodes[chosen, 2]
        limits = (settings.max_side * pieces.weigh(first, last)).astype(np.int64)
        left, right, _ = pieces.split(first, last, limits).T
        nodes[chosen, 1] = first + left + right
        begins, ends = np.r_[first, first + left], np.r_[first + left, first + left + right]
        children = np.c_[begins, begins, ends, np.r_[chosen, chosen]][begins < ends]
        depth, chosen = depth + 1, len(nodes) + np.arange(len(children))
        nodes = np.r_[nodes, children]
    small = np.concatenate(unsplit)
    pieces.order_leaves(nodes[small, 0], nodes[small, 2])
    return nodes


def _in_postorder(nodes: Array) -> Nodes:
    """A child ends no later than its parent, and was made after it."""
    order = np.lexsort((-np.arange(len(nodes)), nodes[:, 2]))
    first, start, stop, parent = nodes[order].T.copy()
    return Nodes(first, start, stop, np.where(parent < 0, -1, inverse(order)[parent]))
