"""Bringing a small level to rank 0, and its labels back."""

from typing import overload

import numpy as np

from .._backend.arguments import Array, index_dtype
from .._graph.repair import Edges
from ._layout import Slices


@overload
def gather(slices: Slices, array: Array) -> Array: ...
@overload
def gather(slices: Slices, array: None) -> None: ...
def gather(slices: Slices, array: Array | None) -> Array | None:
    """On rank 0's host, all ranks' arrays one after another; elsewhere an empty one."""
    if array is None:
        return None
    network, sent = slices.network, np.zeros(slices.network.size, np.int64)
    sent[0] = len(array)
    return network.swap(
        slices.backend, slices.backend.to_host(array), sent, network.counts_from(sent)
    )


def gather_edges(slices: Slices, edges: Edges) -> Edges:
    """From rows with global ids, to those of one process."""
    degrees = gather(slices, (edges.indptr[1:] - edges.indptr[:-1]).astype(np.int32))
    indices = gather(slices, (edges.indices.astype(np.int64) - slices.all.start).astype(np.int32))
    indptr = slices.backend.host.offsets(degrees, index_dtype(indices.size))
    return Edges(indptr, indices, gather(slices, edges.weights))


def scatter(slices: Slices, labels: Array) -> Array:
    """Each rank's own, from all of them on rank 0."""
    network, received = slices.network, np.zeros(slices.network.size, np.int64)
    received[0] = len(slices.own)
    sent = np.diff(slices.starts) * (network.rank == 0)
    return slices.backend.to_device(network.swap(slices.backend, labels, sent, received))
