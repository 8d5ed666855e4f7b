"""A graph as the host's routines take it."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._support.errors import InputError

_FITS_IN_CACHE = 100_000  # vertices plus entries


def sorted_on_host(host: Backend, graph: Csr, owner: Backend | None = None) -> Csr:
    """A host copy with sorted rows, which is the same whichever device built the graph."""
    graph = host.adopt(graph, owner)
    indices = np.empty(graph.n_entries, np.int32)
    weights = None if graph.edge_weights is None else np.empty_like(graph.edge_weights)
    sort_rows_into(host, graph, indices, weights)
    return replace(graph, indices=indices, edge_weights=weights)


def sort_rows_into(host: Backend, graph: Csr, indices: Array, weights: Array | None = None) -> None:
    if graph.size < _FITS_IN_CACHE:
        failed = host.routines.sort_rows(graph=graph, indices=indices, edge_weights=weights)
    else:
        failed = host.routines.sort_rows_in_parallel(
            graph=graph, indices=indices, edge_weights=weights
        )
    if failed:
        raise InputError("the graph's arrays have changed since it was built: build it again.")


def narrow_on_host(host: Backend, graph: Csr) -> Csr:
    """For a routine to which the order of a row is nothing. It copies no more than it must."""
    return host.adopt(graph) if graph.indices.dtype == np.int32 else sorted_on_host(host, graph)
