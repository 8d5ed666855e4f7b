"""Graphs made from parts of another."""

from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter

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
    degrees = xp.empty(n, np.int32)
    backend.kernels.copy_inner_row(
        n,
        members=members,
        graph=graph,
        position_of=position_of,
        piece_of=segments.of_row,
        starts=segments.device_starts,
        degrees=degrees,
        indptr=Offsets(graph.indptr),
        indices=None,
        edge_weights=None,
    )
    indptr = backend.offsets(degrees, index_dtype(graph.n_entries))
    indices = xp.empty(backend.scalar(indptr[-1]), np.int32)
    weights = None if graph.edge_weights is None else xp.empty(indices.size, graph.weight_dtype)
    backend.kernels.copy_inner_row(
        n,
        members=members,
        graph=graph,
        position_of=position_of,
        piece_of=segments.of_row,
        starts=segments.device_starts,
        degrees=degrees,
        indptr=Offsets(indptr),
        indices=indices,
        edge_weights=weights,
    )
    return Csr(indptr, indices, weights)


def renumbered(backend: Backend, graph: Csr, order: Array) -> tuple[Csr, Array]:
    """The pattern with its vertices in this order, and each one's new number."""
    xp, degrees = backend.xp, graph.indptr[1:] - graph.indptr[:-1]
    position_of, indices = xp.empty(graph.n, np.int32), xp.empty(graph.n_entries, np.int32)
    position_of[order] = xp.arange(graph.n, dtype=np.int32)
    indptr = backend.offsets(degrees[order], index_dtype(graph.n_entries))
    backend.kernels.renumber_row(
        graph.n, graph=graph, position_of=position_of, indptr=Offsets(indptr), indices=indices
    )
    return Csr(indptr, indices), position_of


def quotient_graph(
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


def subgraphs(backend: Backend, graph: Csr, piece_of: Array) -> Iterator[tuple[Array, Csr]]:
    """The vertices and the graph of each piece, without edges of weight 0.

    `piece_of` is a host array that numbers the pieces from 0, with -1 for a vertex in none.
    """
    sizes = np.bincount(piece_of[piece_of >= 0])
    order = np.argsort(piece_of, kind="stable")[piece_of.size - sizes.sum() :]
    members, starts = backend.to_device(order.astype(np.int32)), np.append(0, np.cumsum(sizes))
    segments = Segments(
        backend, starts.astype(np.int64), backend.to_device(piece_of[order].astype(np.int32))
    )
    inner = inner_graph(backend, graph, members, segments)
    bounds = backend.to_host(inner.indptr[segments.device_starts]).tolist()
    for (first, last), (begin, end) in zip(
        pairwise(starts.tolist()), pairwise(bounds), strict=True
    ):
        vertices = members[first:last]
        piece = Csr(
            inner.indptr[first : last + 1] - begin,
            inner.indices[begin:end] - first,
            None if inner.edge_weights is None else inner.edge_weights[begin:end],
            None if graph.vertex_weights is None else graph.vertex_weights[vertices],
            graph.rules.map(itemgetter(vertices)),
        )
        yield vertices, piece
