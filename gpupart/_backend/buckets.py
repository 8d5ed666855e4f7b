"""A GPU's contraction of a graph's rows; see kernels/parallel/coarsening/contraction.hpp."""

from typing import NamedTuple

import numpy as np

from .arguments import Array, Csr, Offsets, index_dtype
from .base import Backend, SharedClusters


class _Members(NamedTuple):
    graph: Csr
    cluster_of: Array
    where: Array | None = None  # flags on those whose clusters are merged here


def merge_in_buckets(
    backend: Backend, graph: Csr, coarse_of: Array, n_coarse: int, shared: SharedClusters | None
) -> tuple[Array, Array, Array, Array]:
    """As `Backend.merge_rows`."""
    xp, dtype, first, count = backend.xp, graph.weight_dtype, 0, n_coarse
    sources = [_Members(graph, coarse_of)]
    if shared is not None:
        first, count = shared.clusters.start, shared.clusters.stop - shared.clusters.start
        stays, own = xp.zeros(graph.n, np.bool_), coarse_of[shared.vertices]
        stays[shared.vertices] = (own >= first) & (own < first + count)
        sources = [
            _Members(graph, coarse_of, stays),
            _Members(shared.remote, shared.remote_clusters),
        ]

    weights, lengths = xp.zeros(count, dtype), xp.zeros(count, np.int64)
    places = [xp.empty(source.graph.n, np.uint32) for source in sources]
    for source, place in zip(sources, places, strict=True):
        backend.kernels.place_member(
            place.size,
            **source._asdict(),
            first=first,
            places=place,
            weights=weights,
            lengths=lengths,
        )
    total = sum(source.graph.n_entries for source in sources)
    buckets = {
        "first": first,
        "starts": backend.offsets(lengths),
        "keys": xp.empty(total, np.int32),
        "weights": None if graph.edge_weights is None else xp.empty(total, dtype),
    }
    for source, place, names in zip(sources, places, (coarse_of, None), strict=False):
        backend.kernels.scatter_row(
            place.size, **source._asdict(), coarse_of=names, places=place, **buckets
        )
    del places, place

    table = backend.row_table(total, dtype, kept_rows=count + 1)
    positions, degrees = lengths, xp.empty(count, np.int32)
    backend.kernels.merge_bucket(
        count, **buckets, table=table, positions=positions, degrees=degrees
    )
    del buckets
    indptr = backend.offsets(degrees, index_dtype(total))
    entries = backend.n_entries(indptr)
    indices, edge_weights = xp.empty(entries, np.int32), xp.empty(entries, dtype)
    backend.kernels.pack_row(
        count,
        table=table,
        positions=positions,
        indptr=Offsets(indptr),
        indices=indices,
        edge_weights=edge_weights,
    )
    return indptr, indices, edge_weights, weights
