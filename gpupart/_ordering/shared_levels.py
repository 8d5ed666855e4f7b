"""One hierarchy of the whole graph, from which every piece of a dissection takes its levels."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr, index_dtype
from .._backend.base import Backend
from .._coarsening.clustering import Clusterer, Clustering, cluster
from .._coarsening.contraction import contract
from .._core.context import Context
from .._core.level import Level
from .._core.seeds import Seeds
from .._graph.host_copy import sort_rows_into
from .._graph.subgraph import renumbered

_MIN_SHRINK = 0.95  # a level that keeps more of its vertices is not worth building


@dataclass(frozen=True)
class SharedLevels:
    """Host arrays, as kernels/host/ordering/piece_levels.hpp takes them. There are two levels or
    more, and the vertices are numbered anew, so that each cluster's members are consecutive."""

    graph: Csr  # the finest level: a view of the start of arrays that go on with the others
    coarse_of: Array
    starts: Array
    vertices: Array  # the given graph's vertex, for each of `graph`

    @classmethod
    def of(
        cls, context: Context, graph: Csr, clusterers: tuple[Clusterer, ...], coarsest: int
    ) -> "SharedLevels":
        """The work is done on the context's device, where `graph` is. That has a vertex or more."""
        backend, weights, xp = context.backend, graph.vertex_weights, context.backend.xp
        graphs, parents = _coarsen(backend, graph, clusterers, coarsest, context.seeds)
        starts = np.cumsum([0, *(own.n for own in graphs)], dtype=np.int64)
        entries = np.cumsum([0, *(own.n_entries for own in graphs)]).tolist()
        indptr = np.empty(starts[-1] + 1, index_dtype(entries[-1]))
        indices, coarse_of = np.empty(entries[-1], np.int32), np.empty(starts[-2], np.int32)
        order = places = xp.arange(graphs[-1].n, dtype=np.int32)
        for level in reversed(range(len(graphs))):
            first, last = starts[level : level + 2]
            if level < starts.size - 2:
                keys = places[parents.pop()]
                order = backend.order_keys(keys, places.size)
                coarse_of[first:last] = backend.to_host(keys[order])
                del keys
            own, places = renumbered(backend, graphs.pop(), order)
            with context.phase("coarsening", on_host=True):
                own = context.host.adopt(own)
                sort_rows_into(context.host, own, indices[entries[level] : entries[level + 1]])
                np.add(own.indptr, entries[level], out=indptr[first : last + 1], dtype=indptr.dtype)
        weights = None if weights is None else backend.to_host(weights[order]).astype(np.int64)
        finest = Csr(indptr[: graph.n + 1], indices[: graph.n_entries], None, weights)
        return cls(finest, coarse_of, starts, backend.to_host(order.astype(np.int32)))


def _coarsen(
    backend: Backend, graph: Csr, clusterers: tuple[Clusterer, ...], coarsest: int, seeds: Seeds
) -> tuple[list[Csr], list[Array]]:
    """Each level without its weights, and each vertex's coarse vertex on all but the last."""
    total = graph.n if graph.vertex_weights is None else backend.sum(graph.vertex_weights)
    max_weight = max(2 * total // coarsest, 1)
    graphs: list[Csr] = []
    parents: list[Array] = []
    while True:
        graphs.append(replace(graph, edge_weights=None, vertex_weights=None))
        if parents and graph.n <= coarsest:
            return graphs, parents
        level = Level(backend, graph, depth=len(parents))
        clusters = cluster(Clustering(level, max_weight, seeds), clusterers)
        if parents and clusters.count > _MIN_SHRINK * graph.n:
            return graphs, parents
        graph = contract(backend, graph, clusters)
        parents.append(clusters.cluster_of)
