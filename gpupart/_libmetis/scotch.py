"""What the Scotch calls that we serve mean. Outputs are as in parmetis.py."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._api.order import cholesky_counts
from .._api.results import Ordering
from .._backend.arguments import Array, index_dtype
from .._graph.balance import as_shares
from .._graph.repair import Edges
from .._mesh.polyhedra import spans
from .._support.errors import InputError
from ..compat._metis import as_imbalances
from .graph import NodeGraph
from .job import Job, Numbering

_QUALITY, _SPEED, _BALANCE = 1, 2, 4  # a strategy's flags


def _graph(job: Job) -> tuple[NodeGraph, Array | None]:
    """With the vertices' weights. A rank without loads has ones, if another has some."""
    numbering = Numbering.of(job, job.lengths["verttab"], base := job.number("baseval"))
    last, columns = base + numbering.n, []
    has_loads, has_edge_loads = job.network.total(
        [bool(job.given(n)) for n in ("velotab", "edlotab")]
    )
    names = ("verttab", "vendtab", "edgetab", "edlotab", "velotab")
    with job.checking():
        for rank, *arrays in zip(job.ranks, *map(job.each, names), strict=True):
            starts, ends, ids, weights, loads = arrays
            job.check_own(rank, "verttab", starts, base, None, f"but baseval is {base}.")
            lengths = ends - starts
            job.check_own(
                rank, "vendtab less verttab", lengths, 0, None, "but must not be negative."
            )
            is_compact = np.array_equal(starts[1:], ends[:-1]) and (starts[:1] == base).all()
            entries = slice(None) if is_compact else spans(starts - base, lengths)
            ids, weights = ids[entries], None if weights is None else weights[entries]
            job.check_own(
                rank, "edgetab", ids, base, last, f"but must lie from {base} to {last - 1}."
            )
            for name, own in (("edlotab", weights), ("velotab", loads)):
                job.check_own(rank, name, own, 0, None, "but must not be negative.")
            weights = np.ones_like(ids) if has_edge_loads and weights is None else weights
            loads = np.ones_like(starts) if has_loads and loads is None else loads
            columns.append((lengths, ids, weights, loads))
    lengths, ids, weights, loads = (
        own[0] if len(own) == 1 or own[0] is None else np.concatenate(own)
        for own in zip(*columns, strict=True)
    )
    indptr = np.zeros(lengths.size + 1, index_dtype(ids.size))
    np.cumsum(lengths, out=indptr[1:])
    return NodeGraph(job, numbering, Edges(indptr, numbering.inward(ids), weights)), loads


def _map(job: Job) -> list[list[Any]]:
    graph, weights = _graph(job)
    k, flags, balance = job.number("partnbr"), job.number("flags"), job.same("balance")
    terminals, loads, distances = job.same("terminals"), job.same("loads"), job.each("distances")[0]
    terminals = np.arange(k) if terminals is None else terminals
    order = np.argsort(terminals)  # a machine's own order is the one that our mapping expects
    terminals = terminals[order]
    targets = None if loads is None or not np.ptp(loads) else loads[order]
    assert balance is not None
    if not balance[0] >= 0:
        raise InputError(f"the strategy's balance is {balance[0]:g}, but must not be negative.")
    slacks = balance * (not flags & _BALANCE)
    result = graph.split(
        k,
        vertex_weights=weights,
        target_weights=targets,
        imbalance=as_imbalances(slacks, graph.totals(weights), as_shares(targets, k)),
        underload=float(slacks[0]),  # Scotch's balance holds both ways
        costs=None if distances is None else distances.reshape(k, k)[np.ix_(order, order)],
        fixed=_fixed(job, terminals),
        preset="strong" if flags & _QUALITY else "fast" if flags & _SPEED else "default",
    )
    return [graph.numbering.by_rank(terminals.astype(job.request.id_type)[result.labels])]


def _fixed(job: Job, terminals: Array) -> Array | None:
    if (given := job.each("parttab")[0]) is None:
        return None
    parts = np.searchsorted(terminals, given).clip(max=terminals.size - 1)
    if (wrong := np.flatnonzero((given >= 0) & (terminals[parts] != given))).size:
        raise InputError(f"parttab[{wrong[0]}] is {given[wrong[0]]}, but there is no such part.")
    return np.where(given >= 0, parts, -1)


def _order(job: Job) -> list[list[Any]]:
    graph, weights = _graph(job)
    edges, base = graph.edges._replace(weights=None), graph.numbering.base
    order = graph.order(edges, weights, seed=0)
    starts, parents = _column_blocks(order, cholesky_counts(graph.whole(edges), order).columns)
    ranges = np.append(starts, order.perm.size) + base
    outputs = order.iperm + base, order.perm + base, starts.size, ranges
    return [[own] for own in (*outputs, np.where(parents < 0, -1, parents + base))]


def _column_blocks(order: Ordering, columns: Array) -> tuple[Array, Array]:
    """Where each starts, and its parent. Solvers take a block as dense, so the tree's nodes are cut
    into supernodes, each of which is the parent of the one before."""
    tree, is_start = order.tree, np.append(True, columns[:-1] != columns[1:] + 1)[: columns.size]
    is_filled = tree.start < tree.stop
    is_start[tree.start[is_filled]] = True
    block_of = np.cumsum(is_start) - 1
    heads = np.full(tree.parent.size + 1, -1)  # the first block at each node or, if empty, above it
    for node in range(tree.parent.size - 1, -1, -1):
        heads[node] = block_of[tree.start[node]] if is_filled[node] else heads[tree.parent[node]]
    parents = np.arange(1, np.count_nonzero(is_start) + 1)
    parents[block_of[tree.stop[is_filled] - 1]] = heads[tree.parent[is_filled]]
    return np.flatnonzero(is_start), parents


CALLS: dict[str, Callable[[Job], list[list[Any]]]] = {
    "graphMap": _map,
    "graphMapFixed": _map,
    "dgraphMap": _map,
    "graphOrder": _order,
}
