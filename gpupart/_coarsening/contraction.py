"""Building the coarse graph from clusters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._backend.arguments import Array, Csr, Offsets, Rules, index_dtype
from .._backend.base import Backend
from .clustering import Clusters


def contract(backend: Backend, graph: Csr, clusters: Clusters) -> tuple[Csr, Array]:
    """The coarse graph, and each vertex's coarse vertex. The numbering keeps its locality."""
    coarse_of, weights, lengths = measure(backend, graph, clusters)
    rows = merge_rows(backend, graph, clusters, coarse_of, lengths)
    return Csr(*rows, weights, _coarse_rules(backend, graph.rules, clusters)), coarse_of


def measure(backend: Backend, graph: Csr, clusters: Clusters) -> tuple[Array, Array, Array]:
    """Each vertex's cluster; each cluster's weight, and the entries of its members."""
    xp, n_coarse = backend.xp, clusters.leaders.size
    coarse_of = xp.empty(graph.n, np.int32)
    weights, lengths = xp.empty(n_coarse, graph.weight_dtype), xp.empty(n_coarse, np.int64)
    backend.kernels.measure_cluster(
        n_coarse,
        graph=graph,
        n_coarse=n_coarse,
        leaders=clusters.leaders,
        next=clusters.next,
        coarse_of=coarse_of,
        weights=weights,
        lengths=lengths,
    )
    return coarse_of, weights, lengths


def merge_rows(
    backend: Backend,
    graph: Csr,
    clusters: Clusters,
    coarse_of: Array,
    lengths: Array,
    remote: Csr | None = None,
) -> tuple[Array, Array, Array]:
    """The clusters' indptr, indices and edge weights. Overwrites `lengths`.

    `remote` has the rows of members on other ranks; see shared_clusters.hpp.
    """
    xp, n_coarse = backend.xp, clusters.leaders.size
    degrees = xp.empty(n_coarse, np.int32)
    merge: Callable[..., None] = backend.kernels.merge_rows
    total = graph.n_entries
    if remote is not None:
        merge = partial(backend.kernels.merge_with_remote, remote=remote)
        total += remote.n_entries
    batches, done, capacity = 1 + total // backend.batch_entries, 0, 0
    for batch in range(batches):
        own = slice(n_coarse * batch // batches, n_coarse * (batch + 1) // batches)
        leaders, positions = clusters.leaders[own], lengths[own]
        firsts = backend.offsets(positions)
        entries = total if batches == 1 else backend.scalar(firsts[-1])
        if batch == 0 or entries > capacity:
            capacity = entries + entries // 4 * (batches > 1)
            table = backend.row_table(capacity, graph.weight_dtype, kept_rows=leaders.size + 1)
        merge(
            leaders.size,
            graph=graph,
            n_coarse=leaders.size,
            leaders=leaders,
            next=clusters.next,
            coarse_of=coarse_of,
            firsts=firsts,
            table=table,
            positions=positions,
            degrees=degrees[own],
        )
        del firsts
        indptr = backend.offsets(degrees[own], index_dtype(total))
        count = backend.scalar(indptr[-1])
        if batch == 0:  # a backend that works in batches pays only for the pages that it touches
            room = count if batches == 1 else total
            indices, weights = xp.empty(room, np.int32), xp.empty(room, graph.weight_dtype)
        backend.kernels.pack_row(
            leaders.size,
            table=table,
            positions=positions,
            indptr=Offsets(indptr),
            indices=indices[done:],
            edge_weights=weights[done:],
        )
        done += count
    if batches == 1:
        return indptr, indices, weights
    return backend.offsets(degrees, index_dtype(done)), indices[:done], weights[:done]


def _coarse_rules(backend: Backend, rules: Rules, clusters: Clusters) -> Rules:
    """Loads add up. The rest is the leader's."""
    if rules.loads is None:
        return rules.map(lambda array: array[clusters.leaders])
    coarse = replace(rules, loads=None).map(lambda array: array[clusters.leaders])
    loads = backend.xp.empty((clusters.leaders.size, rules.n_loads), rules.loads.dtype)
    backend.kernels.sum_loads(
        len(loads), rules=rules, leaders=clusters.leaders, next=clusters.next, loads=loads
    )
    return replace(coarse, loads=loads)
