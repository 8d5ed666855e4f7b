"""Sending some of a rank's rows to other ranks, with new names for their neighbours."""

import numpy as np

from .._backend.arguments import Array, Csr, Offsets
from .._backend.base import Backend
from .._core.network import Route


def export_rows(
    backend: Backend, graph: Csr, vertices: Array, ids: Array | None
) -> tuple[Array, Array, Array | None]:
    """The indptr, indices and weights of these rows. A neighbour becomes its element of `ids`."""
    xp = backend.xp
    indptr = backend.offsets(graph.indptr[vertices + 1] - graph.indptr[vertices])
    keys = xp.empty(backend.scalar(indptr[-1]), (graph.indices if ids is None else ids).dtype)
    weights = None if graph.edge_weights is None else xp.empty(keys.size, graph.weight_dtype)
    backend.kernels.export_row(
        vertices.size,
        vertices=vertices,
        graph=graph,
        ids=ids,
        indptr=Offsets(indptr),
        keys=keys,
        weights=weights,
    )
    return indptr, keys, weights


def send_rows(route: Route, graph: Csr, vertices: Array, ids: Array) -> Csr:
    """The rows that arrive, when each of `vertices` takes its way along the route."""
    backend, network = route.backend, route.network
    degrees = graph.indptr[vertices + 1] - graph.indptr[vertices]
    indptr, keys, weights = export_rows(backend, graph, vertices[route.order], ids)
    arrived = backend.offsets(route.send(degrees.astype(np.int32)))
    counts = route.entry_counts(indptr, arrived)
    keys = network.swap(backend, keys, *counts)
    weights = None if weights is None else network.swap(backend, weights, *counts)
    own = None if graph.vertex_weights is None else route.send(graph.vertex_weights[vertices])
    return Csr(arrived, keys, weights, own)
