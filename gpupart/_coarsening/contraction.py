"""Building the coarse graph from clusters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr, Offsets, Rules, index_dtype
from .._backend.base import Backend
from .clustering import Clusters

_MAX_BATCHES = 8  # each is a pass over the vertices
_MIN_BATCH_ENTRIES = 1 << 19


class Members(NamedTuple):
    """Rows, and where they go; see `scatter_row` in contraction.hpp."""

    graph: Csr
    coarse_of: Array | None
    cluster_of: Array
    places: Array


def contract(backend: Backend, graph: Csr, clusters: Clusters) -> tuple[Csr, Array]:
    """The coarse graph, and each vertex's coarse vertex. The numbering keeps its locality."""
    xp, n_coarse = backend.xp, clusters.leaders.size
    coarse_of, places = xp.empty(graph.n, np.int32), xp.empty(graph.n, np.uint32)
    weights, lengths = xp.empty(n_coarse, graph.weight_dtype), xp.empty(n_coarse, np.int64)
    backend.kernels.measure_cluster(
        n_coarse,
        graph=graph,
        n_coarse=n_coarse,
        leaders=clusters.leaders,
        next=clusters.next,
        coarse_of=coarse_of,
        places=places,
        weights=weights,
        lengths=lengths,
    )
    rows = merge_rows(backend, [Members(graph, coarse_of, coarse_of, places)], lengths)
    return Csr(*rows, weights, _coarse_rules(backend, graph.rules, clusters)), coarse_of


def merge_rows(
    backend: Backend, sources: list[Members], lengths: Array, first: int = 0
) -> tuple[Array, Array, Array]:
    """The indptr, indices and edge weights of the clusters from `first` on.

    It overwrites `lengths`. Working on a range of clusters at a time saves memory.
    """
    xp, n_coarse, dtype = backend.xp, lengths.size, sources[0].graph.weight_dtype
    has_weights = sources[0].graph.edge_weights is not None
    total, degrees = sum(source.graph.n_entries for source in sources), xp.empty(n_coarse, np.int32)
    batches = min(1 + total // max(backend.batch_entries, _MIN_BATCH_ENTRIES), _MAX_BATCHES)
    is_whole = batches == 1 and len(sources) == 1
    is_done = [] if is_whole else [source.cluster_of < first for source in sources]
    done = capacity = 0
    for batch in range(batches):
        own = slice(n_coarse * batch // batches, n_coarse * (batch + 1) // batches)
        positions = lengths[own]
        starts, count = backend.offsets(positions), positions.size
        entries = total if batches == 1 else backend.scalar(starts[-1])
        if batch == 0 or entries > capacity:
            capacity = entries + entries // 4 * (batches > 1)
            keys = xp.empty(capacity, np.int32)
            key_weights = xp.empty(capacity, dtype) if has_weights else None
            table = backend.row_table(capacity, dtype, kept_rows=count + 1)
        buckets = {"first": first + own.start, "starts": starts, "keys": keys}
        for i, source in enumerate(sources):
            inside = None
            if is_done:
                before, is_done[i] = is_done[i], source.cluster_of < first + own.stop
                inside = before != is_done[i]
            backend.kernels.scatter_row(
                source.graph.n, **source._asdict(), **buckets, weights=key_weights, where=inside
            )
        backend.kernels.merge_bucket(
            count,
            **buckets,
            weights=key_weights,
            table=table,
            positions=positions,
            degrees=degrees[own],
        )
        if batch == batches - 1:
            del buckets, starts, keys, key_weights
        indptr = backend.offsets(degrees[own], index_dtype(total))
        merged = backend.n_entries(indptr)
        if batch == 0:  # a backend that works in batches pays only for the pages that it touches
            room = merged if batches == 1 else total
            indices, weights = xp.empty(room, np.int32), xp.empty(room, dtype)
        backend.kernels.pack_row(
            count,
            table=table,
            positions=positions,
            indptr=Offsets(indptr),
            indices=indices[done:],
            edge_weights=weights[done:],
        )
        done += merged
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
