"""Graphs made from parts of another."""

import numpy as np

from .._backend.arguments import Array, Csr, Offsets, index_dtype
from .._backend.base import Backend
from .._backend.segments import Segments
from .metrics import cut_entries
from .repair import Edges, symmetrise


def inner_graph(backend: Backend, graph: Csr, members: Array, segments: Segments) -> Csr:
    """The edges of positive weight within each segment of `members`, between their positions."""
    xp, n = backend.xp, members.size
    position_of = xp.empty(graph.n, np.int32)
    position_of.fill(-1)
    position_of[members] = xp.arange(n, dtype=np.int32)
    inputs = (members, graph, position_of, segments.of_row, segments.device_starts)
    degrees = xp.empty(n, np.int32)
    backend.launch("copy_inner_row", n, *inputs, degrees, Offsets(graph.indptr), None, None)
    indptr = backend.offsets(degrees, index_dtype(graph.n_entries))
    indices = xp.empty(backend.scalar(indptr[-1]), np.int32)
    weights = None if graph.edge_weights is None else xp.empty(indices.size, graph.weight_dtype)
    backend.launch("copy_inner_row", n, *inputs, degrees, Offsets(indptr), indices, weights)
    return Csr(indptr, indices, weights)


def graph_of_parts(
    backend: Backend, graph: Csr, labels: Array, k: int, among: Array | None = None
) -> Csr:
    """A host graph with a vertex for each part, and the int64 weight of each border.

    With `among`, only the borders that the flagged vertices lie on.
    """
    cut = cut_entries(
        backend, Edges(graph.indptr, graph.indices, graph.edge_weights), labels, among
    )
    edges = symmetrise(backend, k, labels[cut.vertices], labels[cut.neighbours], cut.weights)
    return backend.host.adopt(Csr(*edges))
